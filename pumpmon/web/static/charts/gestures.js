// Gestures on a chart of time. Each is told in shares of the way across the chart, as it was when the gesture began.

import { h } from "../dom.js";

const LEAST_MOVE_PX = 8;
const LEAST_SPREAD_PX = 20;

const shareOf = (x, { left, right }) => (x - left) / (right - left);
const within = (share) => Math.min(Math.max(share, 0), 1);

/** A drag with the mouse shades a stretch of time, and `select(from, to)` is told which. */
export function followMouse(chart, select) {
  const shade = h(".selection", { hidden: true });
  chart.element.append(shade);
  let area, start;

  const stretch = (event) => [start, within(shareOf(chart.placeOf(event).x, area))].sort((one, other) => one - other);
  const end = () => ([area, shade.hidden] = [null, true]);

  chart.element.addEventListener("pointerdown", (event) => {
    if (event.pointerType !== "mouse" || event.button !== 0 || !chart.area) return;
    area = chart.area;
    start = within(shareOf(chart.placeOf(event).x, area));
    chart.element.setPointerCapture(event.pointerId);
  });

  chart.element.addEventListener("pointermove", (event) => {
    if (!area) return;
    const [from, to] = stretch(event).map((share) => area.left + share * (area.right - area.left));
    Object.assign(shade.style, {
      left: `${from}px`,
      width: `${to - from}px`,
      top: `${area.top}px`,
      height: `${area.bottom - area.top}px`,
    });
    shade.hidden = false;
  });

  chart.element.addEventListener("pointerup", (event) => {
    if (!area) return;
    const [from, to] = stretch(event);
    if ((to - from) * (area.right - area.left) >= LEAST_MOVE_PX) select(from, to);
    end();
  });
  chart.element.addEventListener("pointercancel", end);
}

/**
 * A tap, a sideways drag or a pinch; up and down still scrolls the page. `tap(share)` is told where it was, and
 * `move(from, to, isDone)` what the chart's edges are to become.
 */
export function followFingers(chart, { tap, move }) {
  const fingers = new Map();
  let area, edges, before;

  const share = (x) => shareOf(x, area);
  // Each finger that comes or goes starts a new stretch from where the last one ended.
  const restart = () => {
    before = edges;
    for (const finger of fingers.values()) finger.start = finger.now;
  };

  chart.element.addEventListener("pointerdown", (event) => {
    if (event.pointerType === "mouse" || !chart.area) return;
    if (!fingers.size) [area, edges] = [chart.area, null];
    // The chart is drawn anew under the finger, which would otherwise lose its target.
    chart.element.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, { now: chart.placeOf(event).x });
    restart();
  });

  chart.element.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    fingers.get(event.pointerId).now = chart.placeOf(event).x;
    const [one, other = one] = fingers.values();
    if (!edges && [one, other].every(({ now, start }) => Math.abs(now - start) < LEAST_MOVE_PX)) return;
    const spread = (key) => Math.max(Math.abs(one[key] - other[key]), LEAST_SPREAD_PX);
    const middle = (key) => share((one[key] + other[key]) / 2);
    const [from, to] = before ?? [0, 1];
    const width = ((to - from) * spread("start")) / spread("now");
    const left = from + middle("start") * (to - from) - middle("now") * width;
    edges = [left, left + width];
    move(...edges, false);
  });

  const lift = (event) => {
    if (!fingers.delete(event.pointerId)) return;
    restart();
    if (fingers.size) return;
    if (edges) move(...edges, true);
    else if (event.type === "pointerup") tap(within(share(chart.placeOf(event).x)));
  };
  chart.element.addEventListener("pointerup", lift);
  chart.element.addEventListener("pointercancel", lift);
}
