// A pump's figures. Each shows its uncertainty, opens to say how it was worked out, and says why when it is missing.

import { h, update } from "../dom.js";
import { uncertainty } from "../format.js";
import { icon } from "../icons.js";
import { sentence } from "../text.js";
import { QUANTITIES } from "../vocabulary.js";
import { QUALITIES, label } from "../words.js";
import { doubt, valueWithUnit } from "./value.js";

const fieldsOf = (group) => Object.keys(QUANTITIES).filter((field) => QUANTITIES[field].group === group);
const GROUPS = [...new Set(Object.values(QUANTITIES).map(({ group }) => group))]
  .filter(Boolean)
  .map((group) => [group, fieldsOf(group)]);

const applies = (pump, field) => pump[field] != null || pump.reported.includes(field) || field in pump.needs;

function whyMissing(pump, field) {
  if (field in pump.needs) return `Needs ${pump.needs[field]}`;
  if (pump.state === "stopped") return "Not while the pump is stopped";
  if (field === "drawdown_m" && pump.water_depth_m != null)
    return "Known once the well has rested, or from well.rested_depth";
  const bad = Object.entries(pump.signals).filter(([, signal]) => signal.quality !== "good");
  if (bad.length > 3) return "Waiting for readings";
  const names = bad.map(([name, signal]) => `${label(name)} (${QUALITIES[signal.quality]})`.toLowerCase());
  return names.length ? `Waiting for ${names.join(", ")}` : "Not known at this working point";
}

export class Figures {
  tiles = h(".tiles");
  table = h(".figure-groups");
  dialog = h("dialog", {
    "aria-labelledby": "explained",
    onclick: (event) => event.target === this.dialog && this.dialog.close(),
  });
  #pump;
  #explained;

  draw(pump) {
    this.#pump = pump;
    const fourth = pump.is_displacement
      ? "pump_slip"
      : (["drawdown_m", "water_depth_m"].find((field) => pump[field] != null) ?? "bep_ratio");
    const efficiency =
      "pump_efficiency" in pump.needs && !("overall_efficiency" in pump.needs)
        ? "overall_efficiency"
        : "pump_efficiency";
    update(
      this.tiles,
      ["flow_m3h", "head_m", efficiency, "input_power_kw", fourth, "npsh_margin_m"].map((field) => this.#tile(field)),
    );
    update(
      this.table,
      GROUPS.map(([title, fields]) =>
        h(
          ".card.rows",
          h("h3", title),
          fields.filter((field) => applies(pump, field)).map((field) => this.#row(field)),
        ),
      ),
    );
    if (this.dialog.open) this.#drawDialog();
  }

  #opens(field) {
    const onclick = () => {
      this.#explained = field;
      this.#drawDialog();
      this.dialog.showModal();
    };
    return { "aria-haspopup": "dialog", onclick };
  }

  #tile(field) {
    const pump = this.#pump;
    const note =
      pump[field] != null
        ? doubt(pump, field)
        : field in pump.needs
          ? "See what it needs"
          : pump.state === "stopped"
            ? "Stopped"
            : "Not known now";
    return h(
      "button.card.tile",
      this.#opens(field),
      h("span.muted", label(field)),
      h("strong", valueWithUnit(pump, field)),
      h("span.muted.small", note || "\u00a0"),
    );
  }

  #row(field) {
    const pump = this.#pump;
    return h(
      "button.row",
      this.#opens(field),
      h("span.grow", label(field), pump[field] == null && h("span.muted.small.two-lines", whyMissing(pump, field))),
      h("span.number", h("strong", valueWithUnit(pump, field)), h("span.muted.small.block", doubt(pump, field))),
      icon("next"),
    );
  }

  #drawDialog() {
    const [pump, field] = [this.#pump, this.#explained];
    const known = pump[field] != null;
    update(
      this.dialog,
      h(
        ".padded",
        h("h2", { id: "explained" }, label(field)),
        h("p.big", valueWithUnit(pump, field), " ", h("small", uncertainty(field, pump))),
        h("p", QUANTITIES[field].meaning),
        !known && h("p.working", sentence(whyMissing(pump, field))),
        known && pump.workings[field] && [h("h3", "How it was worked out"), h("p.working", pump.workings[field])],
        known &&
          pump.estimated.includes(field) &&
          h("p.muted.small", "Estimated: it rests on a model in place of a measurement."),
        known &&
          h(
            "p.muted.small",
            uncertainty(field, pump)
              ? "The ± comes from the accuracy of the sensors and models. The true value lies within it 19 times out of 20."
              : "This figure is not exact, but no uncertainty is worked out for it.",
          ),
        h(".actions", h("button", { onclick: () => this.dialog.close() }, "Close")),
      ),
    );
  }
}
