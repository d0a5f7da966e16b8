// Water accounts and allocations.

import { select } from "../parts/controls.js";
import { openPaper } from "../parts/paper-page.js";

export const open = (page) =>
  openPaper(page, "water", "Water accounts", {
    by: [
      "By",
      select([
        ["month", "Month"],
        ["day", "Day"],
        ["year", "Water year"],
        ["15min", "15 minutes"],
      ]),
    ],
    unit: [
      "Unit",
      select([
        ["", "As elsewhere"],
        ["acre-ft", "acre-ft"],
        ["m3", "m³"],
        ["ML", "ML"],
      ]),
    ],
  });
