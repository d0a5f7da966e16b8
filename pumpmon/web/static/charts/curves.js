// A card with curves and points on two axes that start from zero, and its legend.

import { h, named, update } from "../dom.js";
import { quantity, unitOf } from "../format.js";
import { label, withUnit } from "../words.js";
import { LINE_PX, acrossGrid, acrossLabels, numberTicks, scale, upAxis, widthOfLabels } from "./axes.js";
import { Chart } from "./chart.js";
import { band, clipped, isSymbol, legend, line, symbol } from "./marks.js";

const [ACROSS, UP] = [0, 1];
const TICK_SPACING_PX = [56, 34];
/** How far each axis goes, as a multiple of the furthest value. */
const ROOM = { lines: [1.03, 1.1], symbols: [1.2, 1.15] };
const TITLE_PX = 20;
const REACH_PX = 24;
const SYMBOL_PX = 7;
const CAP_PX = 3;

const isKnown = (point) => point.every(Number.isFinite);

/** The values that an axis must reach for a layer. An error bar that was cut off would look shorter than it is. */
function reachesOf({ mark, shown, shownSpread }, direction) {
  const values = shown.filter(Boolean).map((point) => point[direction]);
  const barEnds = shownSpread ? [-1, 1].map((side) => values[0] + side * shownSpread[direction]) : [];
  return [
    ...values.map((value) => value * ROOM[isSymbol(mark) ? "symbols" : "lines"][direction]),
    ...barEnds.map((value) => value * ROOM.lines[direction]),
  ];
}

function rangeOf(layers, direction, alsoHeld = []) {
  const bounded = layers.filter((layer) => !layer.isEndless);
  const reaches = (bounded.length ? bounded : layers).flatMap((layer) => reachesOf(layer, direction));
  const [low, high] = [
    Math.min(0, ...reaches),
    Math.max(0, ...reaches, ...alsoHeld.map((value) => value * ROOM.lines[direction])),
  ];
  return low < high ? [low, high] : [0, 1];
}

function errorBars([x, y], [wide, tall]) {
  const across = (end) => `M${x} ${y}H${end}m0 ${-CAP_PX}v${2 * CAP_PX}`;
  const up = (end) => `M${x} ${y}V${end}m${-CAP_PX} 0h${2 * CAP_PX}`;
  return [
    wide > 0 && h("path.line.error", { d: across(x - wide) + across(x + wide) }),
    tall > 0 && h("path.line.error", { d: up(y - tall) + up(y + tall) }),
  ];
}

/** Under each curve's end, towards the side with more room. Like pumps share one curve, and so one label. */
function endLabels(layers, { left, right }, width) {
  const namesAt = new Map();
  for (const { name, places } of layers.filter((layer) => layer.isNamedAtEnd)) {
    const end = JSON.stringify(places.findLast(Boolean));
    namesAt.set(end, [...(namesAt.get(end) ?? []), name]);
  }
  return [...namesAt].map(([end, names]) => {
    const [x, y] = JSON.parse(end);
    const [from, to, textAlign] = x < (left + right) / 2 ? [x, right, "left"] : [left, x, "right"];
    const style = { top: `${y}px`, left: `${from}px`, right: `${width - to}px`, textAlign };
    return h(
      ".end-label",
      { style },
      names.map((name) => h("div", named(name))),
    );
  });
}

/** The point nearest to the pointer, as {layer, index, place}. Of those right under it, the one on top. */
function nearest(layers, { left, right, top, bottom }, pointer) {
  const isInside = (place) =>
    place && place[ACROSS] >= left && place[ACROSS] <= right && place[UP] >= top && place[UP] <= bottom;
  const distance = ({ place: [x, y] }) => Math.hypot(x - pointer.x, y - pointer.y);
  const near = layers
    .flatMap((layer) => layer.places.map((place, index) => ({ layer, index, place })))
    .filter((each) => isInside(each.place) && distance(each) <= REACH_PX);
  const covering = near.findLast((each) => isSymbol(each.layer.mark) && distance(each) <= SYMBOL_PX);
  return covering ?? near.sort((one, other) => distance(one) - distance(other))[0];
}

export class CurveChart {
  #chart;
  #fields;
  #titles;
  #legend = h("ul.legend");

