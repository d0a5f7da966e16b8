// A paper's report, shown in a frame where it can run and fetch nothing, and its downloads.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { sentence } from "../text.js";
import { HOUR, isoDay } from "../time.js";
import { notice } from "./status.js";

const KEPT_MS = HOUR;
const DOWNLOADS = [
  ["html", "Report"],
  ["xlsx", "Excel"],
  ["csv", "CSV"],
  ["json", "JSON"],
];

function download(file, { type, text, base64 }) {
  const content = text ?? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([content], { type }));
  h("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The paper, the site, the pump if there is one alone, and the period. */
function fileName(formats, name) {
  const { site, pumps = [], start, end } = JSON.parse(formats.json?.text ?? "{}");
  const lastDay = end && new Date(Date.parse(`${end.slice(0, 19)}Z`) - 1000).toISOString().slice(0, 10);
  const period = start && end ? [start.slice(0, 10), "to", lastDay] : [isoDay(Date.now())];
  return [name, site, pumps.length === 1 && pumps[0].pump, ...period]
    .filter(Boolean)
    .join(" ")
    .replace(/[^\p{L}\p{N}]+/gu, "-");
}

// A frame cannot break between pages, so the page prints a copy of its report, with the report's own styles.
addEventListener("beforeprint", () => {
  const frame = document.querySelector("iframe.report");
  if (!frame?.contentDocument?.querySelector("style") || document.querySelector(".printed")) return;
  const [copy, sheet] = [h(".printed"), new CSSStyleSheet()];
  const styles = [...frame.contentDocument.querySelectorAll("style")].map((style) => style.textContent);
  sheet.replaceSync(styles.join("").replaceAll(":root", ":host"));
  const shadow = copy.attachShadow({ mode: "open" });
  shadow.adoptedStyleSheets = [sheet];
  shadow.append(document.importNode(frame.contentDocument.body, true));
  frame.after(copy);
});
addEventListener("afterprint", () => document.querySelector(".printed")?.remove());

function report(formats, name) {
  const frame = h("iframe.report", {
    title: name === "audit" ? "Audit report" : sentence(name),
    src: "ui/report-frame",
    sandbox: "allow-same-origin allow-modals",
  });
  frame.addEventListener("load", () => {
    const root = frame.contentDocument.documentElement;
    root.innerHTML = formats.html.text;
    const fit = () => (frame.style.height = `${Math.ceil(root.getBoundingClientRect().height) + 2}px`);
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(root);
    fit();
  });
  const buttons = DOWNLOADS.filter(([format]) => format in formats).map(([format, text]) =>
    h(
      "button",
      {
        "aria-label": `Download ${text}`,
        onclick: () => download(`${fileName(formats, name)}.${format}`, formats[format]),
      },
      icon("download"),
      text,
    ),
  );
  return [h(".actions", buttons, h("button", { onclick: () => frame.contentWindow.print() }, "Print")), frame];
}

/**
 * Keeps `result` showing the report that a form asks for, and no other. `asked` gives what the form holds. `kept`
 * may outlast the page, so that coming back to it need not work the report out again.
 */
export function showReport(page, result, name, fetchFormats, asked, kept = {}) {
  let running, shown;
  const present = () => JSON.stringify(asked());
  page.signal.addEventListener("abort", () => running?.abort());

  async function run() {
    running?.abort();
    const { signal } = (running = new AbortController());
    shown = present();
    result.replaceChildren(
      h(".card.empty", h("progress", { "aria-label": "Working" }), h("p", `Working out the ${name}…`)),
    );
    try {
      const formats = await fetchFormats(signal);
      if (signal.aborted) return;
      Object.assign(kept, { asked: shown, formats, at: Date.now() });
      result.replaceChildren(...report(formats, name));
    } catch (error) {
      const reason = /^\S*[.:]/.test(error.message) ? error.message : sentence(error.message);
      if (!signal.aborted)
        result.replaceChildren(notice("warning", h("strong", `No ${name} could be made.`), h("p.as-written", reason)));
    }
  }

  /** For when the form may have changed. Gives whether a report that fits it is shown. */
  function follow() {
    const [now, isKept] = [present(), kept.asked === present() && Date.now() - kept.at < KEPT_MS];
    if (now === shown) return true;
    running?.abort();
    if (isKept) result.replaceChildren(...report(kept.formats, name));
    else if (shown)
      result.replaceChildren(notice("unknown", `The form has changed, so the ${name} must be worked out again.`));
    shown = isKept ? now : null;
    return isKept;
  }

  return { run, follow };
}
