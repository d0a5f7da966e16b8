// One alert: its cause, its evidence, what to do, and its life so far.

import { actAndTell, mayAct } from "../acting.js";
import { alertPath, serverNow } from "../api.js";
import { HistoryChart } from "../charts/history.js";
import { facts, h, named, section, update } from "../dom.js";
import { retold } from "../format.js";
import { icon } from "../icons.js";
import { link } from "../links.js";
import { acknowledgeButton, alertHeading, isShelved, monthlyCost } from "../parts/alert-summary.js";
import { resetBaselineButton } from "../parts/baseline.js";
import { evidenceRows } from "../parts/evidence.js";
import { backLink, badge, severityBadge } from "../parts/status.js";
import { spaced } from "../text.js";
import { DAY, HOUR, moment } from "../time.js";
import { CHARTED, clearedBy, isOfAPoint, kindOf } from "../words.js";

const SHELVING = [
  [8, "8 hours"],
  [24, "a day"],
  [168, "a week"],
  [720, "a month"],
];
const MOST_CHANGES = 12;

function actions(alert, refresh) {
  if (!mayAct()) return h("p.muted.small", "To acknowledge or shelve an alert, use the site's own dashboard.");
  if (alert.requests.some(({ state }) => state === "pending"))
    return h(".actions", h("span.done", icon("shelved"), "Pending: the site's agent has yet to do what was asked"));
  const path = alertPath(alert.id);
  // Each button takes the other's place, so the second click of a double click would undo the first.
  const shelve = ({ target, detail }) =>
    detail < 2 &&
    actAndTell(`${path}/shelve`, { hours: target.parentNode.querySelector("select").value }, "Shelved.", refresh);
  const unshelve = ({ detail }) => detail < 2 && actAndTell(`${path}/unshelve`, {}, "No longer shelved.", refresh);
  return h(
    ".actions",
    alert.acknowledged_at
      ? h("span.done", icon("fine"), "Acknowledged")
      : !alert.cleared_at && acknowledgeButton(alert, refresh),
    !alert.cleared_at &&
      (isShelved(alert)
        ? h("button", { onclick: unshelve }, "Unshelve")
        : h(
            "span.joined",
            h("button", { onclick: shelve }, "Shelve"),
            h(
              "select",
              { "aria-label": "For how long" },
              SHELVING.map(([hours, text]) => h("option", { value: hours, selected: hours === 24 }, `for ${text}`)),
            ),
          )),
    kindOf(alert).isSlow && !alert.cleared_at && resetBaselineButton(alert.pump, refresh),
  );
}

const happened = (change) => (change.event === "cleared" ? clearedBy(change) : spaced(change.event));

const summary = (alert, name, refresh) => [
  h(".title", h("h1", alertHeading(alert))),
  h(
    "p.alert-head",
    severityBadge(alert),
    alert.cleared_at && badge("fine", `${clearedBy(alert)} ${moment(alert.cleared_at)}`),
    !alert.cleared_at && isShelved(alert) && badge("shelved", `Shelved until ${moment(alert.shelved_until)}`),
    h(
      "span.muted",
      h(
        "a",
        { href: link(isOfAPoint(alert.chart_fields[0]) ? "point" : "pump", alert.site, { id: alert.pump }) },
        named(name),
      ),
      ` · raised ${moment(alert.raised_at)}`,
    ),
    !alert.cleared_at && monthlyCost(alert),
  ),
  h(
    ".card.pump-alerts",
    h(
      `.alert.${alert.cleared_at ? "shelved" : alert.severity}`,
      h("h3", alert.cleared_at ? "This is over. While it was open, it said" : "What is wrong"),
      h("p", alert.cleared_at ? `“${retold(alert.message, alert)}”` : retold(alert.message, alert)),
      h("h3", alert.cleared_at ? "Its advice was" : "What to do"),
      h("p", alert.cleared_at ? `“${retold(alert.action, alert)}”` : retold(alert.action, alert)),
      actions(alert, refresh),
    ),
  ),
];

/** Long enough before the alert to show how the pump ran when it was well. */
function firstView(alert) {
  const raised = Date.parse(alert.raised_at);
  const lasted = (Date.parse(alert.cleared_at) || serverNow()) - raised;
  const lead = Math.max(kindOf(alert).isSlow ? 21 * DAY : HOUR / 6, lasted);
  const end = raised + lasted + lead / 2;
  const fields = alert.chart_fields.slice(0, 4);
  // Single signals are kept only as long as raw samples, and an old alert must still have something to show.
  if (!isOfAPoint(alert.chart_fields[0]) && !fields.some((field) => CHARTED.includes(field)))
    fields.push("flow_m3h", "input_power_kw");
  return alert.cleared_at && end < serverNow()
    ? { span: lasted + 1.5 * lead, end, fields }
    : { span: serverNow() - raised + lead, end: null, fields };
}

export async function open(page) {
  const [top, evidence, life] = [h(".pump-top"), h(".card.padded"), h(".card.padded")];
  const pumps = await page.get("ui/pumps");
  let alert, pump;
  const refresh = await page.every(5, async () => {
    alert = await page.get(alertPath(page.parameters.id ?? "-"));
    pump = pumps.find((each) => each.pump === alert.pump);
    const changes = alert.changes.filter(({ event }) => event !== "updated").slice(-MOST_CHANGES);
    const rows = evidenceRows(alert);
    evidence.hidden = !rows.length;
    update(
      top,
      summary(alert, pump?.name ?? alert.pump, () => refresh()),
    );
    update(evidence, h("h3", "What was measured"), facts(rows));
    update(life, h("h3", "What has happened"), facts(changes.map((each) => [happened(each), moment(each.time)])));
  });
  const history = (pump || isOfAPoint(alert.chart_fields[0])) && new HistoryChart(page, alert.pump, firstView(alert));
  page.title("Alert");
  page.show(
    backLink(link("alerts", alert.site), "All alerts"),
    top,
    section("The evidence", history?.element, h(".halves", evidence, life)),
  );
  history?.follow();
}
