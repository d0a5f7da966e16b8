// A pump's logbook: its entries, what its repairs saved, and working its history out again.

import { act, mayAct } from "../acting.js";
import { LOGBOOK_PATH, post, request } from "../api.js";
import { h, named, section, toast, update } from "../dom.js";
import { money, unitSystem } from "../format.js";
import { isHub, pumpLink } from "../links.js";
import { field, select } from "../parts/controls.js";
import { entryForm } from "../parts/entry-form.js";
import { backLink, notice } from "../parts/status.js";
import { sentence } from "../text.js";
import { moment } from "../time.js";
import { entryKind, label } from "../words.js";

const MOST_SHOWN = 50;

function importForm(pump, done) {
  const [file, problem] = [h("input", { type: "file", required: true }), h("div", { role: "alert" })];
  const order = select([
    ["", "Work it out"],
    ["dmy", "Day first"],
    ["mdy", "Month first"],
  ]);
  async function onsubmit(event) {
    event.preventDefault();
    const body = new FormData();
    body.append("file", file.files[0]);
    try {
      const added = await request(
        `${LOGBOOK_PATH}/import`,
        { pump, date_order: order.value },
        { method: "POST", body },
      );
      update(problem);
      toast(`New entries: ${added.length}.`);
      await done();
    } catch (error) {
      update(problem, notice("warning", sentence(error.message)));
    }
  }
  return h(
    "form.card.padded",
    { onsubmit },
    h("p.muted", "CSV or xlsx, with columns such as date, kind, text, cost and water_depth [ft]."),
    h(".fields.wide", field("Spreadsheet", file), field("Order of dates", order)),
    problem,
    h(".actions", h("button", { type: "submit" }, "Import")),
  );
}

function recomputeCard(page, pump) {
  const card = h(".card.padded", { "aria-live": "polite" });
  const start = async () => {
    await post("api/v1/recompute", { pump }).catch((error) => toast(sentence(error.message)));
    await look();
  };
  const look = page.meanwhile(2, async () => {
    const { state, progress, problem, pumps } = await page.get("api/v1/recompute");
    const own = pumps.find((each) => each.pump === pump);
    update(
      card,
      h(
        "p.muted",
        "Works this pump's stored history out again, under the station file and this logbook. What was measured is kept.",
      ),
      state === "running" && h("progress", { value: progress, "aria-label": "Progress" }),
      problem && notice("warning", sentence(problem)),
      own && h("p", `Done. Days that changed: ${own.days_changed}.`),
      own?.not_redone.map((it) =>
        notice("unknown", `Could not redo ${moment(it.from)} to ${moment(it.to)}: ${it.reason}.`),
      ),
      h(".actions", h("button", { onclick: start, disabled: state === "running" }, "Recompute")),
    );
  });
  return card;
}

export async function open(page) {
  const pump = page.parameters.pump ?? "";
  const { name, readings } = await page.get("ui/logbook", { pump, units: unitSystem() });
  const [top, editor, list, worth] = [h("div"), h("div"), h("div"), h(".card.padded")];
  let shown = MOST_SHOWN;

  function edit(entry) {
    editor.replaceChildren(entryForm(pump, readings, entry, async () => (edit(), await refresh())));
    if (entry) editor.scrollIntoView({ block: "center" });
  }

  async function remove(entry) {
    if (!confirm(`Remove this ${entryKind(entry.kind).toLowerCase()} of ${moment(entry.at)}?`)) return;
    await act(`${LOGBOOK_PATH}/${entry.id}`, {}, { method: "DELETE" }).catch((error) => toast(sentence(error.message)));
    await refresh();
  }

  function row(entry) {
    const facts = Object.entries(entry.readings).map(([key, typed]) => `${label(key)}: ${typed}`);
    return h(
      ".row.entry",
      { "data-key": entry.id },
      h(
        ".grow",
        h("strong", entryKind(entry.kind)),
        h(
          "p.muted.small",
          [moment(entry.at), ...facts, ...(entry.cost == null ? [] : [money(entry.cost)])].join(" · "),
        ),
        entry.text && h("p.as-written", named(entry.text)),
      ),
      mayAct() && [
        h("button.quiet", { onclick: () => edit(entry) }, "Correct"),
        h("button.quiet", { onclick: () => remove(entry) }, "Remove"),
      ],
    );
  }

  async function audit() {
    update(worth, h("p.muted", "Working it out…"));
    try {
      const [own] = (await page.get("api/v1/audit", { pump, units: unitSystem() }, { patient: true })).pumps;
      update(
        worth,
        own.repairs.map((repair) => h("p", h("strong", `Repair of ${moment(repair.at)}. `), repair.summary)),
        h("p", own.overhaul?.summary ?? "This pump has not run yet."),
      );
    } catch (error) {
      update(worth, notice("unknown", sentence(error.message)));
    }
  }

  const refresh = await page.every(isHub ? 10 : 30, async () => {
    const [entries, [service]] = await Promise.all([
      page.get(LOGBOOK_PATH, { pump }),
      page.get(`${LOGBOOK_PATH}/service`, { pump }),
    ]);
    update(top, service.due ? notice("warning", service.summary) : h("p.muted", service.summary));
    update(
      list,
      entries.length
        ? h(".card.rows", entries.reverse().slice(0, shown).map(row))
        : h("p.card.empty", "No entries yet."),
      entries.length > shown && h(".actions", h("button", { onclick: () => ((shown *= 4), refresh()) }, "Show older")),
    );
  });
  if (mayAct()) edit();
  page.title(`Logbook of ${name}`);
  page.show(
    backLink(pumpLink(page.site.site, pump), named(name)),
    h("h1", "Logbook of ", named(name)),
    top,
    mayAct() && section("New entry", editor),
    section("Entries", list),
    section("Repairs and the next overhaul", worth),
    !isHub && section("Recompute", recomputeCard(page, pump)),
    !isHub && section("Import", importForm(pump, refresh)),
  );
  audit();
}
