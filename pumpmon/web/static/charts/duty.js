// Where a pump runs: its point and recent trail on the head curve, and on the curves that go with it.

import { quantity } from "../format.js";
import { CurveChart } from "./curves.js";
import { curveLayer, pointLayer, systemLayer } from "./layers.js";

const CHARTS = [
  { title: "Head against flow", fields: ["flow_m3h", "head_m"], size: "tall" },
  { title: "Slip against head", fields: ["head_m", "pump_slip"] },
  { title: "Efficiency", fields: ["flow_m3h", "pump_efficiency"] },
  { title: "Power", fields: ["flow_m3h", "shaft_power_kw"], upName: "Shaft power" },
  { title: "Suction (NPSH)", fields: ["flow_m3h", "npsha_m"], upName: "NPSH" },
  { title: "Drawdown in the well", fields: ["flow_m3h", "drawdown_m"] },
];
export const TRAIL_FIELDS = [...new Set(CHARTS.flatMap(({ fields }) => fields))];

/** The NPSH that is available is drawn against the NPSH that is required. */
const curveField = (up) => (up === "npsha_m" ? "npshr_m" : up);

function fullSpeed({ pump, catalogue, up }) {
  if (up !== "head_m" || Math.abs(pump.speed_ratio - 1) < 0.02) return null;
  return curveLayer("faint", "At full speed", catalogue);
}

const systemCurve = ({ system, up }) => up === "head_m" && systemLayer(system);

function givenCurve({ pump, catalogue, up }) {
  const rpm = up === "head_m" && catalogue?.speed_rpm * pump.speed_ratio;
  const share = ` at ${Math.round(100 * pump.speed_ratio)} % speed`;
  const speed = rpm ? (pump.estimated.includes("speed_rpm") ? share : ` at ${quantity("speed_rpm", rpm)}`) : "";
  const name = up === "npsha_m" ? "Required" : `${catalogue?.assumed ? "Assumed" : "Maker's"} curve${speed}`;
  return pump.scale && curveLayer("solid", name, catalogue, curveField(up), pump.scale);
}

function ownBaseline({ pump, baseline, up }) {
  const name = baseline?.frozen ? "Its own baseline" : "Baseline, still learning";
  return pump.scale && curveLayer("thick", name, baseline, up, pump.scale);
}

function bestPoint({ pump: { scale }, catalogue, fields, up }) {
  if (up !== "head_m" || !scale || !catalogue?.best) return null;
  return {
    mark: "diamond",
    name: "Best efficiency (BEP)",
    points: [fields.map((field) => catalogue.best[field] * scale[field])],
  };
}

/** A displacement pump has no curve: it would give one flow at any head, and needs one NPSH. */
function displacementLimit({ pump, up }) {
  const { flow_m3h: flow, head_m: head, swept_flow_m3h: swept, npshr_m: required } = pump;
  if (!(flow > 0)) return null;
  if (up === "npsha_m" && required != null) {
    // The margin also pays for the acceleration head, and the gap that is drawn must be the margin.
    const needed = pump.npsh_margin_m == null ? required : pump.npsha_m - pump.npsh_margin_m;
    const name = needed - required > 0.01 ? "Required, with acceleration head" : "Required";
    return {
      mark: "solid",
      name,
      points: [
        [0, needed],
        [flow * 1.1, needed],
      ],
    };
  }
  if (up !== "head_m" || swept == null || !(head > 0)) return null;
  return {
    mark: "solid",
    name: "With no slip",
    points: [
      [swept, 0],
      [swept, head * 1.15],
    ],
  };
}

function lastHour({ trail, fields, up }) {
  if (!trail.some((row) => row[up] != null)) return null;
  return { mark: "trail", name: "Last hour", points: trail.map((row) => fields.map((field) => row[field])) };
}

function now({ pump, fields, up }) {
  const name = pump.stale ? "Last known" : up === "npsha_m" ? "Available now" : "Now";
  return pump.running && pointLayer("point", name, pump, fields);
}

function bestRange({ scale, is_displacement: isDisplacement }, catalogue) {
  if (isDisplacement || !scale || !catalogue?.best) return null;
  return catalogue.preferred_region.map((edge) => edge * catalogue.best.flow_m3h * scale.flow_m3h);
}

class DutyChart {
  #chart;
  #fields;

  constructor(page, design) {
    this.#chart = new CurveChart(page, design);
    this.#fields = design.fields;
    this.element = this.#chart.element;
  }

  draw(pump, curves, trail) {
    const fields = this.#fields;
    const behind = pump.is_displacement
      ? [displacementLimit, lastHour]
      : [fullSpeed, systemCurve, givenCurve, ownBaseline, lastHour, bestPoint];
    const layers = [...behind, now].map((make) => make({ ...curves, pump, trail, fields, up: fields[1] }));
    this.element.hidden = !layers.some(Boolean);
    this.#chart.draw(layers, { bestRange: fields[0] === "flow_m3h" ? bestRange(pump, curves.catalogue) : null });
  }
}

/** The main chart, and the small ones that suit this pump. */
export function dutyCharts(page, pump, { catalogue }) {
  const suits = ({ fields: [, up] }) =>
    up === "head_m" ||
    pump.reported.includes(up) ||
    pump[up] != null ||
    catalogue?.[curveField(up)]?.some((value) => value != null);
  return CHARTS.filter(suits).map((design) => new DutyChart(page, design));
}
