// A page that makes a paper from chosen dates of stored history, or from an uploaded log.

import { h } from "../dom.js";
import { unitSystem } from "../format.js";
import { keepInAddress } from "../links.js";
import { auditHeading } from "./audit-heading.js";
import { field, pumpSelect } from "./controls.js";
import { dayAfter, dayInput, daysOf, faultInDays } from "./days.js";
import { showReport } from "./report.js";

/** `controls` are the paper's own fields: by parameter, a label and an element. */
export async function openPaper(page, name, title, controls = {}) {
  const [pumps, held] = await Promise.all([page.get("ui/pumps"), page.get("ui/extent")]);
  const [from, to] = ["from", "to"].map((key) => dayInput(page.parameters[key]));
  const pump = pumpSelect(pumps, page.parameters.pump, { none: "All pumps" });
  const files = h("input", { type: "file", multiple: true });
  const result = h("section", { "aria-live": "polite" });

  function fetchPaper(signal) {
    const fault = faultInDays({ from: from.value, to: to.value });
    if (fault) throw new Error(fault);
    const own = Object.entries(controls).map(([key, [, control]]) => [key, control.value]);
    const asked = { from: from.value, to: dayAfter(to.value), pump: pump.value, units: unitSystem() };
    const body = new FormData();
    for (const file of files.files) body.append("file", file);
    const upload = files.files.length ? { method: "POST", body } : {};
    return page.get(`ui/${name}`, { ...asked, ...Object.fromEntries(own) }, { ...upload, signal, patient: true });
  }

  const inputs = [from, to, pump, files, ...Object.values(controls).map(([, control]) => control)];
  const { run, follow } = showReport(page, result, title.toLowerCase(), fetchPaper, () =>
    inputs.map(({ value }) => value),
  );
  const oninput = () => (
    keepInAddress(name, page.site.site, { pump: pump.value, from: from.value, to: to.value }),
    follow()
  );
  const stored = daysOf(held)?.join(" to ");
  page.title(title);
  page.show(
    auditHeading(page, name),
    h(
      "form.card.padded.stack",
      { oninput, onsubmit: (event) => (event.preventDefault(), run()) },
      h(
        ".fields",
        field("First day", from),
        field("Last day", to),
        field("Pump", pump),
        Object.values(controls).map(([label, control]) => field(label, control)),
        h(".whole", field("A log, in place of stored history", files)),
        h("button.primary", { type: "submit" }, "Show"),
      ),
      h(
        "p.muted.small",
        stored ? `Stored history runs from ${stored}. The days may be left empty.` : "No history is stored yet.",
      ),
    ),
    result,
  );
  if (held) run();
}
