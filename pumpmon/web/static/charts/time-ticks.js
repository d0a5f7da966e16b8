// Ticks at round times of the site's clock. The axis is of true time, so a day on it may have 23 or 25 hours.

import { DAY, HOUR, MINUTE, MONTHS, SECOND, dayAndMonth, fromWallClock, offsetAt } from "../time.js";
import { multiples } from "./axes.js";

const MONTH = 30.44 * DAY;
const FIRST_MONDAY = Date.UTC(1970, 0, 5);

// A `clock` is a Date whose UTC fields are what the site's clock shows.
const dayOf = (clock) => dayAndMonth(clock.toISOString());
const monthOf = (clock) => MONTHS[clock.getUTCMonth()];
const yearOf = (clock) => `${clock.getUTCFullYear()}`;
const clockAt = (time) => new Date(time + offsetAt(time));
const startOfDay = (clock) => fromWallClock(clock.toISOString().slice(0, 10));

/** Each offset has its own round times. So an hour that is skipped has no tick, and one that is repeated has two. */
function withinDays(step, start, end) {
  const times = [...new Set([start, end].map(offsetAt))].flatMap((offset) =>
    multiples(step, start + offset, end + offset)
      .map((clock) => clock - offset)
      .filter((time) => offsetAt(time) === offset),
  );
  const isCrowded = (time, index) => time - times[index - 1] < step * 0.6;
  return times
    .filter((time, index) => !isCrowded(time, index))
    .map((value) => {
      const clock = clockAt(value);
      return { value, text: clock.toISOString().slice(11, step < MINUTE ? 19 : 16), under: dayOf(clock) };
    });
}

function byDays(step, start, end) {
  const [from, to] = [start, end].map((time) => clockAt(time) - FIRST_MONDAY);
  return multiples(step, from, to)
    .map((since) => new Date(FIRST_MONDAY + since))
    .map((clock) => ({ value: startOfDay(clock), text: dayOf(clock), under: yearOf(clock) }));
}

function byMonths(step, start, end) {
  const months = Math.round(step / MONTH);
  const [from, to] = [start, end].map(clockAt).map((clock) => clock.getUTCFullYear() * 12 + clock.getUTCMonth());
  const words = (clock) => (months < 12 ? { text: monthOf(clock), under: yearOf(clock) } : { text: yearOf(clock) });
  return multiples(months, from, to)
    .map((month) => new Date(Date.UTC(Math.floor(month / 12), month % 12)))
    .map((clock) => ({ value: startOfDay(clock), ...words(clock) }));
}

const STEPS = [
  [SECOND, [1, 2, 5, 10, 15, 30], withinDays],
  [MINUTE, [1, 2, 5, 10, 15, 30], withinDays],
  [HOUR, [1, 2, 3, 6, 12], withinDays],
  [DAY, [1, 2, 4, 7, 14], byDays],
  [MONTH, [1, 2, 3, 6, 12, 24, 60, 120], byMonths],
].flatMap(([unit, counts, ticksBy]) => counts.map((count) => [count * unit, ticksBy]));

/** As {value, text, under}, with at most `most` steps from `start` to `end` [ms]. `under` is given where it changes. */
export function timeTicks([start, end], most) {
  const [step, ticksBy] = STEPS.find(([each]) => (end - start) / each <= most) ?? STEPS.at(-1);
  const ticks = ticksBy(step, start, end).filter(({ value }) => value >= start && value <= end);
  return ticks.map((tick, index) => (tick.under === ticks[index - 1]?.under ? { ...tick, under: null } : tick));
}
