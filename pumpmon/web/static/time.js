// Times and lengths of time: the site's clock, and both in words. A time is in ms unless it says otherwise.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

let siteZone = "UTC";

export const useZone = (zone) => (siteZone = zone);

/** The site's wall clock at a time, as "2026-06-01 08:30:00". */
export function wallClock(time, zone = siteZone) {
  try {
    return new Date(time).toLocaleString("sv-SE", { timeZone: zone });
  } catch {
    // A zone too new for this browser.
    return wallClock(time, "UTC");
  }
}

const asUtc = (clock) => Date.parse(`${clock.replace(" ", "T")}${"0000-00-00T00:00:00".slice(clock.length)}Z`);

/** How far the site's clock is ahead of UTC at a time. */
export const offsetAt = (time) => asUtc(wallClock(time)) - Math.floor(time / SECOND) * SECOND;

/** When the site's clock shows this. Of a repeated hour it gives the first, and a skipped one is read by the old clock. */
export function fromWallClock(text) {
  const clock = asUtc(text.slice(0, 19));
  const times = [clock - DAY, clock + DAY].map((near) => clock - offsetAt(near));
  return times.find((time) => time + offsetAt(time) === clock) ?? times[0];
}

/** The site's date at a time, as "2026-06-01". */
export const isoDay = (time, zone) => wallClock(time, zone).slice(0, 10);

/** The site's clock at a time, as a datetime-local field holds it. */
export const isoMinute = (time) => wallClock(time).slice(0, 16).replace(" ", "T");

// Each `text` below is an ISO time from the server, which already has the site's offset; or a wall clock or a date.

/** "1 Jun" */
export const dayAndMonth = (text) => `${Number(text.slice(8, 10))} ${MONTHS[text.slice(5, 7) - 1]}`;

/** "1 Jun 2026" */
export const fullDate = (text) => `${dayAndMonth(text)} ${text.slice(0, 4)}`;

/** With its year only if that is not this one. */
export const shortDate = (text) => (text.startsWith(new Date().getFullYear()) ? dayAndMonth(text) : fullDate(text));

/** "1 Jun, 08:30" */
export const moment = (text, { seconds = false } = {}) => `${shortDate(text)}, ${text.slice(11, seconds ? 19 : 16)}`;

/** The site's date at a time in seconds, in words. */
export const dateAt = (seconds) => shortDate(wallClock(seconds * SECOND));

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400).toLocaleString("en-US")} days`;
}

export const ago = (seconds) => (seconds < 10 ? "just now" : `${duration(seconds)} ago`);
