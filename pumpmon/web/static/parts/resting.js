// Resting a pump, or with no pump the whole site: nothing is then told of stops or silence.

import { actAndTell, mayAct } from "../acting.js";
import { serverNow } from "../api.js";
import { h } from "../dom.js";
import { DAY, isoDay, moment } from "../time.js";
import { notice } from "./status.js";

const dateIn = (days) => isoDay(serverNow() + days * DAY);

export const restNotice = (until, pump, refresh) =>
  until &&
  notice(
    "shelved",
    `${pump ? "It rests" : "The site rests"} until ${moment(until)}. Nothing is told of stops or silence. `,
    mayAct() &&
      h("button", { onclick: () => actAndTell("api/v1/wake", { pump }, "Watched again.", refresh) }, "End the rest"),
  );

export function restForm(pump, refresh) {
  const onsubmit = (event) => {
    event.preventDefault();
    actAndTell("api/v1/rest", { pump, until: event.target.elements.until.value }, "Resting.", refresh);
  };
  const date = h("input", {
    type: "date",
    name: "until",
    required: true,
    min: dateIn(1),
    max: dateIn(365),
    "aria-label": "Rest until",
  });
  return mayAct() && h("form.actions", { onsubmit }, h("button", pump ? "Rest it until" : "Rest the site until"), date);
}
