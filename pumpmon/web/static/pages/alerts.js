// The alerts that are open, and those that have cleared.

import { h, named, section, update } from "../dom.js";
import { money } from "../format.js";
import { icon } from "../icons.js";
import { alertLink, link } from "../links.js";
import { alertHeading, isShelved } from "../parts/alert-summary.js";
import { backLink, severityBadge } from "../parts/status.js";
import { duration, moment } from "../time.js";
import { clearedBy } from "../words.js";

const PAGE = 30;
const MOST_OPEN = 200;

function standing(alert) {
  if (alert.cleared_at) return `Lasted ${duration(alert.lasted_s)}${alert.cleared_by ? ` · ${clearedBy(alert)}` : ""}`;
  if (isShelved(alert)) return `Shelved until ${moment(alert.shelved_until)}`;
  return alert.acknowledged_at ? "Acknowledged" : h("strong", "Not\u00a0acknowledged");
}

export async function open(page) {
  const { pump } = page.parameters;
  const pumps = await page.get("ui/pumps");
  const nameOf = (site, id) => pumps.find((each) => each.site === site && each.pump === id)?.name ?? id;
  const list = h("div");
  let [current, past, older, hasMore] = [[], [], [], false];

  function row(alert) {
    const site = page.sites.find((each) => each.site === alert.site);
    return h(
      "a.row.alert-row",
      { href: alertLink(alert), "data-key": alert.id },
      h(".badges", severityBadge(alert)),
      h(
        ".grow",
        h("strong", alertHeading(alert)),
        h(
          "p.muted.small",
          !page.site && [named(site?.name ?? alert.site), " · "],
          named(nameOf(alert.site, alert.pump)),
          ` · ${moment(alert.raised_at)} · `,
          standing(alert),
        ),
      ),
      !alert.cleared_at &&
        alert.cost_per_month > 0 &&
        h(".waste", h("strong", money(alert.cost_per_month, site?.currency)), h("span.muted.small", " a month")),
      icon("next"),
    );
  }

  async function showOlder() {
    const more = await page.get("api/v1/alerts", { pump, limit: PAGE, before: [...past, ...older].at(-1).id });
    // The first page is kept too: newer alerts would push its last ones out, and leave a hole.
    older = [...past, ...older, ...more];
    hasMore = more.length === PAGE;
    draw();
  }

  function draw() {
    const seen = new Set(current.map((alert) => alert.id));
    const cleared = [...past, ...older].filter(
      (alert) => alert.cleared_at && !seen.has(alert.id) && seen.add(alert.id),
    );
    const rows = (alerts, none) => (alerts.length ? h(".card.rows", alerts.map(row)) : h("p.card.empty", none));
    update(
      list,
      section(
        "Open",
        rows(current, "No alert is open."),
        current.length === MOST_OPEN && h("p.empty", `These are the newest ${MOST_OPEN}.`),
      ),
      section(
        "Cleared",
        rows(cleared, hasMore ? "None lately." : "None so far."),
        hasMore && h(".actions", h("button", { onclick: showOlder }, "Show older")),
      ),
    );
  }

  await page.every(10, async () => {
    [current, past] = await Promise.all([
      page.get("api/v1/alerts", { pump, open: true, limit: MOST_OPEN }),
      page.get("api/v1/alerts", { pump, limit: PAGE }),
    ]);
    current.sort((one, other) => (other.severity === "critical") - (one.severity === "critical"));
    if (!older.length) hasMore = past.length === PAGE;
    draw();
  });
  page.title("Alerts");
  page.show(
    pump && backLink(link("alerts", page.site?.site), "All alerts"),
    h("h1", "Alerts", pump && [" of ", named(nameOf(page.site?.site, pump))]),
    list,
  );
}
