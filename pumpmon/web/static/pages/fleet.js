// A hub's first page: its sites, worst first.

import { h, named, update } from "../dom.js";
import { money, roughly } from "../format.js";
import { icon } from "../icons.js";
import { overviewLink } from "../links.js";
import { SEARCH_FROM, searchInput } from "../parts/controls.js";
import { age, badge, verdict } from "../parts/status.js";
import { count } from "../text.js";

const MOST_ROWS = 200;

const isSilent = (site) => site.silent && !site.resting_until;
const isBlind = (site) => !site.silent && site.pumps_without_data > 0;

function headline(sites) {
  const alerted = sites.filter((site) => site.critical_alerts + site.warning_alerts + site.id_shared_by.length).length;
  const silent = sites.filter(isSilent).length;
  const blind = sites.filter(isBlind).length;
  const pumps = sites.reduce((sum, site) => sum + site.pumps, 0);
  const detail = `${count(sites.length, "site")} with ${count(pumps, "pump")}${silent && alerted ? `; ${silent} silent` : ""}${blind && (alerted || silent) ? `; ${blind} with missing readings` : ""}`;
  if (!sites.length)
    return verdict(
      "unknown",
      "No site has reported yet",
      "A site appears here when its agent has written to this InfluxDB.",
    );
  if (alerted) {
    const grade = sites.some((site) => site.critical_alerts + site.id_shared_by.length) ? "critical" : "warning";
    return verdict(grade, `${count(alerted, "site")} ${alerted === 1 ? "needs" : "need"} attention`, detail);
  }
  if (silent)
    return verdict("unknown", `${count(silent, "site")} ${silent === 1 ? "has" : "have"} gone silent`, detail);
  if (blind)
    return verdict("unknown", `${count(blind, "site")} ${blind === 1 ? "has" : "have"} pumps with no readings`, detail);
  return verdict("fine", "No site needs attention", detail);
}

function badges(site) {
  const blind = site.pumps_without_data === site.pumps ? "No readings" : `${site.pumps_without_data} with no readings`;
  const found = [
    site.id_shared_by.length > 0 && badge("critical", `${site.id_shared_by.length} agents share its id`),
    site.critical_alerts > 0 && badge("critical", `${site.critical_alerts} critical`),
    site.warning_alerts > 0 && badge("warning", count(site.warning_alerts, "warning")),
    isSilent(site) && badge("unknown", "Silent"),
    isBlind(site) && badge("unknown", blind),
    site.resting_until && badge("shelved", "Resting"),
    site.shelved_alerts > 0 && badge("shelved", `${site.shelved_alerts} shelved`),
  ].filter(Boolean);
  return found.length ? found : badge("fine", "No alerts");
}

const row = (site) =>
  h(
    "a.row.site",
    { href: overviewLink(site.site), "data-key": site.site },
    h(
      ".grow",
      h("strong", named(site.name)),
      h(
        "p.muted.small",
        site.silent || site.pumps_without_data === site.pumps
          ? count(site.pumps, "pump")
          : `${site.running} of ${count(site.pumps, "pump")} running`,
        " · ",
        site.pumps_without_data === site.pumps && !site.silent
          ? h("span.age.late", "Its agent reports, but its devices do not")
          : h(`span.age.${isSilent(site) ? "late" : ""}`, "Last heard ", age(site.age_s)),
      ),
    ),
    h(".badges", badges(site)),
    h(
      ".waste",
      site.wasted_per_month == null
        ? h("span.muted.small", site.waste_pending ? "Working out…" : "Waste not known")
        : [h("strong", money(roughly(site.wasted_per_month), site.currency)), h("span.muted.small", " wasted a month")],
    ),
    icon("next"),
  );

export async function open(page) {
  let sites;
  const [top, list] = [h(".page-head"), h("section")];
  const search = searchInput("Find a site", draw);

  function draw() {
    const fitting = sites.filter((site) =>
      `${site.site} ${site.name}`.toLowerCase().includes(search.value.toLowerCase()),
    );
    search.hidden = sites.length < SEARCH_FROM;
    update(top, headline(sites));
    update(
      list,
      fitting.length > 0 && [h("h2", "Worst first"), h(".card.rows", fitting.slice(0, MOST_ROWS).map(row))],
      fitting.length > MOST_ROWS &&
        h("p.empty", `${count(fitting.length - MOST_ROWS, "more site")} not shown. Find one by its name.`),
    );
  }

  const refresh = await page.every(15, async () => {
    sites = await page.get("ui/fleet");
    draw();
    // The hub is still working out the money.
    if (sites.some((site) => site.waste_pending)) setTimeout(() => refresh(), 2000);
  });
  page.title("Sites");
  page.show(top, search, list);
}
