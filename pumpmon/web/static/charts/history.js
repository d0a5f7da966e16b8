// The card with a pump's or a point's history: what it shows, the ways to change that, and the loading of it.

import { LOGBOOK_PATH, pumpPath, serverNow } from "../api.js";
import { choices, h, update } from "../dom.js";
import { icon } from "../icons.js";
import { sentence } from "../text.js";
import { DAY, HOUR, MINUTE, SECOND, duration, wallClock } from "../time.js";
import { alertTitle, entryKind, isOfAPoint, label } from "../words.js";
import { Chart } from "./chart.js";
import { followFingers, followMouse } from "./gestures.js";
import { legend } from "./marks.js";
import { heightOfPanels, paintPanels, readingsAt } from "./panels.js";

const SPANS = [
  [HOUR, "Hour"],
  [DAY, "Day"],
  [7 * DAY, "Week"],
  [30 * DAY, "Month"],
  [365 * DAY, "Year"],
  [5 * 365 * DAY, "5 years"],
];
const [SHORTEST, LONGEST] = [MINUTE, 20 * 365 * DAY];

export function describeStep(seconds) {
  if (!seconds) return "Each sample";
  return `Means over ${duration(seconds)}${(seconds * SECOND) % DAY ? "" : ", from midnight UTC"}`;
}

/** The marks are named here too, as a finger cannot hover over one. */
function caption({ series, alerts, entries }) {
  const listed = (mark, heading, names) => names.length > 0 && [mark, `${heading}: ${[...new Set(names)].join("; ")}`];
  const titles = (severity) => alerts.filter((alert) => alert.severity === severity).map(alertTitle);
  return legend([
    ["readings", `${describeStep(series.step_s)}; a break is a time with no value`],
    listed("warning", "Warning", titles("warning")),
    listed("critical", "Critical", titles("critical")),
    listed(
      "logged",
      "Logbook",
      entries.map(({ kind }) => entryKind(kind)),
    ),
  ]);
}

export class HistoryChart {
  #controls = h(".history-controls");
  #chips = h(".chips", { role: "group", "aria-label": "What to show" });
  #caption = h("ul.legend");
  #readout = h("p.readout.small", { "aria-live": "polite" });
  #asked = 0;
  #loadedAt = 0;
  #isTouched = false;
  /** What is drawn: {series, times, alerts, entries, start, end}. */
  #shown;
  /** The time that was tapped. */
  #mark;

  /** `view` is {span, end, fields}, which this changes in place; with no `end` it follows the present. */
  constructor(page, pump, view, offered = []) {
    Object.assign(this, { page, pump, view, offered });
    this.chart = new Chart(page, "history", "History");
    this.element = h(".card.padded", this.#controls, this.#chips, this.#readout, this.chart.element, this.#caption);
    followFingers(this.chart, { tap: (share) => this.#tapped(share), move: (...edges) => this.#dragged(...edges) });
    followMouse(this.chart, (from, to) => this.#dragged(from, to, true));
    this.#drawControls();
  }

  /** Loads now, and again as often as the span makes worth while. */
  follow() {
    this.page.meanwhile(10, async () => {
      const isFresh = this.#loadedAt && (this.view.end || Date.now() - this.#loadedAt < this.view.span / 400);
      if (!isFresh && !this.#isTouched) await this.#load();
    });
  }

  #move(change) {
    if (!this.view.end) this.view.leftPresentAt = serverNow();
    const view = Object.assign(this.view, change);
    view.span = Math.min(Math.max(view.span, SHORTEST), LONGEST);
    if (view.end) view.end = view.end >= serverNow() ? null : Math.max(view.end, view.span + DAY);
    this.#loadedAt = 0;
    this.chart.element.classList.add("outdated");
    this.#drawControls();
    this.#load();
  }

  #tapped(share) {
    const { start, end } = this.#shown;
    this.#mark = start + share * (end - start);
    this.#draw(this.#shown);
  }

  #dragged(from, to, isDone) {
    const { start, end } = this.#shown;
    const [first, last] = [from, to].map((share) => start + share * (end - start));
    this.#isTouched = !isDone;
    if (isDone) this.#move({ span: Math.round(last - first), end: Math.round(last) });
    else this.#draw({ ...this.#shown, start: first, end: last });
  }

  /** About the time that was tapped, or else the middle. */
  #zoom(factor) {
    const { span } = this.view;
    const end = this.view.end ?? serverNow();
    const middle = this.#mark > end - span && this.#mark < end ? this.#mark : end - span / 2;
    return { span: span * factor, end: middle + (span * factor) / 2 };
  }

  /** The present has moved on since it was left, and must be reached all the same. */
  #later() {
    const { span, end, leftPresentAt } = this.view;
    return { end: end + span * 0.51 >= (leftPresentAt ?? Infinity) ? null : end + span / 2 };
  }

