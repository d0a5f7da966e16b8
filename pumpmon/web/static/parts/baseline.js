// Starting a pump's baseline again.

import { actAndTell } from "../acting.js";
import { pumpPath } from "../api.js";
import { h } from "../dom.js";

const QUESTION =
  "Forget how this pump has run so far, and learn its baseline again?\n\n" +
  "Do this after a repair. If the pump is still worn, the wear will count as normal from now on.";

export function resetBaselineButton(pump, refresh) {
  const reset = () =>
    actAndTell(`${pumpPath(pump)}/reset-baseline`, {}, "The baseline will be learned again.", refresh);
  return h("button", { onclick: () => confirm(QUESTION) && reset() }, "Reset the baseline");
}
