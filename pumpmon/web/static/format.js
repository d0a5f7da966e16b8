// Figures and money as text, in the chosen units.

import { chosenUnits } from "./preferences.js";
import { unbroken } from "./text.js";
import { useZone } from "./time.js";
import { ENDINGS, QUANTITIES } from "./vocabulary.js";

let site = { units: "metric", currency: "" };

/** The site whose units, currency and time zone apply from now on. */
export function useSite(next) {
  site = next;
  useZone(site.timezone);
}

export const unitSystem = () => chosenUnits() ?? site.units;

export function unitOf(field, system = unitSystem()) {
  const units = QUANTITIES[field]?.units ?? ENDINGS.find(([ending]) => field.endsWith(ending))?.[1];
  const [name, factor, offset, decimals] = units?.[system] ?? ["", 1, 0, 3];
  return { name, factor, decimals, convert: (value) => (value == null ? null : value * factor + offset) };
}

export function fixed(value, decimals) {
  const text = value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return /[1-9]/.test(text) ? text.replace("-", "−") : text.replace("-", "");
}

const decimalsFor = (value, most, figures = 3) =>
  value ? Math.min(Math.max(figures - 1 - Math.floor(Math.log10(Math.abs(value))), 0), most) : 0;

export const number = (value, figures = 3) => (value == null ? "–" : fixed(value, decimalsFor(value, 4, figures)));

/** A field's value without its unit. */
export function figure(field, value, figures = 3) {
  if (value == null) return "–";
  const { convert, decimals } = unitOf(field);
  return fixed(convert(value), decimalsFor(convert(value), decimals, figures));
}

export const quantity = (field, value, figures) =>
  value == null ? "–" : `${figure(field, value, figures)}\u00a0${unitOf(field).name}`.trim();

export function uncertainty(field, figures) {
  const spread = figures[`${field}_uncertainty`];
  if (spread == null || figures[field] == null) return "";
  const shown = spread * unitOf(field).factor;
  // To the value's own last place, unless that would show as nothing.
  const { convert, decimals } = unitOf(field);
  return `±\u00a0${fixed(shown, Math.max(decimalsFor(convert(figures[field]), decimals), decimalsFor(shown, 3, 1)))}`;
}

/** The difference of two figures as they are shown, so that the three add up. */
export function difference(field, larger, smaller) {
  const { convert, decimals, name } = unitOf(field);
  const places = [larger, smaller].map((value) => decimalsFor(convert(value), decimals));
  const [from, taken] = [larger, smaller].map((value, index) => Number(convert(value).toFixed(places[index])));
  return `${fixed(from - taken, Math.min(...places))}\u00a0${name}`;
}

export function money(amount, currency = site.currency) {
  if (amount == null) return "–";
  const decimals = Math.abs(amount) >= 20 || !amount ? 0 : 2;
  return `${fixed(amount, decimals)}\u00a0${currency}`.trim();
}

/** An estimate, to the two figures that it can bear. */
export const roughly = (value) => value && Number(value.toPrecision(2));

/** Where in a text a name stands, each time as [start, end]. */
function placesOf(name, text) {
  const literal = name.replace(/[^\w\s]/g, (sign) => `\\${sign}`);
  return [...text.matchAll(new RegExp(literal, "g"))].map(({ index }) => [index, index + name.length]);
}

/** An alert's text, which was written in its site's units, in the chosen ones. Its user's names stay as they are. */
export function retold(text, { cause }) {
  const kept = [cause, ...(site.point_names ?? [])].flatMap((name) => placesOf(name, text));
  const [to, from] = unitSystem() === "us" ? ["us", "metric"] : ["metric", "us"];
  const pairs = ENDINGS.map(([, units]) => units).filter((units) => units[from][0] !== units[to][0]);
  const byName = new Map(pairs.map((units) => [units[from][0], units]));
  const names = [...byName.keys()].sort((one, other) => other.length - one.length).join("|");
  const amount = String.raw`-?\d[\d,]*(?:\.\d+)?`;
  const pattern = new RegExp(String.raw`(?<![\w.])(?:(${amount})( to | ± |–))?(${amount}) (${names})(?![\w/³²])`, "g");
  const converted = text.replace(pattern, (whole, first, joint, last, name, at) => {
    if (kept.some(([start, end]) => start <= at && at + whole.length <= end)) return whole;
    const [[, factor, offset], [unit, newFactor, newOffset]] = [from, to].map((system) => byName.get(name)[system]);
    const convert = (written) =>
      number(((Number(written.replaceAll(",", "")) - offset) / factor) * newFactor + newOffset);
    return `${first ? convert(first) + joint : ""}${convert(last)} ${unit}`;
  });
  return unbroken(converted);
}
