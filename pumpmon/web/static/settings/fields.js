// Forms drawn from the server's description of the station file's models. `editor` is the settings page's.

import { h, named, setChildren } from "../dom.js";
import { icon } from "../icons.js";
import { button, select, suggesting, textInput } from "../parts/controls.js";
import { notice } from "../parts/status.js";
import { capital, sentence, spaced } from "../text.js";
import { isOn } from "./draft.js";

const NESTED = ["block", "either", "map", "list"];
const QUANTITY = /^\s*([-+−]?[\d.,]+(?:e[-+]?\d+)?)\s*(.*)$/i;

export const keyOf = (place) => JSON.stringify(place);
/** Where the page shows what is wrong at this place, or inside it. */
export const problemSlot = (place) => h("p.form-problem.small", { "data-place": keyOf(place), role: "alert" });

function quantityInput(editor, form, value, set) {
  const [, number = value, written] = value?.match(QUANTITY) ?? [];
  const [, usualNumber, usualUnit] = form.default?.match(QUANTITY) ?? [];
  const system = editor.draft.get(["site", "units"])?.toLowerCase() === "us" ? "us" : "metric";
  const first = written ?? (Number(usualNumber) ? usualUnit : form.usual[system]);
  // A unit that is typed after the number wins.
  const join = () =>
    set(input.value.match(QUANTITY)?.[2] === "" ? `${input.value.trim()} ${unit.value}`.trim() : input.value.trim());
  const input = textInput({ value: number, placeholder: usualNumber, "aria-label": form.label, oninput: join });
  const units = [...form.units, ...(written === "" ? [""] : [])].map((name) => [name, name]);
  const unit = select(units, first, join, { "aria-label": `Unit of ${form.label.toLowerCase()}` });
  return h(".reading", input, unit);
}

function control(editor, place, form) {
  const value = editor.draft.get(place);
  const set = (next) => editor.change(place, typeof place.at(-1) === "number" ? next || null : next);
  const name = { "aria-label": form.label };
  if (value?.startsWith?.(editor.forms.hidden)) {
    const replace = () => editor.restructure(place, null);
    return h(".joined-row", h("span.grow", "Set, and not shown"), button("Replace or remove", replace));
  }
  if (form.type === "path")
    return textInput({ ...name, value, placeholder: "Set in the station file", readonly: true });
  if (form.type === "quantity") return quantityInput(editor, form, value, set);
  if (form.type === "choice" || form.type === "switch") {
    const words = (text) => (form.type === "switch" ? (isOn(text) ? "Yes" : "No") : text.replaceAll("_", " "));
    const options = form.options ?? (form.choices ?? ["true", "false"]).map((each) => [each, capital(words(each))]);
    const usual = ["", form.default ? `${capital(words(form.default))} (usual)` : "–"];
    return select([usual, ...options], value, form.redraws ? (next) => editor.restructure(place, next) : set, name);
  }
  const oninput = ({ target }) => set(form.type === "secret" ? target.value : target.value.trim());
  const isPassword = form.type === "secret" && place.at(-1) !== "url";
  const input = textInput({
    ...name,
    value,
    placeholder: form.default,
    oninput,
    ...(isPassword && { type: "password", autocomplete: "new-password" }),
  });
  return form.suggestions ? suggesting(input, form.suggestions) : input;
}

export function scalar(editor, place, form) {
  return h(
    ".field",
    h("span", form.label, form.required && " (needed)"),
    control(editor, place, form),
    form.hint && h("span.small", form.hint),
    problemSlot(place),
  );
}

/** A part that is drawn only when it is opened. It stays as it was left. */
export function folded(editor, place, title, draw, { open = false, key = keyOf(place) } = {}) {
  const body = h(".stack");
  const fill = () => body.childNodes.length || setChildren(body, draw());
  const element = h(
    "details.fold",
    { open: editor.opened.get(key) ?? open },
    h("summary", title),
    key === keyOf(place) && problemSlot(place),
    body,
  );
  element.addEventListener("toggle", () => {
    editor.opened.set(key, element.open);
    if (element.open) (fill(), editor.showProblems());
  });
  if (element.open) fill();
  return element;
}

/** These keys of a block: the plain ones side by side, and then the nested. `own` may draw a key, or amend its form. */
export function keysOf(editor, place, model, keys, own = {}) {
  const { fields } = editor.forms.blocks[model];
  const drawn = keys
    .filter((key) => key in fields || own[key])
    .map((key) => {
      const [at, form] = [[...place, key], { ...fields[key], ...(own[key]?.call ? {} : own[key]) }];
      return [NESTED.includes(form.type), own[key]?.call ? own[key](at, form) : anyField(editor, at, form)];
    });
  const [plain, nested] = [false, true].map((wanted) => drawn.filter(([is]) => is === wanted).map(([, node]) => node));
  return [plain.length > 0 && h(".fields.form", plain), nested];
}

export const otherKeys = (editor, model, taken) =>
  Object.keys(editor.forms.blocks[model].fields).filter((key) => !taken.includes(key));

