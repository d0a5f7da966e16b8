// An alert in brief, with what can be done about it.

import { actAndTell, mayAct } from "../acting.js";
import { alertPath, serverNow } from "../api.js";
import { h, named } from "../dom.js";
import { money, retold } from "../format.js";
import { icon } from "../icons.js";
import { alertLink } from "../links.js";
import { isoDay, moment, shortDate } from "../time.js";
import { alertTitle, causeOf } from "../words.js";
import { severityBadge } from "./status.js";

export const isShelved = (alert) => Date.parse(alert.shelved_until) > serverNow();

export const acknowledgeButton = (alert, refresh) =>
  mayAct(alert.site) &&
  !alert.acknowledged_at &&
  h("button", { onclick: () => actAndTell(`${alertPath(alert.id)}/ack`, {}, "Acknowledged.", refresh) }, "Acknowledge");

export const alertHeading = (alert) => [alertTitle(alert), causeOf(alert) && [": ", named(causeOf(alert))]];

export const monthlyCost = ({ cost_per_month: cost }) =>
  cost > 0 && h("strong.cost", money(cost), h("small", " a month"));

function since(alert) {
  const raised = alert.reopened_at ?? alert.raised_at;
  return `since ${raised.slice(0, 10) === isoDay(serverNow()) ? raised.slice(11, 16) : shortDate(raised)}`;
}

/** A message's first sentence says what is wrong; the rest gives the reasons. */
const firstSentence = (message) => message.match(/^.{20,}?\.(?= [A-Z])/s)?.[0] ?? message;

/** What it said, and its cost, were of a pump that delivered water. */
const overtakenSummary = (alert) =>
  h(
    ".alert.shelved",
    { "data-key": alert.id },
    h("h3", "Earlier: ", h("a", { href: alertLink(alert) }, alertHeading(alert))),
    h("p.muted.small", "It will be judged again, and its cost counted, when the pump delivers water."),
  );

export const alertSummary = (alert, ...rest) =>
  alert.overtaken ? overtakenSummary(alert) : fullSummary(alert, ...rest);

const fullSummary = (alert, refresh, { short = false } = {}) =>
  h(
    `.alert.${alert.shelved ? "shelved" : alert.severity}`,
    { "data-key": alert.id },
    h(".alert-head", severityBadge(alert), h("span.muted", since(alert)), monthlyCost(alert)),
    h("h3", alertHeading(alert)),
    h("p", retold(short ? firstSentence(alert.message) : alert.message, alert)),
    h("p", h("strong", "What to do: "), retold(alert.action, alert)),
    h(
      ".actions",
      h("a.button", { href: alertLink(alert) }, "See the evidence"),
      acknowledgeButton(alert, refresh),
      alert.acknowledged_at && h("span.done", icon("fine"), "Acknowledged"),
      alert.shelved && h("span.done", icon("shelved"), `Shelved until ${moment(alert.shelved_until)}`),
    ),
  );
