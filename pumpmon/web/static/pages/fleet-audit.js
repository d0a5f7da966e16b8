// The fleet audit: every pump of a hub, by what a repair would save.

import { query } from "../api.js";
import { choices, h, named, update } from "../dom.js";
import { money, roughly } from "../format.js";
import { icon } from "../icons.js";
import { link } from "../links.js";
import { searchInput } from "../parts/controls.js";
import { badge } from "../parts/status.js";
import { count } from "../text.js";
import { CONDITIONS } from "../words.js";

const PATH = "api/v1/fleet-audit";
const MOST_ROWS = 100;
const FILTERS = {
  all: ["All", {}],
  degraded: [CONDITIONS.degraded, { condition: "degraded" }],
  unknown: [CONDITIONS.cannot_tell, { condition: "cannot_tell" }],
  due: ["Service due", { service_due: true }],
};
const GRADES = { degraded: "warning", sound: "fine", cannot_tell: "unknown" };

function service(pump) {
  const last = pump.serviced_at ? `Serviced ${pump.serviced_at.slice(0, 10)}` : "No service in the logbook";
  if (!pump.next_service) return last;
  return `${last} · ${pump.service_due ? "due every" : "next in"} ${pump.next_service}`;
}

function saving(pump) {
  const amount = (value) => money(roughly(value), pump.currency);
  if (pump.pending) return h("span.muted.small", "Working out…");
  if (!pump.saving_per_year)
    return h("span.muted.small", pump.saving_per_year === 0 ? "Nothing to repair" : "Saving not known");
  const payback =
    pump.payback_years == null ? "No quote, so no payback" : `Pays back in ${roughly(pump.payback_years)} years`;
  return [
    h("strong", amount(pump.saving_per_year), h("small", " a year")),
    h("p.muted.small", `${amount(pump.saving_per_year_low)} to ${amount(pump.saving_per_year_high)}`),
    h("p.muted.small", payback),
  ];
}

const row = (pump) =>
  h(
    "a.row.site",
    {
      href: link("pump", pump.site, { id: pump.pump }),
      "data-key": `${pump.site}\n${pump.pump}`,
      title: pump.condition_reason,
    },
    h(".grow", h("strong", named(pump.name)), " at ", named(pump.site_name), h("p.muted.small", service(pump))),
    h(
      ".badges",
      badge(GRADES[pump.condition], CONDITIONS[pump.condition]),
      pump.service_due && badge("warning", "Service due"),
    ),
    h(".waste", saving(pump)),
    icon("next"),
  );

function currencySection(total, pumps) {
  const own = pumps.filter((pump) => pump.currency === total.currency && (!total.site || pump.site === total.site));
  const saved =
    total.saving_per_year > 0 && `: repairs would save ${money(roughly(total.saving_per_year), total.currency)} a year`;
  return h(
    "section",
    h(
      "h2",
      total.site ? [named(own[0].site_name), ", which names no currency"] : ["In ", named(total.currency)],
      saved,
    ),
    h(".card.rows", own.slice(0, MOST_ROWS).map(row)),
    own.length > MOST_ROWS &&
      h("p.empty", `${count(own.length - MOST_ROWS, "more pump")} not shown. Search, or download them all.`),
  );
}

export async function open(page) {
  let filter = "all";
  const [controls, list] = [h(".actions"), h("div")];
  const search = searchInput("Find a pump or a site", () => refresh());
  const asked = () => ({ find: search.value, ...FILTERS[filter][1] });
  const download = (format, text) =>
    h("a.button", { href: PATH + query({ ...asked(), format }) }, icon("download"), text);

  const refresh = await page.every(15, async () => {
    const wanted = query(asked());
    const { pumps, totals } = await page.get(PATH, { ...asked(), wait: 0.5 });
    if (wanted !== query(asked())) return;
    const options = Object.entries(FILTERS).map(([name, [text]]) => [name, text]);
    update(
      controls,
      choices("Show", options, filter, (name) => ((filter = name), refresh())),
      download("csv", "CSV"),
      download("xlsx", "Excel"),
    );
    update(list, pumps.length ? totals.map((total) => currencySection(total, pumps)) : h("p.empty", "No pump fits."));
  });
  page.title("Fleet audit");
  page.show(
    h("h1", "Fleet audit"),
    h("p.muted", "Every pump, by what a repair would save. Each rests on its last year of data."),
    search,
    controls,
    list,
  );
}