export function block(editor, place, model, own = {}) {
  const first = editor.forms.blocks[model].first ?? otherKeys(editor, model, []);
  const rest = otherKeys(editor, model, first);
  const more = () => keysOf(editor, place, model, rest, own);
  return [
    keysOf(editor, place, model, first, own),
    rest.length > 0 &&
      folded(editor, place, "More", more, {
        key: keyOf([...place, "…"]),
        open: rest.some((key) => editor.hasProblem([...place, key])),
      }),
  ];
}

const contents = (editor, place, form) =>
  form.type === "block"
    ? block(editor, place, form.of)
    : form.type === "map"
      ? map(editor, place, form)
      : list(editor, place, form);

const remove = (editor, place, what) =>
  h(
    "button.quiet",
    { type: "button", "aria-label": `Remove ${what}`, onclick: () => editor.restructure(place, null) },
    icon("minus"),
    "Remove",
  );

export function list(editor, place, form, draw = (at) => contents(editor, at, form.of), add = "Add one") {
  const items = editor.draft.get(place) ?? [];
  if (!NESTED.includes(form.of.type)) {
    // One line for all, since an item with nothing in it has no place in the file.
    const oninput = ({ target }) =>
      editor.change(
        place,
        target.value
          .split(/[,;]/)
          .map((each) => each.trim())
          .filter(Boolean),
      );
    return h(
      ".field",
      textInput({ value: items.join(", "), "aria-label": form.label, oninput }),
      h("span.small", "With commas between them."),
    );
  }
  const item = (_, index) => {
    const [at, title] = [[...place, index], `${form.label} ${index + 1}`];
    return h(
      ".item.stack",
      { role: "group", "aria-label": title },
      problemSlot(at),
      draw(at),
      h(".actions", remove(editor, at, title)),
    );
  };
  return [
    items.map(item),
    h(
      ".actions",
      button([icon("plus"), add], () => editor.restructure([...place, items.length], {})),
    ),
  ];
}

/** One of a map's entries. */
export const entry = (editor, place, title, draw, open = false) =>
  h(
    ".item",
    { role: "group", "aria-label": place.at(-1) },
    folded(editor, place, title, () => [draw(place), h(".actions", remove(editor, place, place.at(-1)))], { open }),
  );

/** A name that no entry has yet. */
function freeName(editor, place, wanted) {
  let name = wanted;
  for (let number = 2; editor.draft.get([...place, name]) !== undefined; number++) name = `${wanted}-${number}`;
  return name;
}

export function addEntry(editor, place, name, value) {
  const at = [...place, freeName(editor, place, name)];
  editor.opened.set(keyOf(at), true);
  editor.restructure(at, value);
  return at.at(-1);
}

/** Asks for a name, and adds what `fresh` gives under it. */
export function adder(editor, place, what, fresh = () => ({}), { example = "", suggestions = [], beside = null } = {}) {
  const input = textInput({ placeholder: example || "Its name", "aria-label": `Name of the new ${what}` });
  const onsubmit = (event) => {
    event.preventDefault();
    const name = input.value.trim() || example;
    if (name) addEntry(editor, place, name, fresh(name));
    else input.focus();
  };
  return h(
    "form.actions",
    { onsubmit },
    suggesting(input, suggestions),
    beside,
    h("button", icon("plus"), `Add ${what}`),
  );
}

export function map(editor, place, form, draw = (at) => contents(editor, at, form.of)) {
  const names = Object.keys(editor.draft.get(place) ?? {});
  const offered = Object.entries(form.names ?? {}).filter(([name]) => !names.includes(name));
  return [
    names.map((name) => entry(editor, [...place, name], named(form.names?.[name] ?? name), draw)),
    form.names
      ? select([["", "Add a signal…"], ...offered], "", (name) => addEntry(editor, place, name, {}), {
          "aria-label": "Add a signal",
        })
      : adder(editor, place, "one"),
  ];
}

function anyField(editor, place, form) {
  if (!NESTED.includes(form.type)) return scalar(editor, place, form);
  const isSet = Object.keys(editor.draft.get(place) ?? {}).length > 0;
  const title = [form.label ?? spaced(place.at(-1)), isSet && h("span.muted.small", " · set")];
  return folded(editor, place, title, () => [
    form.hint && h("p.muted.small", form.hint),
    contents(editor, place, form),
  ]);
}

/** A button that asks something of the equipment, and the place for its answer, which outlasts a redraw. */
export function trial(editor, key, text, work) {
  if (!editor.answers.has(key)) editor.answers.set(key, h(".stack", { "aria-live": "polite" }));
  const answer = editor.answers.get(key);
  const show = (...nodes) => setChildren(answer, nodes);
  const run = async () => {
    show(h("progress", { "aria-label": "Working" }));
    try {
      show(await work(show));
    } catch (error) {
      if (error.status === undefined) throw error;
      show(notice("warning", error.problems?.length ? editor.describe(error.problems) : sentence(error.message)));
    }
  };
  return { run, show, nodes: [h(".actions", button(text, run)), answer] };
}
