// An uploaded log: its first rows, what each column holds, how it is read, and whose it is.

import { h, named, setChildren } from "../dom.js";
import { recall, remember } from "../preferences.js";
import { Draft } from "../settings/draft.js";
import { newEditor } from "../settings/editor.js";
import { keysOf } from "../settings/fields.js";
import { pumpForm } from "../settings/pump.js";
import { count, sentence } from "../text.js";
import { field, pumpOptions, select, suggesting, textInput } from "./controls.js";
import { notice } from "./status.js";

const ROUTE = "ui/upload";
const LARGEST_UPLOAD = Number(document.documentElement.dataset.maxUpload);
const MOST_REMEMBERED = 20;
const DESCRIBED = "\0described";
const ASKED_ALWAYS = ["time_column", "date_order", "timezone", "duplicates"];
// By the option's key: its label, and words for its choices.
const OPTIONS = {
  time_column: ["Time column"],
  date_order: ["Order of dates", { dmy: "Day first", mdy: "Month first", ymd: "Year first" }],
  timezone: ["Time zone of the log"],
  duplicates: ["Where rows overlap, keep", { first: "The first", last: "The last" }],
  decimal: ["Decimal mark", { point: "Point: 1.5", comma: "Comma: 1,5" }],
  totals: ["Volume and energy are", { counter: "A counter", amount: "Each row's amount" }],
  time_marks: ["A row's time is its", { start: "Start", end: "End" }],
  logged: ["Rows are written", { regularly: "Regularly", on_change: "On a change" }],
  year: ["Year of the first row"],
  separator: ["Cells are parted by"],
  sheet: ["Sheet"],
  encoding: ["Encoding"],
};

