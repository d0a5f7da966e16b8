// The picture of a history: a panel for each field over one time axis, with gaps left open, and alerts and entries marked.

import { h } from "../dom.js";
import { quantity, unitOf } from "../format.js";
import { MINUTE, SECOND, moment, wallClock } from "../time.js";
import { alertTitle, entryKind, label, withUnit } from "../words.js";
import { LINE_PX, acrossGrid, acrossLabels, numberTicks, scale, upAxis, widthOfLabels } from "./axes.js";
import { band, clipped, line, stretches, symbol } from "./marks.js";
import { timeTicks } from "./time-ticks.js";

const PANEL_PX = 132;
const TITLE_PX = 30;
const TIME_AXIS_PX = 2 * LINE_PX + 10;
const TICK_SPACING_PX = { across: 60, up: 22 };
const MOST_TIME_STEPS = 12;
const MOST_ENTRIES = 100;
/** How near a pointer must come to a reading or a mark. */
const REACH_PX = 12;
const LEAST_LINE_PX = 4;

export const heightOfPanels = (count) => count * PANEL_PX + TIME_AXIS_PX;

/** An axis fitted to a steady reading would blow its noise up to look like trouble. */
function calmRange(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = Math.max((high - low) * 0.08, (0.1 * Math.max(Math.abs(low), Math.abs(high)) - (high - low)) / 2) || 1;
  return [low - room, high + room];
}

function panelOf(field, stored, top, bottom) {
  const values = stored.map(unitOf(field).convert);
  const known = values.filter((value) => value != null);
  const range = known.length ? calmRange(known) : [0, 1];
  const ticks = known.length ? numberTicks(range, (bottom - top) / TICK_SPACING_PX.up) : [];
  const title = withUnit(field) + (known.length ? "" : ": no data here");
  return { field, values, ticks, title, top, bottom, y: scale(range, [bottom, top]) };
}

/** A reading between two gaps has no line to show it, and a few close together have too little. */
const isSpeck = (run) => run.every(([x, y]) => Math.hypot(x - run[0][0], y - run[0][1]) < LEAST_LINE_PX);

function drawPanel({ field, values, ticks, title, top, bottom, y }, { left, right }, xs, timeGrid) {
  const area = { left, right, top, bottom };
  const places = values.map((value, row) => (value == null ? null : [xs[row], y(value)]));
  const specks = stretches(places)
    .filter(isSpeck)
    .map(([first]) => first);
  return h(
    "g.panel",
    { "data-name": label(field) },
    timeGrid(area),
    upAxis(area, y, ticks),
    h("text.panel-title", { x: left, y: top - 8 }, title),
    clipped(area, line("readings", places)),
    specks
      .filter(([x]) => x > left - LEAST_LINE_PX && x < right + LEAST_LINE_PX)
      .map((place) => symbol("reading", place)),
  );
}

const upright = (mark, x, { top, bottom }) =>
  line(mark, [
    [x, top],
    [x, bottom],
  ]);

/** The nearest row to a time that has a value; null if none is near. `reach` is in ms. */
function rowAt({ times, series }, time, reach) {
  const hasValue = (row) => Object.values(series.values).some((column) => column[row] != null);
  const distances = times.map((each, row) => (hasValue(row) ? Math.abs(each - time) : Infinity));
  const row = distances.indexOf(Math.min(...distances));
  return distances[row] <= Math.max(reach, series.step_s * SECOND) ? row : null;
}

