// The days that a paper is asked for, each as "2026-06-01".

import { h } from "../dom.js";
import { DAY, SECOND, fullDate, isoDay } from "../time.js";

export const dayInput = (value) => h("input", { type: "date", value, min: "1970-01-02", max: "2199-12-31" });

/** The first and last days of an extent, which is in seconds; undefined with no extent. */
export const daysOf = (extent, zone) => extent?.map((seconds) => isoDay(seconds * SECOND, zone));

export const dayAfter = (day) => day && new Date(Date.parse(day) + DAY).toISOString().slice(0, 10);

/** What is wrong with the days that were typed, in their own terms. `held` are the first and last days with data. */
export function faultInDays({ from, to, repaired }, held) {
  const [first, last] = [from || held?.[0], to || held?.[1]];
  const covered = held && `the data runs from ${held.map(fullDate).join(" to ")}`;
  if (from && to && from > to) return `the first day, ${fullDate(from)}, is after the last, ${fullDate(to)}`;
  if (held && (first > held[1] || last < held[0])) return `there is no data on those days; ${covered}`;
  if (repaired && (repaired <= first || repaired <= held?.[0]))
    return `there is no day to compare with before the repair on ${fullDate(repaired)}; ${held && !(first > held[0]) ? covered : "choose an earlier first day"}`;
  if (repaired && (repaired > last || repaired > held?.[1]))
    return `there is no day from the repair on ${fullDate(repaired)} onwards; ${held && !(last < held[1]) ? covered : "choose a later last day"}`;
}
