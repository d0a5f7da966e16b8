// An audit of chosen dates, or of an uploaded log.

import { choices, h, update } from "../dom.js";
import { unitSystem } from "../format.js";
import { keepInAddress } from "../links.js";
import { auditHeading } from "../parts/audit-heading.js";
import { field, pumpSelect } from "../parts/controls.js";
import { dayAfter, dayInput, daysOf, faultInDays } from "../parts/days.js";
import { showReport } from "../parts/report.js";
import { fullDate } from "../time.js";

const USUAL_SPAN_S = 30 * 86_400;
const SOURCES = [
  ["stored", "Stored history"],
  ["upload", "Upload a log"],
];
const DAYS = { from: "First day", to: "Last day", repaired: "Repaired on" };

// By site: the upload and the last report, so that a change of units loses neither.
const memories = new Map();

const dayInputs = (values) => Object.fromEntries(Object.keys(DAYS).map((key) => [key, dayInput(values[key])]));
const valuesOf = (inputs) => Object.fromEntries(Object.entries(inputs).map(([key, { value }]) => [key, value]));

/** The hours before the first sample and after the last are not gaps in the data, so those days are left open. */
function period(days, held) {
  const fault = faultInDays(days, held);
  if (fault) throw new Error(fault);
  const from = days.from === held?.[0] ? null : days.from;
  return {
    [days.repaired ? "before_from" : "from"]: from,
    to: days.to === held?.[1] ? null : dayAfter(days.to),
    before_to: days.repaired,
  };
}

export async function open(page) {
  const site = page.site.site;
  const [pumps, extent] = await Promise.all([page.get("ui/pumps"), page.get("ui/extent")]);
  const memory = memories.get(site) ?? memories.set(site, { report: {}, uploadDays: dayInputs({}) }).get(site);
  const held = daysOf(extent);
  const [from, to] = daysOf(extent && [Math.max(extent[1] - USUAL_SPAN_S, extent[0]), extent[1]]) ?? [];
  const usual = { from, to };
  const days = { stored: dayInputs({ ...usual, ...page.parameters }), upload: memory.uploadDays };
  const pump = pumpSelect(pumps, page.parameters.pump, { none: "All pumps" });
  const [sources, upload, fields, hint] = [h("div"), h("div"), h(".fields"), h("p.muted.small")];
  const result = h("section", { "aria-live": "polite" });
  let source = page.parameters.source === "upload" || !pumps.length ? "upload" : "stored";

  const uploaded = () => daysOf(memory.upload?.seen?.extent, memory.upload?.seen?.timezone);
  const asked = () => [
    source,
    valuesOf(days[source]),
    source === "stored" ? pump.value : memory.upload?.key,
    unitSystem(),
  ];

  async function fetchReport(signal) {
    const common = { units: unitSystem() };
    if (source === "upload")
      return memory.upload.audit({ ...common, ...period(valuesOf(days.upload), uploaded()) }, signal);
    return page.get(
      "ui/audit",
      { ...common, pump: pump.value, ...period(valuesOf(days.stored), held) },
      { signal, patient: true },
    );
  }

  const { run, follow } = showReport(page, result, "audit", fetchReport, asked, memory.report);

  function changed() {
    if (page.signal.aborted) return;
    const typed = Object.entries(valuesOf(days.stored)).filter(([key, value]) => value !== usual[key]);
    keepInAddress("audit", site, {
      source: source === "upload" ? source : null,
      pump: pump.value,
      ...Object.fromEntries(typed),
    });
    const covered =
      source === "upload" && uploaded()
        ? `The log runs from ${uploaded().map(fullDate).join(" to ")}; the days may be left empty. `
        : "";
    hint.textContent = `${covered}Optional: give the day of a repair, to compare the time after it with the time before.`;
    return follow();
  }

  async function choose(chosen) {
    if (chosen === "upload") {
      const [{ Upload }, forms] = await Promise.all([
        import("../parts/upload.js"),
        memory.upload?.forms ?? page.get("ui/upload/forms"),
      ]);
      (memory.upload ??= new Upload(forms, pump.value)).attach(page, pumps, changed);
    }
    source = chosen;
    update(
      sources,
      choices("What to audit", SOURCES, source, (next) => choose(next).then(changed)),
    );
    upload.replaceChildren(source === "upload" ? memory.upload.element : "");
    const [first, last, repaired] = Object.entries(DAYS).map(([key, label]) => field(label, days[source][key]));
    fields.replaceChildren(
      first,
      last,
      source === "stored" ? field("Pump", pump) : "",
      repaired,
      h("button.primary", { type: "submit" }, "Run the audit"),
    );
  }

  async function onsubmit(event) {
    event?.preventDefault();
    if (source === "upload") await memory.upload.settled();
    run();
  }

  await choose(source);
  page.title("Audit");
  page.show(
    auditHeading(page, "audit"),
    h(".card.padded.stack", sources, upload, h("form.stack", { onsubmit, oninput: changed }, fields, hint)),
    result,
  );
  if (changed()) return;
  if (source === "stored" ? held : memory.upload.seen && memory.report.asked) onsubmit();
  else if (source === "stored") result.replaceChildren(h("p.empty", "No history is stored yet. You can upload a log."));
}
