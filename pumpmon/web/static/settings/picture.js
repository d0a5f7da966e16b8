// Reading a curve off a picture. The picture stays in the browser.

import { h } from "../dom.js";
import { button, select, textInput } from "../parts/controls.js";

const STEPS = [
  "Tap the corner where the two axes meet.",
  "Tap a numbered mark far along the flow axis.",
  "Tap a numbered mark high on the upright axis.",
  "Tap points along the curve, from left to right.",
];

/** How far a point lies along each axis, as shares of the way to its mark. The picture may be turned or slanted. */
function shares([corner, along, up], point) {
  const [a, u, p] = [along, up, point].map(([x, y]) => [x - corner[0], y - corner[1]]);
  const cross = (one, other) => one[0] * other[1] - one[1] * other[0];
  return [cross(p, u) / cross(a, u), cross(a, p) / cross(a, u)];
}

export function picture(editor, table, added) {
  const key = `picture ${table.place}`;
  if (!editor.answers.has(key))
    editor.answers.set(key, { taps: [], column: "head", values: ["0", "", "0", ""], zoom: 100 });
  const state = editor.answers.get(key);
  const [prompt, marks, problem] = [
    h("strong", { "aria-live": "polite" }),
    h("div"),
    h("p.form-problem", { role: "alert" }),
  ];
  const image = h("img", { alt: "The data sheet", src: state.source, onclick: tap });
  const sheet = h(".sheet", image, marks);
  const work = h(".stack");

  function draw() {
    work.hidden = !state.source;
    sheet.style.width = `${state.zoom}%`;
    prompt.textContent = STEPS[Math.min(state.taps.length, 3)];
    marks.replaceChildren(
      ...state.taps.map(([x, y], index) =>
        h(`span.tap.${index < 3 ? "axis" : ""}`, { style: { left: `${100 * x}%`, top: `${100 * y}%` } }),
      ),
    );
  }

  function tap({ clientX, clientY }) {
    const box = image.getBoundingClientRect();
    const point = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    problem.textContent = "";
    if (state.taps.length >= 3) {
      // A comma is left out of it: "1,500" may be either of two numbers.
      const [flow0, flow1, value0, value1] = state.values.map((text) => (text.trim() ? Number(text) : NaN));
      const [along, up] = shares(state.taps, point);
      const found = [Math.max(flow0 + along * (flow1 - flow0), 0), Math.max(value0 + up * (value1 - value0), 0)];
      if (!found.every(Number.isFinite))
        return void (problem.textContent =
          "Give the four numbers first, with no commas, and tap three different marks.");
      table.addPoint(state.column, ...found.map((value) => `${Number(value.toPrecision(4))}`));
      added();
    }
    state.taps.push(point);
    draw();
  }

  function undo() {
    if (state.taps.splice(-1).length && state.taps.length >= 3) {
      const last = table.length - 1;
      for (const { cells } of table.columns) cells.splice(last);
      table.store();
      added();
    }
    draw();
  }

  const load = ({ target }) => {
    const reader = new FileReader();
    reader.onload = () => ((image.src = state.source = reader.result), (state.taps = []), draw());
    if (target.files[0]) reader.readAsDataURL(target.files[0]);
  };
  image.addEventListener(
    "error",
    () =>
      (problem.textContent = "That is not a picture that this browser can show. Take a photograph or a screenshot."),
  );
  const value = (text, index) =>
    h(
      "label.field",
      text,
      textInput({
        value: state.values[index],
        inputmode: "decimal",
        oninput: ({ target }) => (state.values[index] = target.value),
      }),
    );
  const columns = table.columns.slice(1).map(({ name, title }) => [name, title]);
  const zoom = h("input", {
    type: "range",
    min: 100,
    max: 400,
    value: state.zoom,
    oninput: () => ((state.zoom = zoom.value), draw()),
  });
  work.append(
    h(
      "p.muted.small",
      "Use the units chosen in the table above. The axes must be evenly spaced, not logarithmic; take a photograph square on.",
    ),
    h(
      ".fields",
      h(
        "label.field",
        "The curve to tap",
        select(columns, state.column, (name) => ((state.column = name), (state.taps = []), draw())),
      ),
      ["Flow at the corner", "Flow at its mark", "Upright axis at the corner", "Upright axis at its mark"].map(value),
      h("label.field", "Zoom", zoom),
    ),
    h(".actions", prompt, button("Undo the last tap", undo)),
    h(".scrolls", sheet),
  );
  draw();
  return [
    h("label.field", "Picture of the data sheet", h("input", { type: "file", accept: "image/*", onchange: load })),
    work,
    problem,
  ];
}
