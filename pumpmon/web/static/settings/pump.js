// A pump: its nameplate, its gauges beside their drawing, its curve, and where its signals come from.

import { h, named } from "../dom.js";
import { button } from "../parts/controls.js";
import { curve } from "./curve.js";
import { drawing } from "./drawing.js";
import { adder, block, entry, folded, keysOf, map, otherKeys, scalar } from "./fields.js";

const ALERTING = ["schedule", "limits", "alerts", "service"];
const FIRST = ["name", "type", "signals", "motor", "suction", "discharge", "well", "curve"];
const LEVELS = { source_level: "The water at the source", discharge_level: "The water at the outlet" };

const allPoints = ({ draft }) =>
  draft
    .names("devices")
    .flatMap((device) =>
      Object.entries(draft.points(device)).map(([name, unit]) => ({
        name,
        unit,
        device,
        reference: `${device}.${name}`,
      })),
    );

/** The points that are named for a signal which the pump lacks, and that no pump reads yet. */
function unclaimed(editor, place) {
  const { draft, forms } = editor;
  const taken = draft
    .names("pumps")
    .flatMap((pump) => Object.values(draft.get(["pumps", pump, "signals"]) ?? {}).map((source) => source?.point));
  // Such as the mains' frequency, which is not the motor's behind a drive.
  const isPlain = ({ name, device }) => name in forms.signals && !draft.profile(device)?.misleading.includes(name);
  return allPoints(editor)
    .filter(isPlain)
    .filter(({ name, reference }) => !draft.get([...place, name]) && !taken.includes(reference));
}

function signals(editor, place, form) {
  const options = allPoints(editor).map(({ reference, unit }) => [
    reference,
    unit ? `${reference} (${unit})` : reference,
  ]);
  const source = (at) => block(editor, at, "SignalSource", { point: { type: "choice", options } });
  const free = unclaimed(editor, place);
  const offers = [...new Set(free.map(({ device }) => device))].map((device) => {
    const own = free.filter((point) => point.device === device);
    const take = () => {
      editor.draft.apply(own.map(({ name, reference }) => ({ place: [...place, name], value: reference })));
      editor.restructure();
    };
    return button(
      [
        "Use ",
        named(device),
        `: ${own.length > 3 ? `${own.length} signals` : own.map(({ name }) => name.replaceAll("_", " ")).join(", ")}`,
      ],
      take,
    );
  });
  const names = Object.fromEntries(
    Object.entries(form.names).map(([name, label]) => {
      const { point, value } = editor.draft.get([...place, name]) ?? {};
      return [name, (point ?? value) ? `${label}: ${point ?? value}` : label];
    }),
  );
  return [offers.length > 0 && h(".actions", offers), map(editor, place, { ...form, names }, source)];
}

function gauges(editor, place) {
  const sketch = h("div");
  const draw = () => sketch.replaceChildren(drawing(editor.draft.get(place)));
  const side = (key, title) =>
    h(".stack", { role: "group", "aria-label": title }, h("h3", title), block(editor, [...place, key], "Side"));
  const level = ([name, label]) => {
    const at = [...place, "signals", name];
    const change = (inner, value) => editor.change(value ? inner : at, value);
    const form = {
      ...editor.forms.blocks.Side.fields.gauge_height,
      label,
      default: null,
      hint: "If it is steady and has no sensor. Above the datum; negative below.",
    };
    return !editor.draft.get([...at, "point"]) && scalar({ ...editor, change }, [...at, "value"], form);
  };
  draw();
  return h(
    ".halves",
    { oninput: draw, onchange: draw },
    sketch,
    h(
      ".stack",
      side("suction", "Suction side"),
      side("discharge", "Discharge side"),
      h(".fields.form", Object.entries(LEVELS).map(level)),
      keysOf(editor, place, "Pump", ["well"]),
    ),
  );
}

/** `isLive` is false for a pump that is known only from a log. */
export function pumpForm(editor, place, isLive = true) {
  const part = (key, title, draw, open) =>
    folded(editor, [...place, key], title, () => draw([...place, key]), { open });
  const rest = otherKeys(editor, "Pump", [...FIRST, ...ALERTING]);
  return [
    keysOf(editor, place, "Pump", ["name", "type"], { type: { redraws: true } }),
    isLive && part("signals", "Signals", (at) => signals(editor, at, editor.forms.blocks.Pump.fields.signals), true),
    part("motor", "Motor's nameplate", (at) => block(editor, at, "Motor")),
    part(
      "gauges",
      "Gauges and pipes",
      () => gauges(editor, place),
      ["suction", "discharge", "well"].some((key) => editor.hasProblem([...place, key])),
    ),
    part("curve", "Curve", (at) => curve(editor, at)),
    part(
      "…",
      "More",
      () => keysOf(editor, place, "Pump", rest),
      rest.some((key) => editor.hasProblem([...place, key])),
    ),
  ];
}

export function pumps(editor) {
  const names = editor.draft.names("pumps");
  return [
    h("p.muted", "Give what you know. Each pump's page says what its missing figures need."),
    names.map((name) => entry(editor, ["pumps", name], named(name), (at) => pumpForm(editor, at), names.length === 1)),
    adder(editor, ["pumps"], "pump", () => ({}), { example: "pump-1" }),
  ];
}

export const isAlerting = (place) => place[0] === "pumps" && ALERTING.includes(place[2]);

export const pumpAlerts = (editor) =>
  editor.draft.names("pumps").map((name) =>
    h(
      ".item",
      { role: "group", "aria-label": name },
      folded(editor, ["pumps", name], named(name), () => keysOf(editor, ["pumps", name], "Pump", ALERTING)),
    ),
  );
