// The lines and symbols of charts and of their legends. A mark's name is its class in charts.css. Places are [x, y] in pixels.

import { h } from "../dom.js";

const circle = (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const diamond = (r) => `m0 ${-r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`;
// Each outline starts from the symbol's centre. Any other mark is a line.
const OUTLINES = {
  point: circle(7),
  member: circle(4.5),
  trail: circle(2.5),
  reading: circle(2.5),
  ring: circle(4.5),
  diamond: diamond(7.5),
  critical: diamond(6),
  warning: "m0 -5l5.5 10h-11z",
  logged: "m-4 -4h8v8h-8z",
};

export const isSymbol = (mark) => mark in OUTLINES;

const written = ([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`;

export const symbol = (mark, place) => h(`path.symbol.${mark}`, { d: `M${written(place)}${OUTLINES[mark]}` });

/** The runs of places between the nulls. */
export function stretches(places) {
  const runs = [];
  places.forEach((place, index) => {
    if (place && !places[index - 1]) runs.push([]);
    if (place) runs.at(-1).push(place);
  });
  return runs;
}

/** It breaks at each null. A lone place gets a line of no length, which round ends make a dot. */
export const line = (mark, places) =>
  h(`path.line.${mark}`, {
    d: stretches(places)
      .map((run) => `M${run.map(written).join("L")}${run.length === 1 ? "h0" : ""}`)
      .join(""),
  });

export const band = (mark, { left, right, top, bottom }) =>
  h(`rect.band.${mark}`, { x: left, y: top, width: right - left, height: bottom - top });

export function clipped({ left, right, top, bottom }, ...shapes) {
  const [width, height] = [right - left, bottom - top];
  return h("svg.clipped", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` }, shapes);
}

function sample(mark) {
  if (mark === "best-range") return band(mark, { left: 2, right: 16, top: 1, bottom: 15 });
  return isSymbol(mark)
    ? symbol(mark, [9, 8])
    : line(mark, [
        [0, 8],
        [18, 8],
      ]);
}

/** In the page's own text, which wraps on a phone. Each entry is [mark, words]. */
export const legend = (entries) =>
  entries
    .filter(Boolean)
    .map(([mark, words]) => h("li", h("svg", { width: 18, height: 16, "aria-hidden": true }, sample(mark)), words));