  /** `fields` are those across and up the chart. */
  constructor(page, { title, fields, upName = label(fields[UP]), size = "short", description = title }) {
    this.#fields = fields;
    this.#titles = [withUnit(fields[ACROSS]), withUnit(fields[UP], upName)];
    this.#chart = new Chart(page, size, `${description}. The same figures are listed on this page.`);
    this.element = h(".card.padded", h("h3", title), this.#chart.element, this.#legend);
  }

  /**
   * `layers` go from the bottom up, each {mark, name, points}, with points as [across, up] in the fields' stored units.
   * A layer may also have:
   * - `spread`, the uncertainty [across, up] of its one point;
   * - `group`, the words in the legend for it and its like;
   * - `isEndless`, for a curve that the axes need not hold;
   * - `isNamedAtEnd`, for a curve with its name written at its end.
   */
  draw(layers, { bestRange, note } = {}) {
    const units = this.#fields.map((field) => unitOf(field));
    const inUnits = (point) =>
      isKnown(point) ? point.map((value, direction) => units[direction].convert(value)) : null;
    const converted = layers
      .filter((layer) => layer && layer.points.some(isKnown))
      .map((layer) => ({
        ...layer,
        shown: layer.points.map(inUnits),
        shownSpread: layer.spread?.map((value, direction) => value * units[direction].factor),
      }));
    this.#chart.draw((width, height) => this.#paint(converted, bestRange?.map(units[ACROSS].convert), width, height));
    const marks = new Map(converted.map(({ mark, name, group }) => [group ?? name, mark]).reverse());
    const entries = [...marks].map(([words, mark]) => [mark, words]);
    update(this.#legend, legend([...entries, bestRange && ["best-range", "Best range"]]), note && h("li", note));
  }

  #paint(converted, bestRange, width, height) {
    const ranges = [rangeOf(converted, ACROSS, bestRange), rangeOf(converted, UP)];
    const [top, bottom, right] = [8, height - LINE_PX - TITLE_PX - 6, width - 12];
    const upTicks = numberTicks(ranges[UP], (bottom - top) / TICK_SPACING_PX[UP]);
    const left = TITLE_PX + widthOfLabels(upTicks);
    const acrossTicks = numberTicks(ranges[ACROSS], (right - left) / TICK_SPACING_PX[ACROSS]);
    const area = { left, right, top, bottom };
    const [x, y] = [scale(ranges[ACROSS], [left, right]), scale(ranges[UP], [bottom, top])];
    const layers = converted.map((layer) => ({
      ...layer,
      places: layer.shown.map((point) => point && [x(point[ACROSS]), y(point[UP])]),
    }));
    const inPixels = (spread) => [x, y].map((along, direction) => Math.abs(along(spread[direction]) - along(0)));
    const drawn = ({ mark, name, places, shownSpread }) =>
      h(
        "g",
        { "data-name": name },
        shownSpread && errorBars(places[0], inPixels(shownSpread)),
        isSymbol(mark) ? places.filter(Boolean).map((place) => symbol(mark, place)) : clipped(area, line(mark, places)),
      );
    const shapes = [
      acrossGrid(area, x, acrossTicks),
      upAxis(area, y, upTicks),
      acrossLabels(area, x, acrossTicks),
      h("text.axis-title", { x: (left + right) / 2, y: height - 4 }, this.#titles[ACROSS]),
      h("text.axis-title", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, this.#titles[UP]),
      bestRange && clipped(area, band("best-range", { ...area, left: x(bestRange[0]), right: x(bestRange[1]) })),
      layers.map(drawn),
    ];
    return {
      area,
      shapes,
      labels: endLabels(layers, area, width),
      describe: (pointer) => this.#describe(nearest(layers, area, pointer)),
    };
  }

  #describe(found) {
    if (!found) return null;
    const {
      layer,
      index,
      place: [x, y],
    } = found;
    const values = this.#fields.map((field, direction) => quantity(field, layer.points[index][direction], 4));
    return {
      x,
      y,
      shapes: symbol("ring", [x, y]),
      words: [h("strong", named(layer.name)), h("div", values.join(", "))],
    };
  }
}
