// An alert's evidence, as rows of label and value.

import { number, quantity, uncertainty, unitOf } from "../format.js";
import { duration, shortDate } from "../time.js";
import { alertTitle, kindOf, label } from "../words.js";

// `check` is the detector's own name, and `value` is in SI with no name for its unit.
const isShown = ([name, value]) =>
  value != null && !["check", "value", "was_running"].includes(name) && !name.endsWith("_uncertainty");

function text(name, value, alert) {
  if (name === "tripped_on") return alertTitle({ kind: value });
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) return value.map((each) => label(`${each}`)).join(", ");
  if (typeof value !== "number") return /^\d{4}-\d\d-\d\d/.test(value) ? shortDate(value) : `${value}`;
  if (name.endsWith("seconds")) return duration(value);
  const like = (name === "limit" && kindOf(alert).limitOf) || name;
  if (unitOf(like).name) return `${quantity(like, value)} ${uncertainty(name, alert.evidence)}`;
  return Number.isInteger(value) ? `${value}` : number(value);
}

export const evidenceRows = (alert) =>
  Object.entries(alert.evidence)
    .filter(isShown)
    .map(([name, value]) => [label(name), text(name, value, alert)]);
