// A sketch of an installation, with each height and diameter as it has been given.

import { h } from "../dom.js";

const line = (d, look = "") => h(`path.${look}`, { d });
const words = (x, y, ...lines) =>
  lines.map((text, row) => h(`text.${row ? "given" : ""}`, { x, y: y + 14 * row }, text));
const gauge = (x, y, foot) => [line(`M${x} ${y + 8}V${foot}M${x} ${y}l4-5`), h("circle", { cx: x, cy: y, r: 8 })];
/** A dimension between two heights. */
const span = (x, top, bottom) =>
  line(`M${x} ${top}V${bottom}M${x - 3} ${top + 5}l3-5 3 5M${x - 3} ${bottom - 5}l3 5 3-5`, "dimension");

function onTheSurface(given) {
  return [
    line("M8 205h112v45H8z", "water"),
    line("M40 238V140h110M178 126V110h172", "pipe"),
    line("M4 140h352", "datum"),
    h("circle.casing", { cx: 166, cy: 140, r: 20 }),
    gauge(104, 84, 135),
    gauge(232, 44, 105),
    span(122, 84, 140),
    span(250, 44, 140),
    span(20, 140, 205),
    span(76, 130, 150),
    span(318, 100, 120),
    words(8, 44, "Suction gauge height", given("suction", "gauge_height")),
    words(190, 12, "Discharge gauge height", given("discharge", "gauge_height")),
    words(54, 168, "Suction diameter", given("suction", "diameter")),
    words(262, 66, "Disch. diameter", given("discharge", "diameter")),
    words(196, 156, "Datum: the pump's shaft"),
    words(128, 218, "Source level, negative below", given("signals", "source_level")),
  ];
}

function inAWell(given) {
  return [
    line("M60 160h60v92H60z", "water"),
    line("M60 90v162M120 90v162"),
    line("M90 215V70h260", "pipe"),
    line("M4 90h352", "datum"),
    line("M78 212h24v28H78z", "casing"),
    gauge(170, 24, 65),
    span(188, 24, 90),
    span(140, 90, 160),
    span(40, 90, 240),
    span(320, 60, 80),
    words(200, 14, "Discharge gauge height", given("discharge", "gauge_height")),
    words(200, 46, "Discharge diameter"),
    h("text.given", { x: 200, y: 60 }, given("discharge", "diameter")),
    words(210, 104, "Datum: the wellhead"),
    words(150, 134, "Depth to water", given("signals", "water_depth")),
    words(130, 180, "Column diameter", given("well", "column_diameter")),
    words(130, 226, "Pump depth (the arrow at left)", given("well", "pump_depth")),
  ];
}

export function drawing(pump) {
  const given = (block, key) => {
    const value = pump[block]?.[key];
    if (value == null) return key === "gauge_height" ? "0, unless given" : "not given";
    return value.point ? "measured" : (value.value ?? (typeof value === "string" ? value : "not given"));
  };
  const isWell = pump.well != null || ["turbine", "submersible"].includes(pump.type);
  const description = "Where each height and diameter is measured";
  return h(
    "svg.installation",
    { viewBox: "0 0 360 256", role: "img", "aria-label": description },
    (isWell ? inAWell : onTheSurface)(given),
  );
}
