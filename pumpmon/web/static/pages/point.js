// A point that belongs to no pump: its value, its alerts and its history.

import { RequestError } from "../api.js";
import { HistoryChart } from "../charts/history.js";
import { h, named, section, update } from "../dom.js";
import { quantity } from "../format.js";
import { overviewLink } from "../links.js";
import { alertSummary } from "../parts/alert-summary.js";
import { backLink } from "../parts/status.js";
import { DAY } from "../time.js";

export async function open(page) {
  const top = h(".pump-top");
  let point;
  const refresh = await page.every(5, async () => {
    point = (await page.get("ui/points")).find((each) => each.point === page.parameters.id);
    if (!point) throw new RequestError("there is no such point", 404);
    const alerts = point.alerts.map((alert) => alertSummary(alert, () => refresh()));
    update(
      top,
      h(".title", h("h1", named(point.name))),
      h("p.big", point.value == null ? "No fresh reading" : quantity(point.field, point.value)),
      alerts.length > 0 && h(".card.pump-alerts", alerts),
    );
  });
  const history = new HistoryChart(page, point.point, { span: DAY, end: null, fields: [point.field] });
  page.title(point.name);
  page.show(backLink(overviewLink(point.site), "All pumps"), top, section("History", history.element));
  history.follow();
}
