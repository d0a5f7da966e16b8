// A pump's point on its curve, drawn small and with no scales.

import { h } from "../dom.js";

const [WIDTH, HEIGHT, MARGIN] = [168, 84, 8];

function whereItRuns({ sketch, flow_m3h: flow }) {
  if (!sketch.preferred_m3h) return "On its head curve";
  const [low, high] = sketch.preferred_m3h;
  return flow < low ? "Below best range" : flow > high ? "Above best range" : "In best range";
}

export function sketch(pump) {
  if (!pump.sketch) return null;
  const { flow_m3h: flows, head_m: heads, preferred_m3h: preferred } = pump.sketch;
  const hasPoint = pump.running && pump.flow_m3h != null && pump.head_m != null;
  const widest = Math.max(...flows, hasPoint ? pump.flow_m3h : 0);
  const highest = Math.max(...heads, hasPoint ? pump.head_m : 0);
  const x = (flow) => (MARGIN + (Math.max(flow, 0) / widest) * (WIDTH - 2 * MARGIN)).toFixed(1);
  const y = (head) => (HEIGHT - 1 - (Math.max(head, 0) / highest) * (HEIGHT - 1 - MARGIN)).toFixed(1);
  const line = flows.flatMap((flow, index) => (heads[index] == null ? [] : `${x(flow)} ${y(heads[index])}`));
  const caption = hasPoint ? whereItRuns(pump) : "Head curve";
  return h(
    "figure.sketch",
    h(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Head against flow. ${caption}.` },
      preferred &&
        h("rect", {
          x: x(preferred[0]),
          width: (x(preferred[1]) - x(preferred[0])).toFixed(1),
          height: HEIGHT - 1,
          rx: 3,
        }),
      h("path.axis", { d: `M${MARGIN} 0V${HEIGHT - 1}H${WIDTH}` }),
      h("path.curve", { d: `M${line.join("L")}` }),
      hasPoint && h("circle", { cx: x(pump.flow_m3h), cy: y(pump.head_m), r: 5.5 }),
    ),
    h("figcaption", caption),
  );
}