  #drawControls() {
    const { span, end, fields } = this.view;
    const step = (shape, text, change, disabled = false) =>
      h(
        "button.square",
        { "aria-label": text, title: text, disabled, onclick: () => this.#move(change()) },
        icon(shape),
      );
    const toggle = (field) => {
      const next = this.offered.filter((each) => (each === field) !== fields.includes(each));
      if (next.length) this.#move({ fields: next });
    };
    update(
      this.#controls,
      choices("Period", SPANS, end ? null : span, (chosen) => this.#move({ span: chosen, end: null })),
      h(
        ".steps",
        step("back", "Earlier", () => ({ end: (end ?? serverNow()) - span / 2 })),
        step("minus", "Zoom out", () => this.#zoom(2)),
        step("plus", "Zoom in", () => this.#zoom(1 / 2)),
        step("next", "Later", () => this.#later(), !end),
      ),
    );
    update(
      this.#chips,
      this.offered.map((field) =>
        h("button", { "aria-pressed": fields.includes(field), onclick: () => toggle(field) }, label(field)),
      ),
    );
    this.chart.element.style.height = `${heightOfPanels(fields.length)}px`;
  }

  async #load() {
    const asked = ++this.#asked;
    const { span, fields } = this.view;
    const end = this.view.end ?? serverNow();
    const [from, to] = [end - span, end + 2000].map((time) => new Date(time).toISOString());
    const isPoint = isOfAPoint(fields[0]);
    const path = isPoint ? `api/v1/points/${encodeURIComponent(this.pump)}` : pumpPath(this.pump);
    try {
      const [series, alerts, entries] = await Promise.all([
        this.page.get(`${path}/series`, { from, to, fields, points: innerWidth < 700 ? 400 : 800 }),
        this.page.get("ui/alert-marks", { pump: this.pump, from, to }),
        isPoint ? [] : this.page.get(LOGBOOK_PATH, { pump: this.pump, from, to }),
      ]);
      if (asked !== this.#asked || this.#isTouched) return;
      this.#shown = { series, times: series.time.map(Date.parse), alerts, entries, start: end - span, end };
      this.#loadedAt = Date.now();
      this.chart.element.classList.remove("outdated");
      this.#draw(this.#shown);
    } catch (error) {
      if (error.status === undefined) throw error;
      if (asked !== this.#asked) return;
      update(this.#caption, h("li.late", `The history could not be loaded. ${sentence(error.message)}`));
      if (this.#loadedAt) return;
      update(this.#readout);
      this.chart.element.classList.remove("outdated");
      this.chart.withdraw("Trying again…");
    }
  }

  #draw(shown) {
    const { series, start, end } = shown;
    const names = Object.keys(series.values).map(label).join(", ");
    this.chart.element.setAttribute("aria-label", `${names}, from ${wallClock(start)} to ${wallClock(end)}`);
    this.chart.draw((width, height) => paintPanels(shown, this.#mark, width, height));
    update(this.#readout, this.#describeMark(shown));
    update(this.#caption, caption(shown));
  }

  #describeMark(shown) {
    if (!(this.#mark >= shown.start && this.#mark <= shown.end))
      return (
        matchMedia("(pointer: coarse)").matches && h("span.muted", "Tap for values. Drag sideways, or pinch to zoom.")
      );
    const { when, values, events } = readingsAt(shown, this.#mark, this.chart.area);
    return [h("strong", when), values.map((text) => ` · ${text}`), events.map((text) => h("div", text))];
  }
}
