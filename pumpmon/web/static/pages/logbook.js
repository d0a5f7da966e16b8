// A pump's logbook: its entries, the form for one, what its repairs saved, and working its history out again.

import { act, mayAct, outcome } from "../acting.js";
import { post, request, serverNow } from "../api.js";
import { h, named, section, toast, update } from "../dom.js";
import { money, sentence, unitSystem } from "../format.js";
import { isHub, pumpLink } from "../links.js";
import { field } from "../parts/audit-heading.js";
import { backLink, notice } from "../parts/status.js";
import { moment, wallClock } from "../time.js";
import { entryKind, label } from "../words.js";

const PATH = "api/v1/logbook";
const MOST_SHOWN = 50;
const HINTS = {
  service: "Run hours and starts are counted from the last service.",
  repair: "A repair starts a new baseline, and its saving is reported here once the pump has run.",
  test: "Give the portable meter's flow, and what the pump's own instruments showed. Add an entry for each duty.",
  sounding: "The depth to water is while the pump runs; the rested depth, after it has stood.",
  fuel: "Fill the tank to the same mark each time.",
};

const send = (path, method, body) =>
  act(path, {}, { method, body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });

/** The form for a new entry, or for correcting one. A reading is a number and a unit, so a phone shows its keypad. */
function form(pump, offered, entry, done) {
  const problem = h("div", { role: "alert" });
  const kind = h(
    "select",
    { onchange: drawReadings },
    Object.keys(offered).map((value) => h("option", { value, selected: value === entry?.kind }, entryKind(value))),
  );
  const firstAt = entry ? entry.at.slice(0, 16) : wallClock(serverNow()).slice(0, 16).replace(" ", "T");
  const at = h("input", { type: "datetime-local", required: true, value: firstAt });
  const cost = h("input", { type: "number", min: 0, step: "any", value: entry?.cost });
  const text = h("textarea", { rows: 2, maxlength: 4000 }, entry?.text);
  const newMeter = h("input", { type: "checkbox", checked: Boolean(entry?.readings.new_meter) });
  const [readings, hint] = [h(".fields.whole"), h("p.muted.small.whole")];
  let inputs = [];

  function drawReadings() {
    const typed = kind.value === entry?.kind ? entry.readings : {};
    const names = new Set([...Object.keys(offered[kind.value]), ...Object.keys(typed)]);
    names.delete("new_meter");
    inputs = [...names].map((name) => {
      const [, value, typedUnit] = typed[name]?.match(/^([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*)$/i) ?? [];
      const units = [...new Set([typedUnit, ...(offered[kind.value][name] ?? [])])].filter((each) => each != null);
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
    const given = inputs.filter(([, number]) => number.value).map(([name, it, unit]) => [name, `${it.value} ${unit.value}`]);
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
      const reply = await (entry ? send(`${PATH}/${entry.id}`, "PATCH", draft) : send(PATH, "POST", draft));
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

function importing(pump, done) {
  const [file, problem] = [h("input", { type: "file", required: true }), h("div", { role: "alert" })];
  const orders = { "": "Work it out", dmy: "Day first", mdy: "Month first" };
  const order = h(
    "select",
    Object.entries(orders).map(([value, text]) => h("option", { value }, text)),
  );
  async function onsubmit(event) {
    event.preventDefault();
    const body = new FormData();
    body.append("file", file.files[0]);
    try {
      const added = await request(`${PATH}/import`, { pump, date_order: order.value }, { method: "POST", body });
      update(problem);
      toast(`New entries: ${added.length}.`);
      await done();
    } catch (error) {
      update(problem, notice("warning", sentence(error.message)));
    }
  }
  return h(
    "form.card.padded",
    { onsubmit },
    h("p.muted", "CSV or xlsx, with columns such as date, kind, text, cost and water_depth [ft]."),
    h(".fields.wide", field("Spreadsheet", file), field("Order of dates", order)),
    problem,
    h(".actions", h("button", { type: "submit" }, "Import")),
  );
}

function recomputing(page, pump) {
  const card = h(".card.padded", { "aria-live": "polite" });
  const start = async () => {
    await post("api/v1/recompute", { pump }).catch((error) => toast(sentence(error.message)));
    await look();
  };
  const look = page.meanwhile(2, async () => {
    const { state, progress, problem, pumps } = await page.get("api/v1/recompute");
    const own = pumps.find((each) => each.pump === pump);
    update(
      card,
      h("p.muted", "Works this pump's stored history out again, under the station file and this logbook. What was measured is kept."),
      state === "running" && h("progress", { value: progress, "aria-label": "Progress" }),
      problem && notice("warning", sentence(problem)),
      own && h("p", `Done. Days that changed: ${own.days_changed}.`),
      own?.not_redone.map((it) => notice("unknown", `Could not redo ${moment(it.from)} to ${moment(it.to)}: ${it.reason}.`)),
      h(".actions", h("button", { onclick: start, disabled: state === "running" }, "Recompute")),
    );
  });
  return card;
}

export async function open(page) {
  const pump = page.parameters.pump ?? "";
  const { name, readings } = await page.get("ui/logbook", { pump, units: unitSystem() });
  const [top, editor, list, worth] = [h("div"), h("div"), h("div"), h(".card.padded")];
  let shown = MOST_SHOWN;

  function edit(entry) {
    editor.replaceChildren(form(pump, readings, entry, async () => (edit(), await refresh())));
    if (entry) editor.scrollIntoView({ block: "center" });
  }

  async function remove(entry) {
    if (!confirm(`Remove this ${entryKind(entry.kind).toLowerCase()} of ${moment(entry.at)}?`)) return;
    await act(`${PATH}/${entry.id}`, {}, { method: "DELETE" }).catch((error) => toast(sentence(error.message)));
    await refresh();
  }

  function row(entry) {
    const facts = Object.entries(entry.readings).map(([key, typed]) => `${label(key)}: ${typed}`);
    return h(
      ".row.entry",
      { "data-key": entry.id },
      h(
        ".grow",
        h("strong", entryKind(entry.kind)),
        h("p.muted.small", [moment(entry.at), ...facts, ...(entry.cost == null ? [] : [money(entry.cost)])].join(" · ")),
        entry.text && h("p.written", named(entry.text)),
      ),
      mayAct() && [
        h("button.quiet", { onclick: () => edit(entry) }, "Correct"),
        h("button.quiet", { onclick: () => remove(entry) }, "Remove"),
      ],
    );
  }

  async function audit() {
    update(worth, h("p.muted", "Working it out…"));
    try {
      const [own] = (await page.get("api/v1/audit", { pump, units: unitSystem() }, { patient: true })).pumps;
      update(
        worth,
        own.repairs.map((repair) => h("p", h("strong", `Repair of ${moment(repair.at)}. `), repair.summary)),
        h("p", own.overhaul?.summary ?? "This pump has not run yet."),
      );
    } catch (error) {
      update(worth, notice("unknown", sentence(error.message)));
    }
  }

  const refresh = await page.every(isHub ? 10 : 30, async () => {
    const [entries, [service]] = await Promise.all([page.get(PATH, { pump }), page.get(`${PATH}/service`, { pump })]);
    update(top, service.due ? notice("warning", service.summary) : h("p.muted", service.summary));
    update(
      list,
      entries.length ? h(".card.rows", entries.reverse().slice(0, shown).map(row)) : h("p.card.empty", "No entries yet."),
      entries.length > shown && h(".actions", h("button", { onclick: () => ((shown *= 4), refresh()) }, "Show older")),
    );
  });
  if (mayAct()) edit();
  page.title(`Logbook of ${name}`);
  page.show(
    backLink(pumpLink(page.site.site, pump), named(name)),
    h("h1", "Logbook of ", named(name)),
    top,
    mayAct() && section("New entry", editor),
    section("Entries", list),
    section("Repairs and the next overhaul", worth),
    !isHub && section("Recompute", recomputing(page, pump)),
    !isHub && section("Import", importing(pump, refresh)),
  );
  audit();
}
