// The health of the service, and of each link, device and signal.

import { serverNow } from "../api.js";
import { facts, h, named, section, update } from "../dom.js";
import { number } from "../format.js";
import { isHub, pumpLink } from "../links.js";
import { signalRows } from "../parts/signals.js";
import { age, badge, notice, verdict } from "../parts/status.js";
import { count, sentence } from "../text.js";
import { duration, moment } from "../time.js";

const MOST_SHOWN = 60;
const MOST_NAMED = 3;

const upBadge = (up, words = ["Working", "Down"]) =>
  up == null ? badge("unknown", "Not tried yet") : up ? badge("fine", words[0]) : badge("critical", words[1]);
const size = (bytes) =>
  bytes == null ? "–" : bytes < 1e9 ? `${number(bytes / 1e6, 2)} MB` : `${number(bytes / 1e9, 2)} GB`;
const whole = (amount) => (amount ?? 0).toLocaleString("en-US");
const since = (time) => age(time && Math.max(serverNow() - Date.parse(time), 0) / 1000);

const serviceCard = (title, state, rows, problem) =>
  h(".card.padded", h(".title", h("h3", title), state), problem && h("p.small.late", sentence(problem)), rows);

function service({ polling, storage, influxdb, notifications }) {
  const unset = (words) => [badge("idle", "Not set up", "minus"), h("p.muted.small.hint", words)];
  const failing = notifications.some((target) => target.up === false);
  return h(
    ".service",
    serviceCard(
      "Polling",
      upBadge(polling.up, ["Working", "Stalled"]),
      facts([
        ["Every", polling.interval_s < 10 ? `${polling.interval_s} s` : duration(polling.interval_s)],
        ["Missed", `${whole(polling.missed_polls)} of ${whole(polling.polls + polling.missed_polls)}`],
        ["Since", moment(polling.started_at)],
      ]),
    ),
    serviceCard(
      "Storage",
      upBadge(storage.up, ["Working", "Failing"]),
      facts([
        ["Database", size(storage.size_bytes)],
        ["Free on the disk", size(storage.free_bytes)],
        storage.in_memory > 0 && ["Held in memory", whole(storage.in_memory)],
        ["Samples lost", whole(storage.lost)],
      ]),
    ),
    influxdb
      ? serviceCard(
          "InfluxDB",
          upBadge(influxdb.up),
          facts([
            ["Waiting to be sent", whole(influxdb.backlog)],
            ["Last sent", since(influxdb.last_good)],
            ["Refused, set aside", whole(influxdb.set_aside)],
            influxdb.dropped > 0 && ["Dropped at the disk limit", whole(influxdb.dropped)],
          ]),
          influxdb.problem || influxdb.set_aside_reason,
        )
      : serviceCard("InfluxDB", ...unset("History is kept on this machine only.")),
    notifications.length
      ? serviceCard(
          "Notifications",
          failing ? upBadge(false) : upBadge(notifications.some((target) => target.up) || null),
          facts(
            notifications.map((target) => [
              target.name,
              target.up === false ? `failing; ${whole(target.waiting)} waiting` : `${whole(target.waiting)} waiting`,
            ]),
          ),
        )
      : serviceCard("Notifications", ...unset("Alerts are shown here, and are not sent to anyone.")),
  );
}

function equipmentRow([name, health], kind) {
  const counts = Object.entries(health.counts)
    .filter(([, amount]) => amount > 0)
    .map(([event, amount]) => `${event.replaceAll("_", " ")}:\u00a0${whole(amount)}`);
  const reply =
    health.up && health.reply_time_s != null ? [`reply in ${number(health.reply_time_s * 1000, 2)}\u00a0ms`] : [];
  return h(
    `.row.${kind}`,
    h(
      ".grow",
      h(kind === "link" ? "strong" : "span", named(name)),
      health.problem && h("p.small.late", sentence(health.problem)),
      h(
        "p.muted.small",
        health.age_s == null ? "Not heard since pumpmon started" : ["Heard ", age(health.age_s)],
        [...reply, ...counts].map((text) => ` · ${text}`),
      ),
    ),
    upBadge(health.up),
  );
}

/** Those in trouble first, and no more than a page can show. */
function troubledFirst(layout, entries, isBad, draw) {
  const sorted = [...entries.filter(isBad), ...entries.filter((entry) => !isBad(entry))];
  const rest = sorted.length - MOST_SHOWN;
  return [
    h(layout, sorted.slice(0, MOST_SHOWN).map(draw)),
    rest > 0 && h("p.empty", `${rest} more are not shown. The API lists them all.`),
  ];
}

function headline({ devices, links, signals, polling, storage, influxdb, notifications }) {
  const every = Object.values(signals).flatMap(Object.values);
  const bad = every.filter((signal) => signal.quality !== "good").length;
  const down = Object.keys(devices).filter((name) => devices[name].up === false);
  const detail = `${every.length - bad} of ${count(every.length, "signal")} good`;
  const names = down.slice(0, MOST_NAMED).map((name, index) => [index > 0 && ", ", named(name)]);
  const others = down.length > MOST_NAMED && ` and ${down.length - MOST_NAMED} more`;
  if (down.length) return verdict("warning", ["Not answering: ", names, others], detail);
  if (bad) return verdict("warning", `${count(bad, "signal")} cannot be used`, detail);
  const failing = [polling, storage, influxdb, ...notifications, ...Object.values(links)].some(
    (each) => each?.up === false,
  );
  if (failing) return verdict("warning", "Part of the service is down", detail);
  return every.some((signal) => signal.time)
    ? verdict("fine", "Every signal is arriving", detail)
    : verdict("unknown", "No signal is being read", "The station file connects no pump to a device.");
}

export async function open(page) {
  const names = new Map((await page.get("ui/pumps")).map(({ pump, name }) => [pump, name]));
  const content = h("div");
  await page.every(isHub ? 15 : 5, async () => {
    const health = await page.get("api/v1/devices");
    const downFirst = Object.entries(health.devices).sort(
      ([, one], [, other]) => (other.up === false) - (one.up === false),
    );
    const devicesOn = (link) => downFirst.filter(([, device]) => device.connection === link);
    const linkCard = (link) =>
      h(
        ".card.rows",
        equipmentRow(link, "link"),
        h(
          ".devices",
          devicesOn(link[0]).map((device) => equipmentRow(device, "device")),
        ),
      );
    const signalCard = ([pump, signals]) =>
      h(
        ".card.rows",
        h("h3", h("a", { href: pumpLink(health.site, pump) }, named(names.get(pump) ?? pump))),
        signalRows(signals),
      );
    const links = Object.entries(health.links);
    update(
      content,
      h(".page-head", headline(health)),
      h(
        "div",
        health.problems.map((problem) => notice("warning", sentence(problem))),
      ),
      isHub
        ? notice(
            "unknown",
            "A hub sees the signals that were stored. Links and devices are on the site's own dashboard.",
          )
        : section("The service", service(health)),
      links.length > 0 &&
        section(
          "Links and their devices",
          troubledFirst(
            ".stack",
            links,
            (link) => [link, ...devicesOn(link[0])].some(([, each]) => each.up === false),
            linkCard,
          ),
        ),
      section(
        "Signals",
        troubledFirst(
          ".columns",
          Object.entries(health.signals),
          ([, signals]) => Object.values(signals).some((signal) => signal.quality !== "good"),
          signalCard,
        ),
      ),
    );
  });
  page.title("Devices");
  page.show(content);
}
