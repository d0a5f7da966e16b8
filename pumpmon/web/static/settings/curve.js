// A pump's curve: typed, pasted, read from a file or tapped on a picture, and drawn back.

import { choices, h } from "../dom.js";
import { number, unitOf } from "../format.js";
import { button, select, textInput } from "../parts/controls.js";
import { notice } from "../parts/status.js";
import { sentence } from "../text.js";
import { fieldNamed, label } from "../words.js";
import { isOn } from "./draft.js";
import { folded, keysOf, problemSlot } from "./fields.js";
import { picture } from "./picture.js";

/** The curve's table, kept in the draft as a list under each header, such as "flow [m3/h]". */
class Table {
  constructor(editor, place) {
    Object.assign(this, { editor, place });
    const isUs = editor.draft.get(["site", "units"]) === "us";
    const kept = editor.answers.get(`units ${place}`) ?? {};
    editor.answers.set(`units ${place}`, kept);
    this.units = kept;
    this.columns = Object.entries(editor.forms.curve_columns).map(([name, units]) => {
      const header = this.headers.find((each) => each.toLowerCase().replace(" p", "_p").startsWith(name));
      const usual = isUs ? unitOf(fieldNamed(name), "us").name : units[0];
      kept[name] = header ? (header.match(/[[(](.*)[\])]/)?.[1] ?? "") : (kept[name] ?? usual);
      return {
        name,
        units,
        header,
        title: label(name),
        cells: header ? [editor.draft.get([...place, header])].flat() : [],
      };
    });
  }

  get headers() {
    return Object.keys(this.editor.draft.get(this.place) ?? {}).filter(
      (key) => !(key in this.editor.forms.blocks.Curve.fields),
    );
  }

  get length() {
    return Math.max(...this.columns.map(({ cells }) => cells.length));
  }

  headerOf = ({ name }) => (this.units[name] ? `${name} [${this.units[name]}]` : name);

  /** In place of the present points. */
  replace(columns) {
    for (const key of this.headers) if (!(key in columns)) this.editor.draft.set([...this.place, key], null);
    for (const [key, cells] of Object.entries(columns)) this.editor.draft.set([...this.place, key], cells);
    this.editor.change();
  }

  store() {
    const rows = [...Array(this.length).keys()].filter((row) => this.columns.some(({ cells }) => cells[row]));
    const filled = this.columns.filter(({ cells }) => cells.some(Boolean));
    this.replace(
      Object.fromEntries(
        filled.map((each) => [each.header ?? this.headerOf(each), rows.map((row) => each.cells[row] || null)]),
      ),
    );
  }

  addPoint(name, flow, value) {
    const row = this.length;
    for (const column of this.columns) column.cells[row] = { flow, [name]: value }[column.name] ?? null;
    this.store();
  }

  draw(stored) {
    const body = h("tbody");
    const addRow = () => {
      const row = body.children.length;
      const cell = (column) => {
        const oninput = ({ target }) => {
          column.cells[row] = target.value.trim();
          if (row === body.children.length - 1) addRow();
          this.store();
          stored();
        };
        return h(
          "td",
          textInput({
            value: column.cells[row],
            inputmode: "decimal",
            "aria-label": `${column.title} ${row + 1}`,
            oninput,
          }),
        );
      };
      body.append(h("tr", this.columns.map(cell)));
    };
    while (body.children.length < Math.max(this.length + 1, 3)) addRow();
    const head = (column) => {
      const choose = (unit) => {
        [this.units[column.name], column.header] = [unit, null];
        this.store();
        stored();
      };
      const units = [...column.units, ...(this.units[column.name] ? [] : [""])].map((unit) => [unit, unit || "of 1"]);
      return h(
        "th",
        column.title,
        select(units, this.units[column.name], choose, {
          "aria-label": `Unit of the curve's ${column.title.toLowerCase()}`,
        }),
      );
    };
    return h(".scrolls", h("table.points", h("thead", h("tr", this.columns.map(head))), body));
  }
}

