// The diagnosis of one pump: its condition, what would settle it, and the duties that it keeps coming back to.

import { mayAct } from "../acting.js";
import { h, section } from "../dom.js";
import { quantity } from "../format.js";
import { unbroken } from "../text.js";
import { dateAt, duration } from "../time.js";
import { CONDITIONS } from "../words.js";
import { resetBaselineButton } from "./baseline.js";

function duties({ duties, flush }) {
  const row = (name, ...cells) =>
    h(
      "tr",
      h("th", { scope: "row" }, name),
      cells.map((cell) => h("td", cell)),
    );
  return [
    h("h3", "Its duties"),
    h("p.muted.small", "Each is one set of open valves, such as a zone or an end gun, and is judged against itself."),
    h(
      "table.duties",
      h(
        "thead",
        h(
          "tr",
          ["Duty", "Usual flow", "Lately", "Share of time"].map((text) => h("th", text)),
        ),
      ),
      h(
        "tbody",
        duties.map((duty, index) =>
          row(
            `${index + 1}`,
            quantity("flow_m3h", duty.usual_flow_m3h),
            duty.flow_m3h == null ? "Not run" : quantity("flow_m3h", duty.flow_m3h),
            `${Math.round(100 * duty.share)} %`,
          ),
        ),
      ),
    ),
    flush &&
      h(
        "p",
        `Now and then it gives ${quantity("flow_m3h", flush.extra_flow_m3h)} more for ${duration(flush.seconds)}, ` +
          "as when a filter flushes.",
      ),
  ];
}

export function condition({ pump, diagnosis }, refresh) {
  if (!diagnosis) return section("Condition", h("p.muted", "It is judged after its first spell of steady running."));
  return section(
    "Condition",
    h(
      ".card.padded.prose",
      h("h3", diagnosis.asks_about_repair ? "Was it repaired?" : CONDITIONS[diagnosis.condition]),
      h("p", unbroken(diagnosis.finding)),
      diagnosis.check && h("p", h("strong", diagnosis.check)),
      diagnosis.asks_about_repair && mayAct() && h(".actions", resetBaselineButton(pump, refresh)),
      h("p.muted.small", `From steady running up to ${dateAt(diagnosis.time)}.`),
      diagnosis.duties.length > 0 && duties(diagnosis),
    ),
  );
}
