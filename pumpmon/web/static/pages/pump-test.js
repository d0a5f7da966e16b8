// A spot test typed at the pump: its report, and its place in the logbook.

import { serverNow } from "../api.js";
import { h, toast } from "../dom.js";
import { sentence, unitSystem } from "../format.js";
import { isHub } from "../links.js";
import { auditHeading, field, pumpOptions } from "../parts/audit-heading.js";
import { showReport } from "../parts/report.js";
import { wallClock } from "../time.js";

// By signal: its label, and the unit that a bare number has, metric and US.
const READINGS = {
  flow: ["Flow", "m3/h", "gpm"],
  discharge_pressure: ["Discharge pressure", "kPa", "psi"],
  water_depth: ["Pumping level, in a well", "m", "ft"],
  suction_pressure: ["Suction pressure", "kPa", "psi"],
  power: ["Input power", "kW", "kW"],
  voltage: ["Voltage", "V", "V"],
  current: ["Current", "A", "A"],
  power_factor: ["Power factor", "", ""],
  fuel_rate: ["Fuel rate", "L/h", "gal/h"],
  speed: ["Pump speed", "rpm", "rpm"],
  frequency: ["Drive frequency", "Hz", "Hz"],
};
const USUAL = 5;
const KEPT = "pumpmon.tester";
const unitOf = ([, metric, us]) => (unitSystem() === "us" ? us : metric);

/** A field for a number. Its unit is fixed when it is made, so a change of units cannot change what was typed. */
function reading(kind) {
  const [unit, input] = [unitOf(kind), h("input", { inputmode: kind[0].startsWith("Suction") ? null : "decimal" })];
  const text = () => (/\d$/.test(input.value.trim()) ? `${input.value} ${unit}` : input.value).trim();
  return { node: field(unit ? `${kind[0]}, ${unit}` : kind[0], input), text };
}

function newRun(number) {
  const readings = Object.entries(READINGS).map(([name, kind]) => [name, reading(kind)]);
  const nodes = readings.map(([, it]) => it.node);
  const more = h("details", h("summary", "More readings"), h(".fields", nodes.slice(USUAL)));
  return {
    node: h("section.stack", { "aria-label": `Run ${number}` }, h("h2", `Run ${number}`), h(".fields", nodes.slice(0, USUAL)), more),
    typed: () => readings.map(([name, it]) => [name, it.text()]).filter(([, text]) => text),
  };
}

function remembered() {
  try {
    return JSON.parse(localStorage.getItem(KEPT)) ?? {};
  } catch {
    return {};
  }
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
  const kept = remembered();
  const text = (name) => h("input", { value: kept[name], maxlength: 120 });
  const instrument = (name) => [name, { what: text(name), error: h("input", { value: kept[`${name} error`], inputmode: "decimal" }) }];
  return {
    site: page.site.site,
    pump: h("select", pumpOptions(pumps, page.parameters.pump)),
    at: h("input", { type: "datetime-local", value: wallClock(serverNow()).slice(0, 16).replace(" ", "T") }),
    standing: reading(["Standing level, in a well", "m", "ft"]),
    texts: { client: text(), tester: text("tester"), dealer: text("dealer"), note: h("input", { maxlength: 600 }) },
    instruments: Object.keys(READINGS).slice(0, USUAL).map(instrument),
    logo: h("input", { type: "file", accept: "image/*" }),
    runs: [newRun(1)],
    saved: new Set(),
  };
}

export async function open(page) {
  if (form?.site !== page.site.site) form = newForm(page, await page.get("ui/pumps"));
  const { pump, at, standing, texts, instruments, logo, runs, saved } = form;
  const [list, result] = [h(".stack", runs.map((run) => run.node)), h("section", { "aria-live": "polite" })];
  const send = (path, content, options) =>
    page.get(path, { units: unitSystem() }, { method: "POST", body: JSON.stringify(content), headers: { "content-type": "application/json" }, ...options });

  function typedRuns() {
    const errors = new Map(instruments.map(([name, { error }]) => [name, error.value.trim()]));
    const withError = ([name, text]) => [name, errors.get(name) ? `${text} +-${errors.get(name).replace(/\d$/, "$& %")}` : text];
    return runs.map((run) => run.typed().map(withError)).filter((run) => run.length).map(Object.fromEntries);
  }

  async function fetchReport(signal) {
    const [typed, said] = [typedRuns(), Object.fromEntries(Object.entries(texts).map(([name, it]) => [name, it.value]))];
    const picture = logo.files[0] ? await inBase64(logo.files[0]) : remembered().logo;
    const used = instruments.filter(([name, { what }]) => what.value && typed.some((run) => name in run));
    const formats = await send(
      "ui/test-report",
      { pump: pump.value, at: at.value, runs: typed, standing_level: standing.text(), logo: picture, ...said, instruments: Object.fromEntries(used.map(([name, { what }]) => [name, what.value])) },
      { signal },
    );
    const own = instruments.flatMap(([name, { what, error }]) => [[name, what.value], [`${name} error`, error.value]]);
    try {
      localStorage.setItem(KEPT, JSON.stringify({ tester: said.tester, dealer: said.dealer, logo: picture, ...Object.fromEntries(own) }));
    } catch {
      // A browser that keeps nothing only has to be told again.
    }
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
        if (!saved.has(JSON.stringify(entry))) await send("api/v1/logbook", entry);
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
    field(`${READINGS[name][0].split(",")[0]}: instrument`, what),
    field(`${READINGS[name][0].split(",")[0]}: accuracy, ± %`, error),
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
        h(".fields", field("Tester", texts.tester), field("Dealer", texts.dealer), h(".whole", field("Logo", logo)), instrumentFields, h(".whole", field("Remarks", texts.note))),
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
