// Which pump needs attention, why, and what it costs.

import { h, named, section, update } from "../dom.js";
import { money, quantity, roughly } from "../format.js";
import { icon } from "../icons.js";
import { isHub, link, pumpLink } from "../links.js";
import { alertSummary } from "../parts/alert-summary.js";
import { SEARCH_FROM, searchInput } from "../parts/controls.js";
import { restForm, restNotice } from "../parts/resting.js";
import { sketch } from "../parts/sketch.js";
import { backLink, freshness, isOld, notice, stateBadge, unreadSignals, verdict } from "../parts/status.js";
import { valueWithUnit } from "../parts/value.js";
import { count } from "../text.js";
import { moment } from "../time.js";
import { label, pumpKind } from "../words.js";

function headline({ counts, total, running, unheard, silent, points }) {
  const alerted = counts.critical + counts.warning;
  const detail = unheard
    ? `${count(running, "pump")} known to be running; no data from ${unheard} of ${total}`
    : `${running} of ${count(total, "pump")} running${alerted && counts.unknown ? `; ${counts.unknown} cannot be checked` : ""}`;
  if (silent) return verdict("unknown", "No fresh data from this site", "Whether its pumps are running is not known.");
  if (alerted) {
    const text = `${count(alerted, "pump")} ${alerted === 1 ? "needs" : "need"} attention`;
    return verdict(counts.critical ? "critical" : "warning", text, detail);
  }
  const loud = points.filter((point) => point.alerts.some((alert) => !alert.shelved));
  if (loud.length) {
    const isCritical = loud.some((point) => point.alerts.some((alert) => alert.severity === "critical"));
    return verdict(isCritical ? "critical" : "warning", [named(loud[0].name), " needs attention"], detail);
  }
  if (counts.unknown) return verdict("unknown", `${count(counts.unknown, "pump")} cannot be checked`, detail);
  if (counts.shelved) return verdict("shelved", "No alerts but shelved ones", detail);
  return verdict("fine", "No pump needs attention", detail);
}

function costs(site, { fault_cost_per_month: faults, wasted_per_month: wasted }) {
  const amount = (value) => h("strong", money(value), h("small", " a month"));
  return h(
    ".costs",
    faults > 0 && h("div", h("span", "Open faults cost"), amount(faults)),
    // The two overlap, and side by side would be added up.
    !(faults > 0) &&
      wasted > 0 &&
      h("a", { href: link("audit", site) }, h("span", "The audit could save"), amount(roughly(wasted))),
  );
}

function figures(pump) {
  const efficiency =
    pump.pump_efficiency == null && pump.overall_efficiency != null ? "overall_efficiency" : "pump_efficiency";
  const flag = (field) => {
    const alert = pump.alerts.find((each) => each.chart_fields[0] === field);
    return (
      alert && h(`span.flag.${alert.severity}`, { role: "img", "aria-label": alert.severity }, icon(alert.severity))
    );
  };
  const one = (field) =>
    h(
      "div",
      h("dt", label(field)),
      h(
        "dd",
        pump[field] != null &&
          field === "flow_m3h" &&
          pump.estimated.includes(field) &&
          h("span", { title: "Estimated, not measured" }, "≈"),
        valueWithUnit(pump, field),
        flag(field),
      ),
    );
  return h(`dl.figures.${pump.sketch ? "" : "alone"}`, ["flow_m3h", "head_m", efficiency, "npsh_margin_m"].map(one));
}

function card(pump, refresh) {
  const resting = pump.resting_until && ` · Resting until ${moment(pump.resting_until)}`;
  const body = h(
    `a.pump-body.${isOld(pump) || pump.state === "implausible" ? "old" : ""}`,
    { href: pumpLink(pump.site, pump.pump) },
    h(".pump-head", h("h3", named(pump.name)), stateBadge(pump), icon("next")),
    h("p.muted.small", pumpKind(pump.type), " · ", freshness(pump), resting),
    h(".pump-figures", figures(pump), sketch(pump)),
    unreadSignals(pump),
    pump.state === "implausible" &&
      h("p.small.hint", "These readings cannot all be true. Open the pump to see the likely cause."),
  );
  const alerts =
    pump.alerts.length > 0 &&
    h(
      ".pump-alerts",
      pump.alerts.map((alert) => alertSummary(alert, refresh, { short: true })),
    );
  return h(`article.card.pump.${alerts ? "with-alerts" : ""}`, { "data-key": pump.pump }, body, alerts);
}

const groupRow = (site, group) =>
  h(
    "a.row",
    { href: link("station", site, { id: group.name }) },
    h(
      ".grow",
      h("strong", named(group.name)),
      h("p.muted.small", `${count(group.pumps.length, "pump")} in ${group.arrangement}`),
    ),
    icon("next"),
  );

const pointRows = (point, refresh) => [
  h(
    "a.row",
    { href: link("point", point.site, { id: point.point }) },
    h("strong.grow", named(point.name)),
    h("span.number", point.value == null ? "No fresh reading" : quantity(point.field, point.value)),
    icon("next"),
  ),
  point.alerts.map((alert) => h(".pump-alerts", alertSummary(alert, refresh, { short: true }))),
];

export async function open(page) {
  const site = page.site.site;
  const [top, list] = [h("div"), h("div")];
  const search = searchInput("Find a pump", () => refresh());
  const refresh = await page.every(isHub ? 10 : 3, async () => {
    const find = search.value;
    const overview = await page.get("ui/overview", { find });
    if (find !== search.value) return;
    if (!overview.total && !isHub) return location.replace(link("settings"));
    const cards = (pumps) =>
      h(
        ".pumps",
        pumps.map((pump) => card(pump, () => refresh())),
      );
    const troubled = overview.pumps.filter((pump) => pump.grade !== "fine" && pump.grade !== "shelved");
    const [shelved, others] = ["shelved", "fine"].map((grade) => overview.pumps.filter((pump) => pump.grade === grade));
    const rests = overview.pumps.map((pump) => pump.resting_until).sort();
    const points = overview.points.map((point) => pointRows(point, () => refresh()));
    search.hidden = overview.total < SEARCH_FROM;
    update(
      top,
      h(".page-head", headline(overview), costs(site, overview)),
      !find && rests.length > 0 && rests.every(Boolean) && restNotice(rests[0], null, () => refresh()),
      overview.problems.map((problem) =>
        notice("warning", problem, " ", h("a", { href: link("devices", site) }, "See devices")),
      ),
    );
    update(
      list,
      h("div", troubled.length > 0 && section("Worst first", cards(troubled))),
      h("div", shelved.length > 0 && section("With shelved alerts", cards(shelved))),
      h(
        "div",
        others.length > 0 &&
          section(others.length < overview.pumps.length ? "The other pumps" : "Pumps", cards(others)),
      ),
      h("div", points.length > 0 && section("Other readings", h(".card.rows", points))),
      !overview.pumps.length && h("p.empty", "No pump has that name."),
      overview.left_out > 0 &&
        h("p.empty", `${count(overview.left_out, "more pump")} not shown. Find one by its name.`),
      overview.groups.length > 0 &&
        section(
          "Stations",
          h(
            ".card.rows",
            overview.groups.map((group) => groupRow(site, group)),
          ),
        ),
    );
  });
  const more = section(
    "Starts and stops",
    h(".actions", h("a.button", { href: link("runs", site) }, "See the runs")),
    restForm(null, () => refresh()),
  );
  page.title("Pumps");
  page.show(isHub && backLink("#/", "All sites"), top, search, list, more);
}
