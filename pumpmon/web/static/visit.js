// One stay on one page, which each page's `open` is given. When it ends, so do its requests and its updates.

import { request, secondsBehind } from "./api.js";
import { useSite } from "./format.js";
import { drawFrame } from "./frame.js";
import { isHub } from "./links.js";
import { ago } from "./time.js";

// They outlast a visit.
let sites = [];

export class Visit {
  #leaving = new AbortController();
  #troubles = new Map();
  signal = this.#leaving.signal;

  /** `reopen` builds the page again in place, as for other units. */
  constructor({ tab, parameters, site, reopen }) {
    Object.assign(this, { tab, parameters, site, reopen });
  }

  /** All that this visitor may see. An agent has one. */
  get sites() {
    return sites;
  }

  async loadSites() {
    sites = await request("ui/sites");
  }

  leave() {
    this.#leaving.abort();
  }

  title(text) {
    document.title = [text, this.site?.name ?? "pumpmon"].join(" · ");
  }

  show(...nodes) {
    if (!this.signal.aborted) document.getElementById("page").replaceChildren(...nodes.filter(Boolean));
  }

  get(path, parameters, options) {
    return request(path, { site: isHub ? this.site?.site : null, ...parameters }, { signal: this.signal, ...options });
  }

  /** After its name, zone or units may have changed. */
  async refreshSite() {
    await this.loadSites().catch(() => {});
    useSite((this.site = sites[0]));
    this.frame();
  }

  frame() {
    const behind =
      secondsBehind() != null &&
      `InfluxDB does not answer, so this is what was known ${ago(Math.max(secondsBehind(), 10))}`;
    const [trouble] = behind ? [behind] : this.#troubles.values();
    if (!this.signal.aborted)
      drawFrame({ site: this.site, tab: this.tab, trouble, requests: this.requests, reopen: this.reopen });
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
