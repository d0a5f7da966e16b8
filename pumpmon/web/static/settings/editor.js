// What the forms work on: the draft, what is unfolded, and what the server finds wrong.

import { withJson } from "../api.js";
import { h } from "../dom.js";
import { sentence } from "../text.js";
import { keyOf } from "./fields.js";

const CHECK_AFTER_MS = 600;
const startsWith = (place, start) => start.every((key, index) => place[index] === key);

/** A plain object, so that a field may be given a copy with one method changed. `route` is where it is checked. */
export function newEditor(route, draft) {
  let timer,
    asked = 0;
  const editor = {
    draft,
    forms: draft.forms,
    opened: new Map(),
    answers: new Map(),
    problems: [],
    // The page that shows it sets these.
    page: null,
    element: null,
    redraw: null,
    drawStatus: () => {},

    send: (path, options) => editor.page.get(`${route}/${path}`, {}, options),

    ask(path, more = {}) {
      return editor.send(
        path,
        withJson({ version: editor.draft.saved.version, content: editor.draft.written, ...more }),
      );
    },

    /** With no place, only notes that the draft has changed. */
    change(place, value) {
      if (place) editor.draft.set(place, value);
      const turn = ++asked;
      clearTimeout(timer);
      timer = setTimeout(async () => {
        const { problems } = await editor.ask("check").catch((error) => error);
        if (turn === asked && problems) editor.showProblems(problems);
      }, CHECK_AFTER_MS);
      editor.drawStatus();
    },

    /** A change after which other fields are needed. */
    restructure(place, value) {
      editor.problems = [];
      editor.change(place, value);
      editor.redraw();
    },

    hasProblem: (place) => editor.problems.some((problem) => startsWith(problem.place, place)),

    /** Each at its field; or, where that is folded away, at the nearest part round it. */
    showProblems(problems = editor.problems) {
      editor.problems = problems;
      const slots = new Map(
        [...editor.element.querySelectorAll("[data-place]")].map((slot) => [slot.dataset.place, slot]),
      );
      for (const slot of slots.values()) slot.textContent = "";
      for (const { place, message } of problems) {
        const depth = [...Array(place.length + 1).keys()].findLast((length) =>
          slots.has(keyOf(place.slice(0, length))),
        );
        if (depth != null)
          slots.get(keyOf(place.slice(0, depth))).textContent += `${inWords(place.slice(depth), message)} `;
      }
      editor.drawStatus();
    },

    /** Opens all that holds a problem. */
    unfold(problems) {
      editor.problems = problems;
      for (const { place } of problems) {
        place.forEach((_, index) => {
          const around = place.slice(0, index + 1);
          editor.opened.set(keyOf(around), true);
          for (const part of ["…", "gauges"]) editor.opened.delete(keyOf([...around, part]));
        });
      }
    },

    describe: (problems) => problems.map(({ place, message }) => h("p", inWords(place, message))),
  };
  return editor;
}

function inWords(place, message) {
  const where = place.map((key) => (typeof key === "number" ? key + 1 : key.replaceAll("_", " "))).join(" › ");
  return sentence(where ? `${where}: ${message}` : message);
}
