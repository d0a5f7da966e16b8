// Plain words for the names that the API uses.

import { unitOf } from "./format.js";
import { spaced } from "./text.js";
import { ENDINGS, KINDS, QUANTITIES } from "./vocabulary.js";

const FIELDS_BY_NAME = new Map(Object.entries(QUANTITIES).map(([field, { name }]) => [name, field]));

/** "flow_m3h" for "flow". A name that the catalogue lacks is given back. */
export const fieldNamed = (name) => FIELDS_BY_NAME.get(name) ?? name;

/** Of a field or a signal. One that the catalogue lacks is called by its name, less its unit. */
export function label(field) {
  const [ending = ""] = ENDINGS.find(([each]) => each.startsWith("_") && field.endsWith(each)) ?? [];
  return (QUANTITIES[field] ?? QUANTITIES[fieldNamed(field)])?.label ?? spaced(field.slice(0, field.length - ending.length));
}

/** Whether a field is that of a point which belongs to no pump. */
export const isOfAPoint = (field) => Boolean(field?.startsWith("reading"));

/** As an axis is titled: "Flow (m³/h)". */
export const withUnit = (field, name = label(field)) => (unitOf(field).name ? `${name} (${unitOf(field).name})` : name);

/** The fields whose history is kept for good. */
export const CHARTED = Object.keys(QUANTITIES).filter((field) => QUANTITIES[field].summary);

/** What the kind of an alert declares. A hub may be told of a kind that it does not know. */
export const kindOf = (alert) => KINDS[alert.kind] ?? {};

export const alertTitle = (alert) => kindOf(alert).title ?? spaced(alert.kind);

export function causeOf({ kind, cause }) {
  if (cause === "unknown") return null;
  // The cause of silence is a device, under the name that its owner gave it.
  return kind === "no_data"
    ? cause
    : kind === "limit" && FIELDS_BY_NAME.has(cause)
      ? label(cause).toLowerCase()
      : (KINDS[kind]?.causes[cause] ?? cause.replaceAll("_", " "));
}

/** By an alert's `cleared_by`. */
export const clearedBy = ({ cleared_by: action }) =>
  ({ baseline_reset: "Cleared by a baseline reset", rest: "Cleared by a rest" })[action] ?? "Cleared";

export const STATES = {
  running: "Running",
  starting: "Starting",
  stopped: "Stopped",
  implausible: "Check sensors",
  no_data: "No data",
};

export const CONDITIONS = { sound: "Sound", degraded: "Degraded", cannot_tell: "Cannot tell" };

export const QUALITIES = {
  good: "Good",
  missing: "Not read since the start",
  stale: "Too old",
  no_value: "No value",
  fault: "Faulty",
  suspect: "Suspect",
  outdated: "From before the last start or stop",
};

export const pumpKind = (type) => `${spaced(type)} pump`;

/** Of a logbook's entry. */
export const entryKind = spaced;
