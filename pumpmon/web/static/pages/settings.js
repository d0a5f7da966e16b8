// Set-up and Settings: the station file as forms, step by step.

import { h, setChildren, toast, update } from "../dom.js";
import { link } from "../links.js";
import { button } from "../parts/controls.js";
import { notice } from "../parts/status.js";
import { check } from "../settings/check.js";
import { Draft } from "../settings/draft.js";
import { newEditor } from "../settings/editor.js";
import { connections, devices } from "../settings/equipment.js";
import { block, keysOf, list, otherKeys, problemSlot, trial } from "../settings/fields.js";
import { isAlerting, pumpAlerts, pumps } from "../settings/pump.js";
import { sentence } from "../text.js";

const ROUTE = "ui/settings";
const IDENTITY = ["name", "id", "timezone", "elevation", "units"];
const OWN_STEPS = ["site", "connections", "devices", "pumps", "notify", "alerts"];

// It outlasts a visit to another page, and a change of units.
let editor;

function site() {
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const timezone = { suggestions: Intl.supportedValuesOf?.("timeZone") ?? [] };
  const offer = !editor.draft.get(["site", "timezone"]) && here !== "UTC";
  return [
    keysOf(editor, ["site"], "Site", IDENTITY, { timezone }),
    offer &&
      h(
        ".actions",
        button(`Use this device's time zone, ${here}`, () => editor.restructure(["site", "timezone"], here)),
      ),
  ];
}

function notify() {
  const target = (place) => [
    block(editor, place, "Target"),
    trial(editor, `test ${place}`, "Send a test message", async () => {
      await editor.ask("test-message", { number: place.at(-1) });
      return notice("fine", "Sent. See that it arrives.");
    }).nodes,
  ];
  return list(editor, ["notify"], editor.forms.blocks.Station.fields.notify, target, "Add a phone or a mailbox");
}

const STEPS = new Map([
  ["site", ["Site", site]],
  ["connections", ["Connections", connections]],
  ["devices", ["Devices", devices]],
  ["pumps", ["Pumps", pumps]],
  ["check", ["Check", check]],
  ["notify", ["Notify", notify]],
  ["prices", ["Prices", () => keysOf(editor, ["site"], "Site", otherKeys(editor, "Site", IDENTITY))]],
  [
    "alerts",
    [
      "Alerts",
      () => [
        h("h3", "Each pump's schedule and limits"),
        pumpAlerts(editor),
        h("h3", "For all pumps"),
        block(editor, ["alerts"], "AlertSettings"),
      ],
    ],
  ],
  ["more", ["More", () => keysOf(editor, [], "Station", otherKeys(editor, "Station", OWN_STEPS))]],
]);

function stepOf(place) {
  if (place[0] === "site") return IDENTITY.includes(place[1]) ? "site" : "prices";
  return isAlerting(place) ? "alerts" : OWN_STEPS.includes(place[0]) ? place[0] : "more";
}

addEventListener("beforeunload", (event) => editor?.draft.isChanged && event.preventDefault());

export async function open(page) {
  const fetchPart = (name) => page.get(`${ROUTE}/${name}`, {}, { method: "POST" });
  page.title("Settings");
  if (!editor?.draft.isChanged) {
    try {
      const draft = new Draft(...(await Promise.all([editor?.forms ?? fetchPart("forms"), fetchPart("open")])));
      editor = Object.assign(editor ?? newEditor(ROUTE, draft), { draft });
    } catch (error) {
      if (![400, 403, 409].includes(error.status)) throw error;
      return page.show(h(".page-head", h("h1", "Settings")), notice("unknown", sentence(error.message)));
    }
  }
  const step = STEPS.has(page.parameters.step) ? page.parameters.step : "site";
  const stepLink = (name) => link("settings", null, { step: name });
  const [element, status] = [
    h(".card.padded.stack.settings"),
    h(".save-bar", { role: "region", "aria-label": "Saving" }),
  ];
  let failure, isBusy;

  const go = (name) => (name === step ? editor.redraw() : location.assign(stepLink(name)));
  const showFirst = () => {
    editor.unfold(editor.problems);
    go(stepOf(editor.problems[0].place));
    element.querySelector("[data-place]:not(:empty)")?.scrollIntoView({ block: "center" });
  };

  /** Whether it was done. `request` gives the file as it then is. */
  async function take(request, done) {
    [failure, isBusy] = [null, true];
    drawStatus();
    try {
      const saved = await request();
      Object.assign(editor, { draft: new Draft(editor.forms, saved), problems: [] });
      failure = saved.problem && { message: saved.problem };
      if (done && !failure) toast(done);
      await page.refreshSite();
      editor.redraw();
      return true;
    } catch (error) {
      if (error.problems?.length) ((editor.problems = error.problems), showFirst());
      else failure = error;
      return false;
    } finally {
      isBusy = false;
      drawStatus();
    }
  }

  function drawStatus() {
    const { isChanged, saved } = editor.draft;
    const action = (text, onclick, look = "") => h(`button.${look}`, { disabled: Boolean(isBusy), onclick }, text);
    const [first] = editor.problems;
    const state = isChanged
      ? "Not saved yet."
      : Object.keys(saved.content).length
        ? `As in ${saved.file}.`
        : "Nothing is set up yet.";
    update(
      status,
      h(
        ".grow.small",
        failure
          ? h("p.late", sentence(failure.message))
          : first
            ? button(`${editor.problems.length} to mend before saving`, showFirst, "as-link")
            : state,
      ),
      (isChanged || failure?.status === 409) &&
        action(failure?.status === 409 ? "Discard, and read it again" : "Discard", () => take(() => fetchPart("open"))),
      !isChanged &&
        saved.can_undo &&
        action("Undo the last save", () => take(() => editor.ask("undo"), "The version before is in force.")),
      isChanged && action("Save", editor.save, "primary"),
    );
  }

  const names = [...STEPS.keys()];
  const next = names[names.indexOf(step) + 1];
  const redraw = () => {
    const onward = h(".actions", next && h("a.button", { href: stepLink(next) }, `Next: ${STEPS.get(next)[0]}`));
    const [title, draw] = STEPS.get(step);
    setChildren(element, h("h2", title), problemSlot([step]), draw(editor), onward);
    editor.showProblems();
  };
  Object.assign(editor, {
    page,
    element,
    redraw,
    drawStatus,
    go,
    save: () => take(() => editor.ask("save"), "Saved, and in force."),
  });
  redraw();
  const tabs = names.map((name) =>
    h("a", { href: stepLink(name), "aria-current": name === step ? "step" : null }, STEPS.get(name)[0]),
  );
  page.show(
    h(".page-head", h("h1", "Settings"), h("nav.choices.wraps", { "aria-label": "Steps" }, tabs)),
    element,
    status,
  );
}
