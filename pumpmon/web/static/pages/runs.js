// Each pump's runs as a timeline, a row a day, with why each ended.

import { pumpPath, serverNow } from "../api.js";
import { choices, h, named, section, update } from "../dom.js";
import { quantity } from "../format.js";
import { link, overviewLink, pumpLink } from "../links.js";
import { backLink, badge } from "../parts/status.js";
import { count } from "../text.js";
import { DAY, HOUR, MINUTE, dayAndMonth, duration, fromWallClock, isoDay, moment } from "../time.js";
import { alertTitle } from "../words.js";

const SPANS = [
  [7, "Week"],
  [30, "Month"],
];
const [MOST_PUMPS, MOST_LISTED, LISTED_AMONG_MANY] = [24, 100, 3];
// By `ended`: its grade, and its words.
const ENDINGS = {
  running: ["active", "Still running"],
  power_lost: ["critical", "The mains went"],
  tripped: ["critical", "Tripped"],
  unexpected: ["critical", "Stopped when it should run"],
  schedule: ["idle", "End of its schedule"],
  command: ["idle", "Stopped by its controller"],
  plain: ["idle", "Stopped with no fault seen"],
  no_data: ["unknown", "The data breaks off"],
};

const why = ({ ended, tripped_on: kind }) =>
  ENDINGS[ended][1] + (kind ? `: ${alertTitle({ kind }).toLowerCase()}` : "");

const when = (run) => `${run.began_earlier ? "From before " : ""}${moment(run.start)} to ${moment(run.end)}`;

/** The site's last dates, oldest first. Noon is used, as a day may have 23 or 25 hours. */
function lastDates(days) {
  const noon = Date.parse(`${isoDay(serverNow())}T12:00Z`);
  return Array.from({ length: days }, (_, row) => new Date(noon - (days - 1 - row) * DAY).toISOString().slice(0, 10));
}

/** How far through a date a time is by the site's clock, in percent. */
function across(time, date) {
  const [hours, minutes] = time.slice(11, 16).split(":").map(Number);
  return time.slice(0, 10) < date
    ? 0
    : time.slice(0, 10) > date
      ? 100
      : (100 * (hours * HOUR + minutes * MINUTE)) / DAY;
}

function dayRow(date, runs) {
  const bar = (run) => {
    const [left, right] = [across(run.start, date), across(run.end, date)];
    const grade = run.end.slice(0, 10) === date ? ENDINGS[run.ended][0] : "";
    const title = `${when(run)}. ${why(run)}.`;
    return h(`.run.${grade && `ends-${grade}`}`, { title, style: { left: `${left}%`, width: `${right - left}%` } });
  };
  const own = runs.filter((run) => run.start.slice(0, 10) <= date && date <= run.end.slice(0, 10));
  return h(".day", h("span.muted.small", dayAndMonth(date)), h(".track", own.map(bar)));
}

function runRow(run, site) {
  const [grade] = ENDINGS[run.ended];
  const amounts = [
    duration(run.run_s),
    run.volume_m3 != null && quantity("volume_m3", run.volume_m3),
    run.energy_kwh != null && quantity("energy_kwh", run.energy_kwh),
    run.began_earlier && `counted from ${moment(run.start)}`,
  ];
  return h(
    run.alert ? "a.row.run-row" : ".row.run-row",
    { href: run.alert && link("alert", site, { id: run.alert }) },
    h(".grow", when(run), h("p.muted.small", amounts.filter(Boolean).join(" · "))),
    badge(grade, why(run), { active: "running", idle: "stopped" }[grade] ?? grade),
  );
}

function card({ site, pump, name }, runs, dates, isAlone) {
  const listed = runs.slice(isAlone ? -MOST_LISTED : -LISTED_AMONG_MANY).reverse();
  const hours = h(
    ".day",
    h("span"),
    h(
      ".hours.muted.small",
      ["00", "06", "12", "18", "24"].map((hour) => h("span", hour)),
    ),
  );
  const more = `${count(runs.length - listed.length, "earlier run")}`;
  return section(
    h("a", { href: pumpLink(site, pump) }, named(name)),
    h(
      ".card.rows",
      h(
        ".timeline",
        { role: "img", "aria-label": "When it ran. The runs are listed below." },
        dates.map((date) => dayRow(date, runs)),
        hours,
      ),
      listed.map((run) => runRow(run, site)),
      !runs.length && h("p.row.muted", "No run was seen in this time."),
      runs.length > listed.length &&
        (isAlone
          ? h("p.row.muted", `${more} not listed.`)
          : h("a.row", { href: link("runs", site, { pump }) }, `See ${more}`)),
    ),
  );
}

export async function open(page) {
  const { pump: only } = page.parameters;
  const all = (await page.get("ui/pumps")).filter(({ pump }) => !only || pump === only);
  const [top, list] = [h(".page-head"), h("div")];
  let days = SPANS[0][0];
  const refresh = await page.every(30, async () => {
    const [dates, pumps] = [lastDates(days), all.slice(0, MOST_PUMPS)];
    const from = new Date(fromWallClock(dates[0])).toISOString();
    const runs = await Promise.all(pumps.map(({ pump }) => page.get(`${pumpPath(pump)}/runs`, { from })));
    const choose = (next) => {
      days = next;
      refresh();
    };
    update(top, h("h1", "Runs"), choices("How far back", SPANS, days, choose));
    update(
      list,
      pumps.map((pump, index) => card(pump, runs[index], dates, all.length === 1)),
      all.length > pumps.length && h("p.empty", "For the other pumps, open each one's page."),
    );
  });
  page.title("Runs");
  page.show(backLink(overviewLink(page.site.site), "All pumps"), top, list);
}