function plot(flow, name, { unit, points, line }) {
  const [right, top] = [flow.line, [...points, ...line]].map((values) => Math.max(...values) || 1);
  const at = (x, y) => [44 + (x / right) * 300, 150 - (y / top) * 124];
  const path = line.flatMap((value, index) => (value == null ? [] : [at(flow.line[index], value).join(" ")]));
  const title = `${label(name)} (${unit}), whole pump`;
  return h(
    "svg.installation",
    { viewBox: "0 0 360 172", role: "img", "aria-label": title },
    h("path", { d: "M44 20V150H350" }),
    path.length > 1 && h("path.fitted", { d: `M${path.join("L")}` }),
    points.map(
      (value, index) =>
        value != null && h("circle.point", { r: 3.5, cx: at(flow.points[index], value)[0], cy: at(0, value)[1] }),
    ),
    h("text.given", { x: 44, y: 12 }, title),
    h("text", { x: 40, y: 30, "text-anchor": "end" }, number(top)),
    h("text", { x: 40, y: 160, "text-anchor": "end" }, "0"),
    h("text", { x: 350, y: 166, "text-anchor": "end" }, `${number(right)} ${flow.unit}`),
  );
}

function importing(editor, table) {
  const outcome = h("div", { "aria-live": "polite" });
  const use = (columns) => (table.replace(columns), editor.restructure());
  const read = async (file) => {
    const body = new FormData();
    body.append("file", file);
    for (const column of table.columns) body.append("header", table.headerOf(column));
    try {
      const curves = Object.entries(await editor.send("curve-file", { method: "POST", body }));
      if (curves.length === 1) return use(curves[0][1]);
      outcome.replaceChildren(
        h(
          ".actions",
          "Which one?",
          curves.map(([name, columns]) => button(name, () => use(columns))),
        ),
      );
    } catch (error) {
      outcome.replaceChildren(notice("warning", error.message));
    }
  };
  const pasted = h("textarea", {
    rows: 3,
    placeholder: "With no headers, the columns are taken as in the table above.",
  });
  return [
    h("label.field", "Paste a table", pasted),
    h(
      ".actions",
      button("Use the pasted table", () => read(new File([pasted.value], "the table"))),
    ),
    h(
      "label.field",
      "Or choose a CSV, Excel or EPANET file",
      h("input", { type: "file", onchange: ({ target }) => target.files[0] && read(target.files[0]) }),
    ),
    outcome,
  ];
}

export function curve(editor, place) {
  const { draft } = editor;
  const [table, drawn, grid] = [new Table(editor, place), h(".plots", { "aria-live": "polite" }), h("div")];
  let timer,
    asked = 0;
  const drawBack = async () => {
    const [turn, name, given] = [++asked, place[1], draft.get(place)];
    if (!table.headers.length) return drawn.replaceChildren();
    const nodes = await editor.ask("curve", { name, content: { pumps: { [name]: { curve: given } } } }).then(
      ({ flow, ...others }) => Object.entries(others).map(([key, column]) => plot(flow, key, column)),
      (error) => [h("p.muted.small", `Nothing to draw yet. ${sentence(error.message)}`)],
    );
    if (turn === asked) drawn.replaceChildren(...nodes);
  };
  const soon = () => (clearTimeout(timer), (timer = setTimeout(drawBack, 300)));
  const drawTable = () => (grid.replaceChildren(table.draw(soon)), soon());
  drawTable();
  const [file, perStage] = ["file", "per_stage"].map((key) => draft.get([...place, key]));
  const stages = [
    ["false", "The whole pump"],
    ["true", "One stage"],
  ];
  const answer = (chosen) => editor.restructure([...place, "per_stage"], chosen);
  return [
    h(
      ".field",
      "Is this curve for the whole pump, or for one stage? Catalogues of well pumps often give one stage.",
      choices("The curve is for", stages, perStage && `${isOn(perStage)}`, answer),
    ),
    h("div", { oninput: soon }, keysOf(editor, place, "Curve", ["stages", "speed", "impeller_diameter"])),
    file ? h("p", `The points are in ${file}. Points that are given here take its place.`) : grid,
    table.headers.map((header) => problemSlot([...place, header])),
    drawn,
    importing(editor, table),
    folded(editor, place, "Or tap the points on a picture of the data sheet", () => picture(editor, table, drawTable), {
      key: `picture ${place}`,
    }),
  ];
}
