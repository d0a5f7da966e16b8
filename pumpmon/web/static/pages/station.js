// Pumps that work together: their combined curve, and who carries the load.

import { CurveChart } from "../charts/curves.js";
import { HEAD_AGAINST_FLOW, curveLayer, pointLayer } from "../charts/layers.js";
import { h, named, section, update } from "../dom.js";
import { quantity } from "../format.js";
import { isHub, overviewLink, pumpLink } from "../links.js";
import { alertSummary } from "../parts/alert-summary.js";
import { backLink, freshness, isOld, notice, stateBadge } from "../parts/status.js";
import { doubt, valueWithUnit } from "../parts/value.js";
import { count } from "../text.js";
import { label } from "../words.js";

const TOTALS = [
  ...HEAD_AGAINST_FLOW,
  "input_power_kw",
  "pump_efficiency",
  "overall_efficiency",
  "specific_energy_kwh_m3",
];

/** A total that left a pump out would be wrong, so one pump's missing figure is the station's too. */
function whyMissing(field, { results, pumps }) {
  if (results.meters_disagree) return "The flow meters disagree";
  const silent = pumps.find((pump) => pump.state === "no_data");
  if (silent) return ["No data from ", named(silent.name)];
  const lacking = pumps.find((pump) => pump.running && pump[field] == null);
  if (lacking) return ["Not known for ", named(lacking.name)];
  return pumps.some((pump) => pump.running) ? "Not known now" : "Stopped";
}

const tile = (field, { results, pumps }) =>
  h(
    ".card.tile",
    h("span.muted", label(field)),
    h("strong", valueWithUnit(results, field)),
    h("span.muted.small", results[field] == null ? whyMissing(field, { results, pumps }) : doubt(results, field)),
  );

function drawCurves(chart, { pumps, combined, results }) {
  const running = pumps.filter((pump) => pump.running && pump.flow_m3h != null && pump.head_m != null);
  const alone = ({ name, sketch }) => {
    const curve = curveLayer("dotted", name, sketch);
    return curve && { ...curve, group: "Each pump alone", isNamedAtEnd: true };
  };
  const when = running.some(isOld) ? ", last known" : " now";
  const member = ({ name, flow_m3h: flow, head_m: head }) => ({
    mark: "member",
    name,
    group: `Each pump${when}`,
    points: [[flow, head]],
  });
  chart.draw(
    [
      ...pumps.map(alone),
      combined && curveLayer("solid", `${count(combined.pumps.length, "pump")} together`, combined),
      ...running.map(member),
      running.length > 0 && pointLayer("point", `The station${when}`, results),
    ],
    { note: !combined && "The combined curve needs a curve and a speed for each running pump." },
  );
}

function loadRow(pump, { arrangement, results }) {
  const carried = arrangement === "series" ? "head_m" : "flow_m3h";
  const share = results.pumps.find((each) => each.pump === pump.pump)[
    arrangement === "series" ? "head_share" : "flow_share"
  ];
  return h(
    `a.row.${isOld(pump) ? "old" : ""}`,
    { href: pumpLink(pump.site, pump.pump) },
    h(
      ".grow.step",
      h("span.carrier", h("strong", named(pump.name)), stateBadge(pump)),
      h("strong", share == null ? "–" : quantity("share", share)),
      h(".meter", h("div", { style: { width: `${100 * Math.max(share ?? 0, 0)}%` } })),
      h(
        "p.muted.small.whole",
        pump.running && !isOld(pump)
          ? `${quantity(carried, pump[carried])} · ${quantity("input_power_kw", pump.input_power_kw)} · ${quantity("overall_efficiency", pump.overall_efficiency)} overall`
          : freshness(pump),
      ),
    ),
  );
}

function warnings({ results, pumps, alerts }, refresh) {
  const metered = pumps.filter((pump) => pump.running && pump.flow_m3h != null && !pump.estimated.includes("flow_m3h"));
  return [
    results.meters_disagree &&
      notice(
        "warning",
        h("strong", "Pumps in series carry one flow, but their meters disagree."),
        h(
          "p",
          metered.map((pump) => [named(pump.name), ` reads ${quantity("flow_m3h", pump.flow_m3h)}. `]),
        ),
        h("p", "Check both meters, and look for a leak or a draw-off between the pumps."),
      ),
    pumps.map(({ pump, name }) => {
      const own = alerts
        .filter((alert) => alert.pump === pump)
        .map((alert) => alertSummary(alert, refresh, { short: true }));
      return own.length > 0 && section(named(name), h(".card.pump-alerts", own));
    }),
  ];
}

function howManyRun(pumps) {
  const unheard = pumps.filter(isOld).length;
  if (unheard === pumps.length) return "no fresh data";
  return `${pumps.filter((pump) => pump.running && !pump.stale).length} running${unheard ? `, no data from ${unheard}` : ""}`;
}

export async function open(page) {
  const name = page.parameters.id ?? "";
  const chart = new CurveChart(page, {
    title: "Combined curve",
    fields: HEAD_AGAINST_FLOW,
    size: "tall",
    description: "The combined head curve",
  });
  const [about, tiles, loads] = [h("p.muted"), h(".tiles"), h(".card.rows")];
  const troubles = h("div");
  const refresh = await page.every(isHub ? 10 : 3, async () => {
    const station = await page.get("ui/station", { name });
    const { results, pumps, arrangement } = station;
    update(about, `${count(pumps.length, "pump")} in ${arrangement}, ${howManyRun(pumps)}`);
    update(
      troubles,
      warnings(station, () => refresh()),
    );
    tiles.classList.toggle("old", pumps.some(isOld) || results.state === "implausible");
    update(
      tiles,
      TOTALS.map((field) => tile(field, station)),
    );
    update(
      loads,
      h("h3", `Who carries the ${arrangement === "series" ? "head" : "flow"}`),
      pumps.map((pump) => loadRow(pump, station)),
    );
    drawCurves(chart, station);
  });
  page.title(name);
  page.show(
    backLink(overviewLink(page.site.site), "All pumps"),
    h(".pump-top", h("h1", named(name)), about, troubles),
    tiles,
    section("How they work together", h(".duty", chart.element, loads)),
  );
}
