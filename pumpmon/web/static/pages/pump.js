// One pump: what is wrong and its main figures first, the engineering beneath.

import { mayAct } from "../acting.js";
import { pumpPath, serverNow } from "../api.js";
import { TRAIL_FIELDS, dutyCharts } from "../charts/duty.js";
import { HistoryChart } from "../charts/history.js";
import { h, named, section, update } from "../dom.js";
import { unitSystem } from "../format.js";
import { isHub, link, overviewLink } from "../links.js";
import { alertSummary } from "../parts/alert-summary.js";
import { resetBaselineButton } from "../parts/baseline.js";
import { condition } from "../parts/condition.js";
import { Figures } from "../parts/figures.js";
import { powerChain } from "../parts/power-chain.js";
import { restForm, restNotice } from "../parts/resting.js";
import { signalRows } from "../parts/signals.js";
import { backLink, freshness, isOld, notice, stateBadge, unreadSignals } from "../parts/status.js";
import { sentence } from "../text.js";
import { DAY, HOUR, dateAt, moment } from "../time.js";
import { CHARTED, pumpKind } from "../words.js";

const SHOWN_FIRST = ["flow_m3h", "head_m", "pump_efficiency", "overall_efficiency", "input_power_kw"];

// What each pump's history was showing, for when the visitor comes back or changes units.
const views = new Map();

function heading(pump, refresh) {
  const groups = pump.groups.map((name) => [
    " · ",
    h("a", { href: link("station", pump.site, { id: name }) }, named(name)),
  ]);
  return [
    h(".title", h("h1", named(pump.name)), stateBadge(pump)),
    h(
      "p.muted",
      [pumpKind(pump.type), " · ", freshness(pump), groups, " · "],
      h("a", { href: link("logbook", pump.site, { pump: pump.pump }) }, "Logbook"),
    ),
    unreadSignals(pump),
    restNotice(pump.resting_until, pump.pump, refresh),
    pump.stale &&
      pump.time &&
      notice("unknown", `These figures are from ${moment(pump.time)}. Nothing newer has arrived.`),
    pump.state === "implausible" &&
      notice(
        "warning",
        h("strong", "These readings cannot all be true, so do not rely on the figures."),
        h(
          "ul",
          pump.likely_causes.map((cause) => h("li", sentence(cause))),
        ),
      ),
    pump.alerts.length > 0 &&
      h(
        ".card.pump-alerts",
        pump.alerts.map((alert) => alertSummary(alert, refresh)),
      ),
  ];
}

function about(pump, { baseline }, refresh) {
  const learned = baseline?.frozen
    ? `Learned from ${dateAt(baseline.learned_from)} to ${dateAt(baseline.learned_until)}. Wear is judged against it, so reset it after a repair.`
    : "Still being learned from the first days of steady running. Wear will be judged against it.";
  return [
    h("h3", "Baseline"),
    h("p", learned),
    mayAct() && h(".actions", resetBaselineButton(pump.pump, refresh)),
    pump.notes.length > 0 && [
      h("h3", "What is assumed"),
      h(
        "ul",
        pump.notes.map((note) => h("li", sentence(note))),
      ),
    ],
    mayAct() && [h("h3", "Rain or winter"), restForm(pump.pump, () => {})],
    h("h3", "More on this pump"),
    h(
      ".actions",
      h("a.button", { href: link("runs", pump.site, { pump: pump.pump }) }, "Runs"),
      h("a.button", { href: link("alerts", pump.site, { pump: pump.pump }) }, "Past alerts"),
      h("a.button", { href: link("audit", pump.site, { pump: pump.pump }) }, "Audit"),
      pump.preferred_region &&
        h("a.button", { href: link("what-if", pump.site, { pump: pump.pump }) }, "Try a speed or trim"),
    ),
  ];
}

/** The last week that has data; less, for a new pump. */
function firstView(held) {
  const [oldest, newest] = held?.map((seconds) => seconds * 1000) ?? [serverNow(), serverNow()];
  const span = [HOUR, DAY].find((each) => newest - oldest < each) ?? 7 * DAY;
  return { span, end: serverNow() - newest > span / 2 ? newest : null };
}

