// Opens the page that the address names.

import { actOn } from "./acting.js";
import { h, named } from "./dom.js";
import { useSite } from "./format.js";
import { isHub, link } from "./links.js";
import { systemIsDark } from "./preferences.js";
import { sentence } from "./text.js";
import { Visit } from "./visit.js";

// By address: the module in pages/, its tab, and whether it is about one site.
const PAGES = new Map([
  ["", isHub ? ["fleet", "sites", false] : ["overview", "pumps", true]],
  ["pumps", ["overview", "pumps", true]],
  ["pump", ["pump", "pumps", true]],
  ["logbook", ["logbook", "pumps", true]],
  ["point", ["point", "pumps", true]],
  ["runs", ["runs", "pumps", true]],
  ["station", ["station", "pumps", true]],
  ["alerts", ["alerts", "alerts", false]],
  ["alert", ["alert", "alerts", true]],
  ["audit", ["audit", "audit", true]],
  ["water", ["water", "audit", true]],
  ["summary", ["summary", "audit", true]],
  ["pump-test", ["pump-test", "audit", true]],
  ["what-if", ["what-if", "audit", true]],
  ["devices", ["devices", "devices", true]],
  ["settings", ["settings", "settings", true]],
  ["work", ["fleet-audit", "audit", false]],
  ["requests", ["requests", "sites", false]],
  ["faults", ["faults", "faults", true]],
]);

const main = document.getElementById("page");
let visit;
// By the key of an entry of the browser's history. The browser would scroll before the page has been built.
const scrolledTo = new Map();
let entryKey;
history.scrollRestoration = "manual";

/** Notes how far the page that is left was scrolled, and gives the same of the one that is come back to. */
function changeEntry() {
  scrolledTo.set(entryKey, { top: scrollY, height: main.offsetHeight });
  if (!history.state?.key) history.replaceState({ key: Math.random() }, "");
  return scrolledTo.get((entryKey = history.state.key));
}

function followRequests(page) {
  const refresh = page.meanwhile(10, async () => (page.requests = await page.get("api/v1/requests", { limit: 20 })));
  addEventListener("requested", refresh, { signal: page.signal });
}

function chooseSite(page, name) {
  page.title("Choose a site");
  const rows = page.sites.map((site) => h("a.row", { href: link(name, site.site) }, named(site.name)));
  page.show(
    h(".page-head", h("h1", "Choose a site")),
    rows.length ? h(".card.rows", rows) : h("p.empty", "No site has reported yet."),
  );
}

async function open(inPlace = false) {
  const [, name = "", search] = location.hash.match(/^#\/([^?]*)\??(.*)$/) ?? [];
  const [module, tab, needsSite] = PAGES.get(name) ?? PAGES.get("");
  const parameters = Object.fromEntries(new URLSearchParams(search));
  const isFirst = !visit;
  const earlier = inPlace ? null : changeEntry();
  visit?.leave();
  const page = (visit = new Visit({ tab, parameters, site: visit?.site, reopen: () => open(true) }));
  page.frame();
  main.setAttribute("aria-busy", true);
  // Holds the scroll position while the page is built again in other units.
  main.style.minHeight = inPlace ? `${main.offsetHeight}px` : "";
  try {
    const known = () => (isHub ? page.sites.find((site) => site.site === parameters.site) : page.sites[0]);
    const [code] = await Promise.all([import(`./pages/${module}.js`), known() || page.loadSites()]);
    if (page.signal.aborted) return;
    const { sites } = page;
    page.site = known() ?? (needsSite && sites.length === 1 && !parameters.site ? sites[0] : undefined);
    actOn(page.site, sites);
    if (isHub && sites.length) followRequests(page);
    if (page.site ?? sites[0]) useSite(page.site ?? sites[0]);
    page.frame();
    if (needsSite && !page.site) chooseSite(page, name);
    else await code.open(page);
  } catch (error) {
    if (page.signal.aborted) return;
    showFailure(page, error);
  }
  if (page.signal.aborted) return;
  main.removeAttribute("aria-busy");
  if (!inPlace && !isFirst) {
    // Its charts have yet to come.
    if (earlier) main.style.minHeight = `${earlier.height}px`;
    scrollTo(0, earlier?.top ?? 0);
    main.focus({ preventScroll: true });
  }
}

function showFailure(page, error) {
  const isPassing = !(error.status >= 400 && error.status < 500);
  if (error.status === undefined) console.error(error);
  // A browser does not fetch a module again once it has failed, unless the page is loaded anew.
  else if (isPassing) setTimeout(() => page.signal.aborted || open(true), 10_000);
  const way = isPassing
    ? h("button", { onclick: () => location.reload() }, "Try again")
    : h("a.button", { href: "#/" }, "Go to the first page");
  page.title("Not available");
  page.show(
    h(
      ".empty",
      h("h1", isPassing ? "This page cannot be shown now" : "Not found"),
      h("p", sentence(error.message)),
      way,
    ),
  );
}

addEventListener("hashchange", () => open());
systemIsDark.addEventListener("change", () => visit.frame());
open();