/** In words: a time, the values at it, and the alerts and entries there. */
export function readingsAt(shown, time, { left, right }) {
  const { series, alerts, entries, start, end } = shown;
  const reach = (REACH_PX / (right - left)) * (end - start);
  const row = rowAt(shown, time, reach);
  const clock = row == null ? wallClock(time) : series.time[row];
  const when = moment(clock, { seconds: series.step_s * SECOND < MINUTE });
  const holds = (from, to) => Date.parse(from) - reach <= time && !(time > Date.parse(to) + reach);
  const until = ({ cleared_at: cleared }) => (cleared ? `to ${moment(cleared)}` : "and still open");
  return {
    row,
    when: row != null && series.step_s ? `Mean from ${when}` : when,
    values: Object.entries(series.values).map(
      ([field, column]) => `${label(field)} ${quantity(field, column[row], 4)}`,
    ),
    events: [
      ...alerts
        .filter((it) => holds(it.raised_at, it.cleared_at))
        .map((it) => `${alertTitle(it)}: from ${moment(it.raised_at)} ${until(it)}`),
      ...entries.filter((it) => holds(it.at, it.at)).map((it) => `${entryKind(it.kind)}, ${moment(it.at)}. ${it.text}`),
    ],
  };
}

function alertMarks({ alerts, start, end }, area, x) {
  return alerts.flatMap(({ severity, raised_at: raised, cleared_at: cleared }) => {
    const [from, to] = [Math.max(Date.parse(raised), start), Math.min(Date.parse(cleared) || end, end)];
    if (from > to) return [];
    const [left, right] = [x(from), x(to)];
    const strip = line(`span.${severity}`, [
      [left, area.bottom],
      [right, area.bottom],
    ]);
    return {
      behind: band(severity, { ...area, left, right }),
      before: [strip, symbol(severity, [left, area.bottom - 7])],
    };
  });
}

function entryMarks({ entries, start, end }, area, x) {
  const times = entries.slice(-MOST_ENTRIES).map(({ at }) => Date.parse(at));
  return times
    .filter((time) => time >= start && time <= end)
    .map((time) => ({ behind: upright("logged", x(time), area), before: symbol("logged", [x(time), area.top]) }));
}

/** For Chart.draw. `shown` is {series, times, alerts, entries, start, end}; `tapped` is a time to mark. Times are in ms. */
export function paintPanels(shown, tapped, width, height) {
  const { series, times, start, end } = shown;
  const columns = Object.entries(series.values);
  const each = (height - TIME_AXIS_PX) / columns.length;
  const panels = columns.map(([field, stored], index) =>
    panelOf(field, stored, index * each + TITLE_PX, (index + 1) * each),
  );
  const left = Math.max(widthOfLabels(panels.flatMap(({ ticks }) => ticks)), 28);
  const area = { left, right: width - 10, top: TITLE_PX, bottom: height - TIME_AXIS_PX };
  const x = scale([start, end], [area.left, area.right]);
  const xs = times.map(x);
  const ticks = timeTicks([start, end], Math.min((area.right - area.left) / TICK_SPACING_PX.across, MOST_TIME_STEPS));
  const marks = [...alertMarks(shown, area, x), ...entryMarks(shown, area, x)];
  const shapes = [
    marks.map(({ behind }) => behind),
    panels.map((panel) => drawPanel(panel, area, xs, (inside) => acrossGrid(inside, x, ticks))),
    h("line.zero.time-axis", { x1: area.left, x2: area.right, y1: area.bottom, y2: area.bottom }),
    acrossLabels(area, x, ticks),
    marks.map(({ before }) => before),
    tapped >= start && tapped <= end && upright("cursor", x(tapped), area),
  ];

  function describe(pointer) {
    // What a finger taps is written above the chart, where the hand does not hide it.
    if (!pointer.isMouse || pointer.x < area.left - REACH_PX) return null;
    const time = Math.min(Math.max(scale([area.left, area.right], [start, end])(pointer.x), start), end);
    const { row, when, values, events } = readingsAt(shown, time, area);
    const at = row == null ? x(time) : Math.min(Math.max(xs[row], area.left), area.right);
    const rings = panels.map((panel) => panel.values[row] != null && symbol("ring", [at, panel.y(panel.values[row])]));
    const words = [
      h("strong", when),
      values.map((text) => h("div", text)),
      events.map((text) => h(".muted.two-lines", text)),
    ];
    return { x: at, y: pointer.y, shapes: [upright("cursor", at, area), rings], words };
  }
  return { area, shapes, describe };
}