/** The fields that have a history, which for a stored log or a sensor since removed is more than the pump reports. */
async function storedFields(page, id) {
  const { values } = await page.get(`${pumpPath(id)}/series`, { fields: CHARTED, points: 100 });
  return CHARTED.filter((field) => values[field].some((value) => value != null));
}

async function loadTrail(page, id) {
  const from = new Date(serverNow() - HOUR).toISOString();
  const series = await page.get(`${pumpPath(id)}/series`, { from, fields: TRAIL_FIELDS, points: 120 });
  const rows = series.time.map((_, row) =>
    Object.fromEntries(TRAIL_FIELDS.map((field) => [field, series.values[field][row]])),
  );
  // A mean over a start or a stop is a point where the pump never was.
  const runs = (row) => row && row.flow_m3h > 0 && row.head_m != null;
  return rows.filter((row, index) => runs(row) && (!series.step_s || (runs(rows[index - 1]) && runs(rows[index + 1]))));
}

export async function open(page) {
  const id = page.parameters.id ?? "";
  const figures = new Figures();
  const verdict = h("div");
  const [top, chain, signals, notes] = [h(".pump-top"), h(".card.padded"), h(".card.rows"), h(".card.padded.prose")];
  const [now, duty, small] = [
    h("div", figures.tiles, h("p.muted.small.hint", "Choose a figure to see what it means and how it was worked out.")),
    h(".duty", chain),
    h(".small-charts"),
  ];
  let pump,
    curves,
    charts,
    trail = [];

  function drawCurves() {
    if (!curves) return;
    if (!charts) {
      charts = dutyCharts(page, pump, curves);
      duty.prepend(charts[0].element);
      small.append(...charts.slice(1).map((chart) => chart.element));
    }
    for (const chart of charts) chart.draw(pump, curves, trail);
    update(
      notes,
      about(pump, curves, () => reloadCurves()),
    );
  }

  const held = page.get("ui/extent", { pump: id }).catch(() => null);
  const stored = storedFields(page, id).catch(() => []);
  const refresh = await page.every(isHub ? 10 : 3, async () => {
    pump = await page.get("ui/pump", { pump: id, units: unitSystem() });
    if (pump.running && !pump.stale && trail.length < 400) trail.push(pump);
    update(
      top,
      heading(pump, () => refresh()),
    );
    figures.draw(pump);
    update(
      verdict,
      condition(pump, () => refresh()),
    );
    for (const part of [now, chain, figures.table])
      part.classList.toggle("old", isOld(pump) || pump.state === "implausible");
    update(chain, powerChain(pump));
    update(signals, h("h3", "Signals"), signalRows(pump.signals));
    drawCurves();
  });

  const past = h("div");
  const hasDuty =
    pump.preferred_region ||
    ["head_m", "input_power_kw", "shaft_power_kw", "npsha_m"].some((field) => !(field in pump.needs));
  page.title(pump.name);
  page.show(
    backLink(overviewLink(pump.site), "All pumps"),
    top,
    now,
    verdict,
    hasDuty && section("Where it runs", duty, small),
    section("History", past),
    section("All figures", figures.table),
    section("Behind the figures", h(".halves", signals, notes)),
    figures.dialog,
  );
  const reloadCurves = page.meanwhile(120, async () => {
    [curves, trail] = await Promise.all([page.get("ui/curves", { pump: id }), loadTrail(page, id)]);
    drawCurves();
  });

  // Last, as the figures must not wait for a look at the whole history.
  const known = [...pump.reported, ...(await stored)];
  const offered = [...new Set([...SHOWN_FIRST, ...CHARTED])].filter(
    (field) => known.includes(field) || pump[field] != null,
  );
  const fields = offered.length ? offered : SHOWN_FIRST;
  const key = JSON.stringify([pump.site, id]);
  if (!views.has(key)) views.set(key, { ...firstView(await held), fields: fields.slice(0, 3) });
  const history = new HistoryChart(page, id, views.get(key), fields);
  past.replaceWith(history.element);
  history.follow();
}
