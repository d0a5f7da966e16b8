// Another speed or a trimmed impeller, tried on the duty of the last month in which the pump ran.

import { CurveChart } from "../charts/curves.js";
import { HEAD_AGAINST_FLOW, curveLayer, pointLayer, systemLayer } from "../charts/layers.js";
import { h, update } from "../dom.js";
import { money, number, quantity, roughly } from "../format.js";
import { keepInAddress } from "../links.js";
import { auditHeading } from "../parts/audit-heading.js";
import { field, pumpSelect } from "../parts/controls.js";
import { notice } from "../parts/status.js";
import { sentence } from "../text.js";
import { dateAt } from "../time.js";
import { label } from "../words.js";

const COMPARED = [...HEAD_AGAINST_FLOW, "input_power_kw", "pump_efficiency", "bep_ratio", "specific_energy_kwh_m3"];

function outcome(trial, untouched) {
  if (untouched)
    return notice("unknown", "Move a slider to see the new working point, and what the same water would cost.");
  if (trial.shortfall)
    return notice("warning", h("strong", "It could not pump the same water."), ` ${trial.shortfall}`);
  if (trial.saving_share == null)
    return notice("unknown", "The cost cannot be worked out, because the pump's input power is not known.");
  const [likely, low, high] = ["", "_low", "_high"].map(
    (end) => trial[`saving_per_year${end}`] ?? trial[`saving_share${end}`],
  );
  const priced = trial.saving_per_year != null;
  const amount = (value) => (priced ? money(roughly(Math.abs(value))) : quantity("share", Math.abs(value)));
  const what = priced ? "a year" : "of the energy";
  if (low <= 0 && high >= 0) {
    const why =
      trial.static_head_source === "assumed" ? " Which it is depends on the static lift, which is not known." : "";
    return notice(
      likely > 0 ? "unknown" : "warning",
      h(
        "strong",
        `${likely > 0 ? "No sure saving. It may save about" : "It probably costs about an extra"} ${amount(likely)} ${what}.`,
      ),
      ` That is rough: it could save up to ${amount(high)}, or cost up to ${amount(low)} more.${why}`,
    );
  }
  const range =
    likely > 0
      ? ` Likely between ${amount(low)} and ${amount(high)}, for the same water.`
      : ` At least ${amount(high)}, for the same water.`;
  return notice(
    likely > 0 ? "fine" : "warning",
    h("strong", `${likely > 0 ? "Saves about" : "Costs about an extra"} ${amount(likely)} ${what}.`),
    range,
  );
}

function comparison({ now, then, shortfall }) {
  const row = (name, key, show) =>
    now[key] != null &&
    h("tr", h("th", { scope: "row" }, name), h("td", show(now[key])), h("td", h("strong", show(then[key]))));
  return h(
    "table",
    h("thead", h("tr", h("td"), h("th", "Now"), h("th", "After"))),
    h(
      "tbody",
      COMPARED.map((key) => row(label(key), key, (value) => quantity(key, value))),
      row("Hours a year", "run_hours_per_year", (hours) => number(Number(hours.toPrecision(3)))),
      !shortfall && row("Cost a year", "cost_per_year", (cost) => money(Number(cost.toPrecision(3)))),
    ),
  );
}

const layersOf = (trial, catalogue) => [
  systemLayer(trial.system),
  curveLayer("dashed", "Maker's curve after", catalogue, "head_m", trial.scale_then),
  curveLayer("solid", "Maker's curve now", catalogue, "head_m", trial.scale_now),
  pointLayer("diamond", "After", trial.then),
  pointLayer("point", "Now", trial.now),
];

export async function open(page) {
  const pumps = (await page.get("ui/pumps")).filter((pump) => pump.has_curve);
  page.title("Try a change");
  if (!pumps.length) {
    return page.show(
      auditHeading(page, "what-if"),
      h("p.card.empty", "Trying another speed or a trim needs a pump with a curve in the station file."),
    );
  }
  const slider = (min, max) =>
    h("input", { type: "range", min, max, value: 100, oninput: showSettings, onchange: tryIt });
  const [speed, trim] = [slider(40, 120), slider(70, 100)];
  const [speedText, trimText] = [h("span"), h("span")];
  const choice = pumpSelect(pumps, page.parameters.pump, { choose: start });
  const description = "The head curve and working point, now and after the change";
  const chart = new CurveChart(page, {
    title: "The working point",
    fields: HEAD_AGAINST_FLOW,
    size: "tall",
    description,
  });
  const [answer, table] = [h("div", { "aria-live": "polite" }), h(".card.padded")];
  const details = h(".halves", { hidden: true }, table, chart.element);
  let catalogue,
    presentSpeed,
    asked = 0;

  function showSettings() {
    const rpm = catalogue?.speed_rpm ? ` (${quantity("speed_rpm", (catalogue.speed_rpm * speed.value) / 100)})` : "";
    speedText.textContent = `Speed: ${speed.value} %${rpm}`;
    trimText.textContent = `Impeller diameter: ${trim.value} %`;
  }

  async function tryIt(isMoved) {
    const turn = ++asked;
    const pump = choice.value;
    const speedRatio = isMoved && speed.value !== presentSpeed ? speed.value / 100 : null;
    const [trial, curves] = await Promise.all([
      page.get("ui/what-if", { pump, speed_ratio: speedRatio, trim_ratio: trim.value / 100 }),
      catalogue ? { catalogue } : page.get("ui/curves", { pump }),
    ]).catch((error) => [{ problem: error.message }, { catalogue }]);
    if (turn !== asked) return;
    ({ catalogue } = curves);
    const kept = { speed: speedRatio && speed.value, trim: trim.value === "100" ? null : trim.value };
    if (!page.signal.aborted) keepInAddress("what-if", page.site.site, { pump, ...kept });
    details.hidden = Boolean(trial.problem);
    if (!isMoved && !trial.problem) {
      speed.value = Math.round(trial.present_speed_ratio * 100);
      presentSpeed = speed.value;
    }
    showSettings();
    if (trial.problem) return update(answer, notice("warning", sentence(trial.problem)));
    update(answer, outcome(trial, speedRatio == null && trim.value === "100"));
    update(
      table,
      h("h3", `Means over its running from ${trial.period.map(dateAt).join(" to ")}`),
      comparison(trial),
      trial.notes.map((note) => h("p.muted.small.hint", note)),
    );
    chart.draw(layersOf(trial, catalogue));
  }

  function start() {
    [catalogue, trim.value] = [null, 100];
    return tryIt();
  }

  await start();
  if (page.parameters.speed || page.parameters.trim) {
    [speed.value, trim.value] = [page.parameters.speed ?? speed.value, page.parameters.trim ?? 100];
    await tryIt(true);
  }
  page.show(
    auditHeading(page, "what-if"),
    h(".card.padded.fields.wide", field("Pump", choice), field(speedText, speed), field(trimText, trim)),
    answer,
    details,
  );
}
