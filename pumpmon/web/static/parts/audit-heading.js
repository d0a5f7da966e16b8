// The heading that the audit and the other papers share.

import { h } from "../dom.js";
import { link } from "../links.js";

const TABS = [
  ["audit", "Report"],
  ["water", "Water"],
  ["summary", "Summary"],
  ["pump-test", "Pump test"],
  ["what-if", "Try a change"],
];

export function auditHeading(page, current) {
  const tab = (name, text) =>
    h(
      "a",
      {
        href: link(name, page.site.site, { pump: page.parameters.pump }),
        "aria-current": name === current ? "page" : null,
      },
      text,
    );
  return h(
    ".page-head",
    h("h1", "Audit"),
    h(
      "nav.choices.wraps",
      { "aria-label": "Audit" },
      TABS.map(([name, text]) => tab(name, text)),
    ),
  );
}
