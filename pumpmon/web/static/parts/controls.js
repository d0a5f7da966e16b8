// The controls that forms are made of.

import { h } from "../dom.js";

export const field = (text, control) => h("label.field", text, control);

export const button = (text, onclick, look = "") => h(`button.${look}`, { type: "button", onclick }, text);

/** `options` are [value, text]. A value that is not among them is added, so that showing it does not lose it. */
export function select(options, chosen, choose, attributes = {}) {
  const all = !chosen || options.some(([value]) => value === chosen) ? options : [...options, [chosen, chosen]];
  return h(
    "select",
    { ...attributes, onchange: ({ target }) => choose?.(target.value) },
    all.map(([value, text]) => h("option", { value, selected: value === (chosen ?? "") }, text)),
  );
}

export const textInput = (attributes) =>
  h("input", { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });

let lists = 0;
export function suggesting(input, suggestions) {
  input.setAttribute("list", `suggestions-${++lists}`);
  return [
    input,
    h(
      "datalist",
      { id: input.getAttribute("list") },
      suggestions.map((value) => h("option", { value })),
    ),
  ];
}

export const pumpOptions = (pumps) => pumps.map(({ pump, name }) => [pump, name]);

/** One of these pumps, or with `none` also none of them. A `chosen` that is not among them is passed over. */
export function pumpSelect(pumps, chosen, { none, choose } = {}) {
  const options = [...(none ? [["", none]] : []), ...pumpOptions(pumps)];
  return select(options, pumps.some(({ pump }) => pump === chosen) ? chosen : null, choose);
}

/** A shorter list needs no search. */
export const SEARCH_FROM = 13;

export const searchInput = (words, oninput) =>
  h("input.search", { type: "search", placeholder: words, "aria-label": words, maxlength: 200, oninput });