/** It outlasts a change of units, and so keeps its files. */
export class Upload {
  #input = h("input", { type: "file", multiple: true, onchange: () => this.#chooseFiles() });
  #parts = {
    whose: h(".stack"),
    description: h(".stack"),
    log: h(".stack"),
    outcome: h("div", { "aria-live": "polite" }),
  };
  #files = [];
  #options = {};
  #looking;
  #turn = 0;
  /** The server's last look at the files. */
  seen;

  constructor(forms, pump) {
    Object.assign(this, { forms, pump: pump ?? "" });
    const draft = new Draft(forms, { version: "", content: recall("described") ?? { pumps: { pump: {} } } });
    this.editor = newEditor(ROUTE, draft);
    const hint = h(
      "p.muted.small",
      `CSV, TSV, Excel or gzip, up to ${LARGEST_UPLOAD / 1e6} MB, with any headers. Nothing is stored on the server.`,
    );
    // Or a file that has been edited could not be chosen again under the same name.
    this.#input.addEventListener("click", () => (this.#input.value = ""));
    this.element = h(".stack.settings", field("Log files", this.#input), hint, Object.values(this.#parts));
  }

  /** `changed` is called whenever what would be audited changes. */
  attach(page, pumps, changed) {
    Object.assign(this, { page, pumps, changed });
    if (!pumps.length) this.pump = DESCRIBED;
    const drawStatus = () => (remember("described", this.editor.draft.written), changed());
    Object.assign(this.editor, {
      page,
      element: this.#parts.description,
      redraw: () => this.#drawDescription(),
      drawStatus,
    });
    this.#drawWhose();
  }

  get #answers() {
    return {
      columns: this.seen?.columns.map(({ cells, ...choice }) => choice),
      rows_name_pumps: this.seen?.rows_name_pumps,
      options: this.#options,
      described: this.pump === DESCRIBED ? this.editor.draft.written : undefined,
    };
  }

  /** Differs whenever the audit would. */
  get key() {
    return [this.#files.map(({ name, size, lastModified }) => [name, size, lastModified]), this.pump, this.#answers];
  }

  #send(path, parameters, signal) {
    const body = new FormData();
    for (const file of this.#files) body.append("file", file);
    body.append("answers", JSON.stringify(this.#answers));
    if (this.#files.reduce((sum, file) => sum + file.size, 0) > LARGEST_UPLOAD)
      throw new Error(`that is more than ${LARGEST_UPLOAD / 1e6} MB; gzip the log, or upload a part of it`);
    const pump = this.pump === DESCRIBED ? null : this.pump;
    return this.page.get(`${ROUTE}/${path}`, { pump, ...parameters }, { method: "POST", body, patient: true, signal });
  }

  /** Waits until the files have been looked over. */
  async settled() {
    for (let awaited; awaited !== this.#looking;) await (awaited = this.#looking).promise;
  }

  async audit(parameters, signal) {
    if (!this.#files.length) throw new Error("choose a log first");
    const formats = await this.#send("audit", parameters, signal).catch((error) => {
      if (error.problems?.length) (this.editor.unfold(error.problems), this.#drawDescription());
      throw error;
    });
    const entry = { headers: this.#headers, pump: this.pump, options: this.#options, columns: this.#answers.columns };
    const others = (recall("logs") ?? []).filter(({ headers }) => headers !== entry.headers);
    remember("logs", [entry, ...others].slice(0, MOST_REMEMBERED));
    return formats;
  }

  get #headers() {
    return JSON.stringify([this.page.site.site, this.seen?.rows[0]]);
  }

  #chooseFiles() {
    if (!this.#input.files.length) return;
    [this.#files, this.#options, this.seen] = [[...this.#input.files], {}, undefined];
    this.#parts.log.replaceChildren();
    this.#lookAgain(true);
  }

  #lookAgain(isNew = false) {
    this.changed();
    if (!this.#files.length) return;
    this.#looking?.controller.abort();
    const controller = new AbortController();
    this.#looking = { controller, promise: this.#look(++this.#turn, isNew, controller.signal) };
  }

  async #look(turn, isNew, signal) {
    const { outcome } = this.#parts;
    outcome.replaceChildren(h("progress", { "aria-label": "Reading the log" }));
    try {
      const seen = await this.#send("look", {}, signal);
      if (turn !== this.#turn) return;
      this.seen = seen;
      const before = isNew && recall("logs")?.find(({ headers }) => headers === this.#headers);
      if (before) {
        const isKnown = before.pump === DESCRIBED || this.pumps.some(({ pump }) => pump === before.pump);
        // A year belongs to one log, not to every log with these headers.
        const { year, ...options } = before.options;
        [this.seen.columns, this.#options, this.pump] = [
          before.columns,
          options,
          this.pump || (isKnown ? before.pump : ""),
        ];
        this.#drawWhose();
        await this.#look(turn, false, signal);
        return outcome.prepend(
          h("p.muted.small", "These are the choices that you made for the last log with these headers."),
        );
      }
      this.#drawLog();
      const read = `${count(this.#files.length, "file")} read: ${this.#files.map(({ name }) => name).join(", ")}. Check the columns, and run the audit.`;
      outcome.replaceChildren(seen.problem ? notice("warning", h("p.as-written", seen.problem)) : notice("fine", read));
    } catch (error) {
      if (turn === this.#turn) outcome.replaceChildren(notice("warning", sentence(error.message)));
    }
    this.changed();
  }

  #drawWhose() {
    const own = pumpOptions(this.pumps);
    const options = [
      ...(own.length ? [["", own.length > 1 ? "As the log says" : "The site's pump"]] : []),
      ...own,
      [DESCRIBED, "Another pump, described here"],
    ];
    const choose = (pump) => {
      this.pump = pump;
      this.#drawDescription();
      this.#lookAgain();
    };
    this.#parts.whose.replaceChildren(h(".fields.form", field("Pump", select(options, this.pump, choose))));
    this.#drawDescription();
  }

  #drawDescription() {
    const { editor } = this;
    const timezone = { default: this.page.site.timezone, suggestions: Intl.supportedValuesOf?.("timeZone") ?? [] };
    const form = () => [
      h(
        "p.muted.small",
        "Give what you know; totals need none of it. What you leave out of the first row is as at this site.",
      ),
      keysOf(editor, ["site"], "Site", ["name", "energy_price", "currency", "timezone", "elevation"], {
        timezone,
        name: { label: "Site's name" },
        elevation: { default: null },
      }),
      pumpForm(editor, ["pumps", "pump"], false),
    ];
    setChildren(this.#parts.description, this.pump === DESCRIBED && form());
    editor.showProblems();
  }

  #column(column) {
    const { signals } = this.forms;
    const change = (keys) => {
      Object.assign(
        this.seen.columns.find(({ header }) => header === column.header),
        keys,
        { as_found: false },
      );
      this.#lookAgain();
    };
    const units = signals[column.signal]?.units ?? [];
    const unit = textInput({
      value: column.unit,
      placeholder: "Unit",
      "aria-label": `Unit of ${column.header}`,
      onchange: () => change({ unit: unit.value.trim() }),
    });
    const options = [["", "Not used"], ...Object.entries(signals).map(([name, { label }]) => [name, label])];
    const owners = new Set(this.seen.columns.map(({ pump }) => pump).filter(Boolean));
    return h(
      ".field",
      h("strong", named(column.header), owners.size > 1 && column.pump && h("span.muted", " · ", named(column.pump))),
      h(
        ".reading",
        select(options, column.signal, (signal) => change({ signal: signal || null }), {
          "aria-label": `Signal in ${column.header}`,
        }),
        suggesting(unit, units),
      ),
      h("span.small", column.cells.slice(0, 4).join("  ·  ")),
    );
  }

  #option(key) {
    const [label, words] = OPTIONS[key];
    const question = this.seen.questions.find((each) => each.key === key);
    const choose = (value) => {
      if (value) this.#options[key] = value;
      else delete this.#options[key];
      this.#lookAgain();
    };
    const choices =
      key === "time_column" ? this.seen.rows[0]?.filter(Boolean) : this.forms.blocks.LogOptions.fields[key].choices;
    const usual = question?.taken
      ? `${words?.[question.taken] ?? question.taken} (taken)`
      : question
        ? "Choose…"
        : "Work it out";
    const input = () =>
      textInput({
        value: this.#options[key],
        placeholder: usual,
        "aria-label": label,
        onchange: ({ target }) => choose(target.value.trim()),
      });
    const zones = key === "timezone" ? ["UTC", ...(Intl.supportedValuesOf?.("timeZone") ?? [])] : [];
    const control = choices
      ? select([["", usual], ...choices.map((each) => [each, words?.[each] ?? each])], this.#options[key], choose, {
          "aria-label": label,
        })
      : suggesting(input(), [...(question?.choices ?? []), ...zones]);
    return h(
      ".field",
      label,
      control,
      question &&
        h(
          `span.small.${question.taken ? "" : "late"}`,
          question.taken ? sentence(question.text) : "This must be answered.",
        ),
    );
  }

  #drawLog() {
    const { rows, columns, questions } = this.seen;
    const isAsked = (key) =>
      ASKED_ALWAYS.includes(key) || key in this.#options || questions.some((each) => each.key === key);
    const options = (wanted) =>
      h(
        ".fields.form",
        Object.keys(OPTIONS)
          .filter((key) => isAsked(key) === wanted)
          .map((key) => this.#option(key)),
      );
    const row = (cells, index) =>
      h(
        "tr",
        cells.map((cell) => h(index ? "td" : "th", cell)),
      );
    const { log } = this.#parts;
    const [focused, wasOpen] = [
      log.contains(document.activeElement) && document.activeElement,
      log.querySelector("details")?.open,
    ];
    log.replaceChildren(
      h("h3", "The first rows"),
      h(".scrolls", { tabindex: 0 }, h("table.first-rows", rows.map(row))),
      h("h3", "What each column holds"),
      h(
        ".fields.form",
        columns.map((column) => this.#column(column)),
      ),
      h("h3", "How the log is read"),
      options(true),
      h("details.fold", { open: wasOpen }, h("summary", "More on how it is read"), options(false)),
    );
    // The answer to one change may come while the next is being typed.
    const successor =
      focused && [...log.querySelectorAll("input, select")].find((each) => each.ariaLabel === focused.ariaLabel);
    if (!successor) return;
    successor.focus({ preventScroll: true });
    if (successor.value === focused.value || focused.type !== "text") return;
    successor.value = focused.value;
    successor.addEventListener("blur", successor.onchange, { once: true });
  }
}
