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

/** An ISO time from the server, which already has the site's offset; or a wall clock. */
export function moment(text, { seconds = false } = {}) {
  const [year, month, day] = text.slice(0, 10).split("-").map(Number);
  return `${day} ${MONTHS[month - 1]}${year === new Date().getFullYear() ? "" : ` ${year}`}, ${text.slice(11, seconds ? 19 : 16)}`;
}

/** A day such as "2026-06-01", in words. */
export const date = (text) => `${Number(text.slice(8, 10))} ${MONTHS[text.slice(5, 7) - 1]} ${text.slice(0, 4)}`;

/** The day of a time [s], at the site. */
export const day = (seconds) => moment(wallClock(seconds * SECOND)).split(",")[0];

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400).toLocaleString("en-US")} days`;
}

export const ago = (seconds) => (seconds < 10 ? "just now" : `${duration(seconds)} ago`);
