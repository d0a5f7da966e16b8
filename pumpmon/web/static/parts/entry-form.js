// The form for a new entry of the logbook, or for correcting one.

import { act, outcome } from "../acting.js";
import { LOGBOOK_PATH, serverNow, withJson } from "../api.js";
import { h, toast, update } from "../dom.js";
import { sentence } from "../text.js";
import { isoMinute } from "../time.js";
import { entryKind, label } from "../words.js";
import { field, select } from "./controls.js";
import { notice } from "./status.js";

const HINTS = {
  service: "Run hours and starts are counted from the last service.",
  repair: "A repair starts a new baseline, and its saving is reported here once the pump has run.",
  test: "Give the portable meter's flow, and what the pump's own instruments showed. Add an entry for each duty.",
  sounding: "The depth to water is while the pump runs; the rested depth, after it has stood.",
  fuel: "Fill the tank to the same mark each time.",
};

/** A reading is a number and a unit, so a phone shows its keypad. */
export function entryForm(pump, offered, entry, done) {
  const problem = h("div", { role: "alert" });
  const kinds = Object.keys(offered).map((name) => [name, entryKind(name)]);
  const kind = select(kinds, entry?.kind, drawReadings);
  const firstAt = entry ? entry.at.slice(0, 16) : isoMinute(serverNow());
  const at = h("input", { type: "datetime-local", required: true, value: firstAt });
  const cost = h("input", { type: "number", min: 0, step: "any", value: entry?.cost });
  const text = h("textarea", { rows: 2, maxlength: 4000 }, entry?.text);
  const newMeter = h("input", { type: "checkbox", checked: Boolean(entry?.readings.new_meter) });
  const [readings, hint] = [h(".fields.whole"), h("p.muted.small.whole")];
  let inputs = [];

  function drawReadings() {
    const wanted = offered[kind.value] ?? {};
    const typed = kind.value === entry?.kind ? entry.readings : {};
    const names = new Set([...Object.keys(wanted), ...Object.keys(typed)]);
    names.delete("new_meter");
    inputs = [...names].map((name) => {
      const [, value, typedUnit] = typed[name]?.match(/^([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*)$/i) ?? [];
      const units = [...new Set([typedUnit, ...(wanted[name] ?? [])])].filter((each) => each != null);
      const unit = h(
        "select",
        { "aria-label": `Unit of ${label(name).toLowerCase()}` },
        units.map((each) => h("option", each)),
      );
      return [name, h("input", { type: "number", step: "any", value, "aria-label": label(name) }), unit];
    });
    readings.replaceChildren(
      ...inputs.map(([name, number, unit]) => field(label(name), h(".reading", number, unit))),
      ...(kind.value === "meter_reading" ? [h("label.tick", newMeter, "First reading of a new meter")] : []),
    );
    readings.hidden = !inputs.length;
    hint.textContent = HINTS[kind.value] ?? "";
  }

  async function onsubmit(event) {
    event.preventDefault();
    const given = inputs
      .filter(([, number]) => number.value)
      .map(([name, it, unit]) => [name, `${it.value} ${unit.value}`]);
    if (kind.value === "meter_reading" && newMeter.checked) given.push(["new_meter", "yes"]);
    const draft = {
      pump,
      kind: kind.value,
      at: entry && at.value === firstAt ? entry.at : at.value,
      text: text.value,
      cost: cost.value ? Number(cost.value) : null,
      readings: Object.fromEntries(given),
    };
    save.disabled = true;
    try {
      const reply = await (entry
        ? act(`${LOGBOOK_PATH}/${entry.id}`, {}, withJson(draft, "PATCH"))
        : act(LOGBOOK_PATH, {}, withJson(draft)));
      const isInput = ["test", "sounding"].includes(draft.kind);
      toast(outcome(reply, isInput ? "Saved. Recompute, to apply it to the stored history too." : "Saved."));
      await done();
    } catch (error) {
      update(problem, notice("warning", sentence(error.message)));
    }
    save.disabled = false;
  }

  const save = h("button.primary", { type: "submit" }, entry ? "Save the correction" : "Add the entry");
  drawReadings();
  return h(
    "form.card.padded",
    { onsubmit },
    h(".fields", field("Kind", kind), field("When", at), field("Cost", cost), hint, readings),
    field("What was seen or done", text),
    problem,
    h(".actions", save, entry && h("button", { type: "button", onclick: done }, "Cancel")),
  );
}
