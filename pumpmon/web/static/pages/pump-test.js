// A spot test typed at the pump: its report, and its place in the logbook.

import { LOGBOOK_PATH, serverNow, withJson } from "../api.js";
import { h, toast } from "../dom.js";
import { unitOf, unitSystem } from "../format.js";
import { isHub } from "../links.js";
import { auditHeading } from "../parts/audit-heading.js";
import { field, pumpSelect } from "../parts/controls.js";
import { showReport } from "../parts/report.js";
import { recall, remember } from "../preferences.js";
import { sentence } from "../text.js";
import { isoMinute } from "../time.js";
import { fieldNamed, label } from "../words.js";

const USUAL_SIGNALS = ["flow", "discharge_pressure", "water_depth", "suction_pressure", "power"];
const MORE_SIGNALS = ["voltage", "current", "power_factor", "fuel_rate", "speed", "frequency"];
// Where a tester's word is narrower than the catalogue's.
const TESTERS_WORDS = { water_depth: "Pumping level", power: label("input_power_kw"), frequency: "Drive frequency" };

const labelOf = (signal) => TESTERS_WORDS[signal] ?? label(signal);

/** A field for a number. Its unit is fixed when it is made, so a change of units cannot change what was typed. */
function reading(signal, name = labelOf(signal)) {
  const words = signal === "water_depth" ? `${name}, in a well` : name;
  const unit = unitOf(fieldNamed(signal)).name;
  // A phone's keypad for decimals may have no minus.
  const input = h("input", { inputmode: signal === "suction_pressure" ? null : "decimal" });
  const text = () => (/\d$/.test(input.value.trim()) ? `${input.value} ${unit}` : input.value).trim();
  return { signal, node: field(unit ? `${words}, ${unit}` : words, input), text };
}

function newRun(number) {
  const [usual, more] = [USUAL_SIGNALS, MORE_SIGNALS].map((signals) => signals.map((signal) => reading(signal)));
  const fields = (readings) =>
    h(
      ".fields",
      readings.map(({ node }) => node),
    );
  const title = `Run ${number}`;
  return {
    node: h(
      "section.stack",
      { "aria-label": title },
      h("h2", title),
      fields(usual),
      h("details", h("summary", "More readings"), fields(more)),
    ),
    typed: () => [...usual, ...more].map(({ signal, text }) => [signal, text()]).filter(([, text]) => text),
  };
}

const inBase64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve(reader.result.split(",")[1]);
    reader.readAsDataURL(file);
  });

// What has been typed outlives a look at another page.
let form;

function newForm(page, pumps) {
  const kept = recall("tester") ?? {};
  const text = (name) => h("input", { value: kept[name], maxlength: 120 });
  const instrument = (name) => [
    name,
    { what: text(name), error: h("input", { value: kept[`${name} error`], inputmode: "decimal" }) },
  ];
  return {
    site: page.site.site,
    pump: pumpSelect(pumps, page.parameters.pump),
    at: h("input", { type: "datetime-local", value: isoMinute(serverNow()) }),
    standing: reading("water_depth", "Standing level"),
    texts: { client: text(), tester: text("tester"), dealer: text("dealer"), note: h("input", { maxlength: 600 }) },
    instruments: USUAL_SIGNALS.map(instrument),
    logo: h("input", { type: "file", accept: "image/*" }),
    runs: [newRun(1)],
    saved: new Set(),
  };
}

export async function open(page) {
  if (form?.site !== page.site.site) form = newForm(page, await page.get("ui/pumps"));
  const { pump, at, standing, texts, instruments, logo, runs, saved } = form;
  const [list, result] = [
    h(
      ".stack",
      runs.map((run) => run.node),
    ),
    h("section", { "aria-live": "polite" }),
  ];
  const send = (path, content, options) =>
    page.get(path, { units: unitSystem() }, { ...withJson(content), ...options });

  function typedRuns() {
    const errors = new Map(instruments.map(([name, { error }]) => [name, error.value.trim()]));
    const withError = ([name, text]) => [
      name,
      errors.get(name) ? `${text} +-${errors.get(name).replace(/\d$/, "$& %")}` : text,
    ];
    return runs
      .map((run) => run.typed().map(withError))
      .filter((run) => run.length)
      .map(Object.fromEntries);
  }

  async function fetchReport(signal) {
    const [typed, said] = [
      typedRuns(),
      Object.fromEntries(Object.entries(texts).map(([name, it]) => [name, it.value])),
    ];
    const picture = logo.files[0] ? await inBase64(logo.files[0]) : recall("tester")?.logo;
    const used = instruments.filter(([name, { what }]) => what.value && typed.some((run) => name in run));
    const formats = await send(
      "ui/test-report",
      {
        pump: pump.value,
        at: at.value,
        runs: typed,
        standing_level: standing.text(),
        logo: picture,
        ...said,
        instruments: Object.fromEntries(used.map(([name, { what }]) => [name, what.value])),
      },
      { signal },
    );
    const own = instruments.flatMap(([name, { what, error }]) => [
      [name, what.value],
      [`${name} error`, error.value],
    ]);
    remember("tester", { tester: said.tester, dealer: said.dealer, logo: picture, ...Object.fromEntries(own) });
    return formats;
  }

  async function save() {
    const text = [texts.tester.value && `Tested by ${texts.tester.value}.`, texts.note.value].filter(Boolean).join(" ");
    const level = standing.text() && { kind: "sounding", readings: { rested_depth: standing.text() } };
    const tests = typedRuns().map((readings) => ({ kind: "test", text, readings }));
    if (!tests.length) return toast("Type a run's readings first.");
    try {
      for (const entry of [...tests, level].filter(Boolean).map((it) => ({ ...it, pump: pump.value, at: at.value }))) {
        // A second press, as after one run was refused, must not save the others twice.
        if (!saved.has(JSON.stringify(entry))) await send(LOGBOOK_PATH, entry);
        saved.add(JSON.stringify(entry));
      }
      toast("Saved to the logbook.");
    } catch (error) {
      toast(`Not all was saved. ${sentence(error.message)}`);
    }
  }

  let edits = 0;
  const { run, follow } = showReport(page, result, "test report", fetchReport, () => edits);
  const oninput = () => (edits++, follow());
  const addRun = () => list.append(runs[runs.push(newRun(runs.length + 1)) - 1].node);
  const instrumentFields = instruments.map(([name, { what, error }]) => [
    field(`${labelOf(name)}: instrument`, what),
    field(`${labelOf(name)}: accuracy, ± %`, error),
  ]);
  page.title("Pump test");
  page.show(
    auditHeading(page, "pump-test"),
    h(
      "form.card.padded.stack",
      { oninput, onsubmit: (event) => (event.preventDefault(), run()) },
      h(".fields", field("Pump", pump), field("Tested at", at), field("Client", texts.client), standing.node),
      list,
      h(
        "details",
        h("summary", "Tester, dealer and instruments"),
        h(
          ".fields",
          field("Tester", texts.tester),
          field("Dealer", texts.dealer),
          h(".whole", field("Logo", logo)),
          instrumentFields,
          h(".whole", field("Remarks", texts.note)),
        ),
      ),
      h(
        ".actions",
        h("button.primary", { type: "submit" }, "Make the report"),
        h("button", { type: "button", onclick: addRun }, "Add a run"),
        !isHub && h("button", { type: "button", onclick: save }, "Save to the logbook"),
      ),
    ),
    result,
  );
}
