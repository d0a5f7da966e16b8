// Where a value lies along an axis, which values get a tick, and the grid that shows them.

import { h } from "../dom.js";
import { fixed } from "../format.js";

const LABEL_GAP_PX = 6;
/** Of a digit, in the widest of the usual fonts. */
const DIGIT_PX = 8;
export const LINE_PX = 15;

/** A function from the values `low` to `high` to the pixels `from` to `to`. */
export const scale =
  ([low, high], [from, to]) =>
  (value) =>
    from + ((value - low) / (high - low)) * (to - from);

export function multiples(step, low, high) {
  // Division may leave an end that is a multiple a hair outside the range.
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

/** Round numbers, as {value, text}, with at most `most` steps to the range; but two at least, as one gives no scale. */
export function numberTicks([low, high], most) {
  const least = (high - low) / Math.max(most, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = [0.2, 0.5, 1, 2, 5, 10].map((each) => each * power);
  const widest = steps.findIndex((step) => step >= least * (1 - 1e-9));
  const step = steps.findLast((each, index) => index <= widest && multiples(each, low, high).length >= 2);
  const decimals = Math.max(-Math.floor(Math.log10(step) + 1e-9), 0);
  return multiples(step, low, high).map((value) => ({ value, text: fixed(value, decimals) }));
}

export const widthOfLabels = (ticks) => Math.max(0, ...ticks.map(({ text }) => text.length)) * DIGIT_PX + LABEL_GAP_PX;

const gridLine = (value, ends) => h(`line.${value === 0 ? "zero" : "grid"}`, ends);

export const upAxis = ({ left, right }, y, ticks) =>
  h(
    "g.up-axis",
    ticks.map(({ value, text }) => [
      gridLine(value, { x1: left, x2: right, y1: y(value), y2: y(value) }),
      h("text", { x: left - LABEL_GAP_PX, y: y(value) }, text),
    ]),
  );

export const acrossGrid = ({ top, bottom }, x, ticks) =>
  ticks.map(({ value }) => gridLine(value, { x1: x(value), x2: x(value), y1: top, y2: bottom }));

/** A tick may have a second line, `under`. */
export function acrossLabels({ bottom }, x, ticks) {
  const label = (value, line, text) => text && h("text", { x: x(value), y: bottom + LINE_PX * line + 2 }, text);
  return h(
    "g.across-axis",
    ticks.map(({ value, text, under }) => h("g", label(value, 1, text), label(value, 2, under))),
  );
}
