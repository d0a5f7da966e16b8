// Opens the page that the address names, and keeps it up to date.

import { actOn } from "./acting.js";
import { request, secondsBehind } from "./api.js";
import { h, named } from "./dom.js";
import { sentence, useSite } from "./format.js";
import { drawFrame } from "./frame.js";
import { isHub, link } from "./links.js";
import { systemIsDark } from "./preferences.js";
import { ago } from "./time.js";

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
  ["work", ["work", "audit", false]],
  ["requests", ["requests", "sites", false]],
  ["faults", ["faults", "faults", true]],
]);

const main = document.getElementById("page");
let sites = [];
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

/** One stay on one page. When it ends, so do its requests and its updates. */
class Visit {
  #leaving = new AbortController();
  #troubles = new Map();
  signal = this.#leaving.signal;

  constructor(tab, parameters) {
    Object.assign(this, { tab, parameters });
  }

  leave() {
    this.#leaving.abort();
  }

  title(text) {
    document.title = [text, this.site?.name ?? "pumpmon"].join(" · ");
  }

  show(...nodes) {
    if (!this.signal.aborted) main.replaceChildren(...nodes.filter(Boolean));
  }

  get(path, parameters, options) {
    return request(path, { site: isHub ? this.site?.site : null, ...parameters }, { signal: this.signal, ...options });
  }

  /** After its name, zone or units may have changed. */
  async refreshSite() {
    sites = await request("ui/sites").catch(() => sites);
    useSite((this.site = sites[0]));
    this.frame();
  }

  frame() {
    const behind = secondsBehind() != null && `InfluxDB does not answer, so this is what was known ${ago(Math.max(secondsBehind(), 10))}`;
    const [trouble] = behind ? [behind] : this.#troubles.values();
    if (!this.signal.aborted) drawFrame({ site: this.site, tab: this.tab, trouble, requests: this.requests, redraw: () => open(true) });
  }

  /** Runs `work` now, and then again after each pause. If its first run fails, so does the page. */
  async every(seconds, work) {
    await work();
    this.frame();
    return this.meanwhile(seconds, work, seconds);
  }

  /** Runs `work` again and again while the page is in view. Gives a way to run it at once. */
  meanwhile(seconds, work, firstPause = 0) {
    let timer;
    let lastGood = Date.now();
    const report = (trouble) => {
      if (trouble) this.#troubles.set(work, trouble);
      else this.#troubles.delete(work);
      this.frame();
    };
    const pause = (length) => {
      clearTimeout(timer);
      timer = setTimeout(() => document.hidden || again(), length * 1000);
    };
    const again = async () => {
      if (this.signal.aborted) return;
      // For when a reply is long in coming, as it may be when a phone has just woken.
      const patience = Math.max(lastGood + (seconds + 20) * 1000 - Date.now(), 1000);
      const late = setTimeout(report, patience, "the last update was a while ago");
      try {
        await work();
        lastGood = Date.now();
        report(null);
      } catch (error) {
        if (error.status === undefined) console.error(error);
        report(error.message);
      }
      clearTimeout(late);
      pause(this.#troubles.has(work) ? Math.min(seconds, 5) : seconds);
    };
    pause(firstPause);
    document.addEventListener("visibilitychange", () => document.hidden || again(), { signal: this.signal });
    return again;
  }
}

function followRequests(page) {
  const refresh = page.meanwhile(10, async () => (page.requests = await page.get("api/v1/requests", { limit: 20 })));
  addEventListener("requested", refresh, { signal: page.signal });
}

function chooseSite(page, name) {
  page.title("Choose a site");
  const rows = sites.map((site) => h("a.row", { href: link(name, site.site) }, named(site.name)));
  page.show(
    h(".page-head", h("h1", "Choose a site")),
    rows.length ? h(".card.rows", rows) : h("p.empty", "No site has reported yet."),
  );
}

async function open(inPlace = false) {
  const [, name = "", search] = location.hash.match(/^#\/([^?]*)\??(.*)$/) ?? [];
  const [module, tab, needsSite] = PAGES.get(name) ?? PAGES.get("");
  const parameters = Object.fromEntries(new URLSearchParams(search));
  const [isFirst, previousSite] = [!visit, visit?.site];
  const earlier = inPlace ? null : changeEntry();
  visit?.leave();
  const page = (visit = new Visit(tab, parameters));
  page.site = previousSite;
  page.frame();
  main.setAttribute("aria-busy", true);
  // Holds the scroll position while the page is built again in other units or colours.
  main.style.minHeight = inPlace ? `${main.offsetHeight}px` : "";
  try {
    const known = () => (isHub ? sites.find((site) => site.site === parameters.site) : sites[0]);
    const [code] = await Promise.all([
      import(`./pages/${module}.js`),
      known() || request("ui/sites").then((all) => (sites = all)),
    ]);
    if (page.signal.aborted) return;
    page.sites = sites;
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
  const passes = !(error.status >= 400 && error.status < 500);
  if (error.status === undefined) console.error(error);
  // A browser does not fetch a module again once it has failed, unless the page is loaded anew.
  else if (passes) setTimeout(() => page.signal.aborted || open(true), 10_000);
  const way = passes
    ? h("button", { onclick: () => location.reload() }, "Try again")
    : h("a.button", { href: "#/" }, "Go to the first page");
  page.title("Not available");
  page.show(
    h(".empty", h("h1", passes ? "This page cannot be shown now" : "Not found"), h("p", sentence(error.message)), way),
  );
}

addEventListener("hashchange", () => open());
systemIsDark.addEventListener("change", () => open(true));
open();
