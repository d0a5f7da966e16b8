// What is round every page: the bar, the tabs, the strips that say "simulated" and "out of touch", and the footer.

import { serverNow } from "./api.js";
import { choices, h, named, update } from "./dom.js";
import { unitSystem } from "./format.js";
import { icon } from "./icons.js";
import { isHub, isSimulated, link, overviewLink } from "./links.js";
import { prefer, theme } from "./preferences.js";
import { count, sentence } from "./text.js";
import { HOUR } from "./time.js";

const root = document.documentElement;

function tabs(site, current) {
  return [
    isHub && ["sites", "Sites", "#/"],
    (!isHub || site) && ["pumps", "Pumps", overviewLink(site?.site)],
    ["alerts", "Alerts", link("alerts", site?.site)],
    ["audit", "Audit", link(isHub && !site ? "work" : "audit", site?.site)],
    ["devices", "Devices", link("devices", site?.site)],
    !isHub && !isSimulated && ["settings", "Settings", link("settings")],
    isSimulated && ["faults", "Faults", link("faults")],
  ]
    .filter(Boolean)
    .map(([name, text, href]) => h("a", { href, "aria-current": name === current ? "page" : null }, icon(name), text));
}

const REFUSAL_SHOWN_MS = HOUR;

function requestStrip(site, requests) {
  const pending = requests.filter(({ state }) => state === "pending").length;
  const refused = requests.filter(
    (each) => each.refusal && serverNow() - Date.parse(each.answered_at) < REFUSAL_SHOWN_MS,
  ).length;
  const parts = [
    pending > 0 && `${count(pending, "request")} pending.`,
    refused > 0 && `${count(refused, "request")} refused.`,
  ];
  return (
    pending + refused > 0 &&
    h(
      "p.strip",
      h("strong", parts.filter(Boolean).join(" ")),
      " ",
      h("a", { href: link("requests", site?.site) }, "See which"),
    )
  );
}

export function drawFrame(state) {
  const { site, tab, trouble, requests = [], reopen } = state;
  const other = theme() === "dark" ? "light" : "dark";
  const chooseUnits = (units) => {
    prefer("units", units);
    reopen();
  };
  const changeTheme = () => {
    prefer("theme", other);
    drawFrame(state);
  };
  root.dataset.theme = theme();
  document.body.classList.toggle("out-of-touch", Boolean(trouble));
  update(
    document.getElementById("frame"),
    h("button.skip", { onclick: () => document.getElementById("page").focus() }, "Skip to the page"),
    h(
      "header.bar",
      h(
        "a.brand",
        { href: site ? overviewLink(site.site) : "#/" },
        h("img", { src: document.querySelector("link[rel=icon]").href, alt: "", width: 28, height: 28 }),
        named(site?.name ?? "pumpmon"),
      ),
      h("nav", { "aria-label": "Main" }, tabs(site, tab)),
      choices(
        "Units",
        [
          ["metric", "Metric"],
          ["us", "US"],
        ],
        unitSystem(),
        chooseUnits,
      ),
      h("button.quiet.square", { "aria-label": `Use ${other} colours`, onclick: changeTheme }, icon(other)),
    ),
    isSimulated &&
      h(
        "p.strip",
        h("strong", "Simulated data."),
        " ",
        h("span.roomy", "No real pump is connected. "),
        h("a", { href: link("faults") }, "Switch faults on and off"),
      ),
    requestStrip(site, requests),
    trouble &&
      h(
        "p.strip.trouble",
        { role: "alert" },
        icon("warning"),
        ` ${sentence(trouble)} What you see may be old. Trying again…`,
      ),
  );
  update(
    document.getElementById("footer"),
    h("span", "pumpmon"),
    h("span", site ? `Times are in ${site.timezone.replaceAll("_", " ")}` : "Times are each site's own"),
    isHub && h("a", { href: link("requests", site?.site) }, "Requests"),
    h("a", { href: "docs" }, "API"),
    root.dataset.password === "yes" && h("form", { method: "post", action: "logout" }, h("button.as-link", "Sign out")),
  );
}
