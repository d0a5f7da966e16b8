// What has been asked of agents on a hub, by whom, and what came of it.

import { h, named, update } from "../dom.js";
import { badge } from "../parts/status.js";
import { sentence } from "../text.js";

const ACTIONS = {
  acknowledge: "Acknowledge an alert",
  shelve: "Shelve an alert",
  unshelve: "Unshelve an alert",
  reset_baseline: "Reset the baseline",
  rest: "Begin or end a rest",
  add_entry: "Add to the logbook",
  correct_entry: "Correct the logbook",
  remove_entry: "Remove from the logbook",
};
const STATES = { pending: ["shelved", "Pending"], done: ["fine", "Done"], refused: ["warning", "Refused"] };

const row = (request) =>
  h(
    ".row",
    { "data-key": request.id },
    h(
      ".grow",
      h("strong", ACTIONS[request.action] ?? request.action),
      request.pump && [": ", named(request.pump)],
      h(
        "p.muted.small",
        named(request.site),
        " · ",
        request.at.slice(0, 16).replace("T", " "),
        " · by ",
        named(request.by),
      ),
      request.refusal && h("p", sentence(request.refusal)),
    ),
    badge(...STATES[request.state]),
  );

export async function open(page) {
  const list = h("section");
  await page.every(5, async () => {
    const requests = await page.get("api/v1/requests");
    update(list, requests.length ? h(".card.rows", requests.map(row)) : h("p.empty", "Nothing has been asked yet."));
  });
  page.title("Requests");
  page.show(
    h("h1", "Requests"),
    h("p.muted", "A request waits until the site's agent has fetched it, however long that takes."),
    list,
  );
}
