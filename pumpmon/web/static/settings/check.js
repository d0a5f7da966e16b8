// Every point read once and held against physics, with a tap for each slip that the station file can mend.

import { h, named } from "../dom.js";
import { quantity } from "../format.js";
import { button } from "../parts/controls.js";
import { notice, stateBadge } from "../parts/status.js";
import { sentence } from "../text.js";
import { label } from "../words.js";
import { readingRows } from "./equipment.js";
import { trial } from "./fields.js";

const HEADLINE = ["flow_m3h", "head_m", "input_power_kw", "pump_efficiency", "overall_efficiency"];

function review({ pump, results, checked, troubles, unread, slips }, mend) {
  const slip = ({ advice, changes }, index) =>
    h(
      ".item.stack",
      h(
        "p",
        h("strong", index ? "Or: " : "Likely: "),
        sentence(
          (changes.length ? advice.replace(/; (write|add|give|check|exchange) [^.]*/, "") : advice).replaceAll(
            "_",
            " ",
          ),
        ),
      ),
      changes.length
        ? h(
            ".actions",
            button("Fix it and save", () => mend(changes), index ? "" : "primary"),
            h("span.muted.small", "Then hold the reading against the instrument's display."),
          )
        : h("p.muted.small", "No setting can mend this. Put it right, and check again."),
    );
  const figures = HEADLINE.filter((field) => results[field] != null).map(
    (field) => `${label(field)} ${quantity(field, results[field])}`,
  );
  const isHeld = checked.some((name) => /curve|slip/.test(name));
  return h(
    ".stack",
    { role: "group", "aria-label": pump },
    h(".title", h("h3", named(pump)), stateBadge(results)),
    h("p", figures.join(" · ")),
    unread.length > 0 && notice("warning", `No reading of ${unread.map(label).join(", ").toLowerCase()}.`),
    troubles.length > 0 &&
      notice(
        "warning",
        troubles.map((each) => h("p", sentence(each))),
      ),
    slips.map(slip),
    troubles.length > 0 &&
      !slips.length &&
      h("p", "No one slip explains this. Hold each reading against the instrument's own display."),
    !troubles.length && checked.length > 0 && notice("fine", `Checked, and in order: ${checked.join("; ")}.`),
    results.state === "stopped" && notice("unknown", "Check again with the pump running: most slips show only then."),
    results.running && !isHeld && notice("unknown", "With no curve, a slip in the flow or the head may go unseen."),
  );
}

export function check(editor) {
  const mend = async (changes) => {
    editor.draft.apply(changes);
    if (await editor.save()) run();
  };
  const { run, nodes } = trial(editor, "check", "Read everything and check", async () => {
    const { devices, pumps } = await editor.ask("probe");
    const doubtful = Object.entries(devices).map(([name, { problem, points }]) => {
      const odd = points.filter((point) => point.used && (point.absurd || point.quality !== "good"));
      return (
        (problem || odd.length > 0) &&
        h("div", h("h3", named(name)), readingRows(editor, name, { problem, points: odd }, mend))
      );
    });
    return [
      doubtful,
      pumps.length ? pumps.map((pump) => review(pump, mend)) : h("p.muted", "There is no pump to check yet."),
    ];
  });
  return [
    h("p.muted", "With the pump running, this holds the readings against each other, the nameplate and the curve."),
    nodes,
  ];
}
