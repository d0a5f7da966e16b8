// Badges, ages and notices: how a thing is, in a shape and a word as well as a colour.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { ago } from "../time.js";
import { STATES, label } from "../words.js";

const LAG_WORTH_SAYING_S = 20;

export const badge = (grade, text, shape = grade) => h(`span.badge.${grade}`, icon(shape), text);

export const severityBadge = ({ severity }) => badge(severity, severity === "critical" ? "Critical" : "Warning");

export function stateBadge({ state, stale }) {
  if (stale && state !== "no_data") return badge("unknown", `Was ${state === "implausible" ? "running" : state}`);
  if (state === "running" || state === "starting") return badge("active", STATES[state], "running");
  return state === "stopped" ? badge("idle", STATES[state], "stopped") : badge("unknown", STATES[state]);
}

/** An age that goes on growing when no update comes. */
export const age = (seconds) =>
  seconds == null ? "never" : h("span", { "data-since": Math.round(Date.now() / 1000 - seconds) }, ago(seconds));

setInterval(() => {
  for (const element of document.querySelectorAll("[data-since]")) {
    const text = ago(Date.now() / 1000 - element.dataset.since);
    if (element.textContent !== text) element.textContent = text;
  }
}, 2000);

export const isOld = (pump) => pump.stale || pump.state === "no_data";

export function freshness(pump) {
  if (pump.age_s == null) return h("span.age.late", "No data yet");
  if (isOld(pump)) return h("span.age.late", "Last data ", age(pump.age_s));
  const lags = pump.oldest_age_s > pump.age_s + LAG_WORTH_SAYING_S;
  return h("span.age", "Updated ", age(pump.age_s), lags && ["; its oldest reading ", age(pump.oldest_age_s)]);
}

export const unreadSignals = ({ unread }) =>
  unread.length > 0 &&
  h("p.small.late", `No reading of ${unread.map((name) => label(name).toLowerCase()).join(", ")}.`);

export const notice = (grade, ...content) => h(`.notice.${grade}`, icon(grade), h("div", content));

/** The sentence at the top of a page that says how things are. */
export const verdict = (grade, headline, detail) =>
  h(`.verdict.${grade}`, icon(grade), h("div", h("h1", headline), h("p.muted", detail)));

export const backLink = (href, text) => h("a.back", { href }, icon("back"), text);
