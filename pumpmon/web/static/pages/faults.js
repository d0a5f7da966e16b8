// The demo's switches: break a simulated pump, and mend it.

import { post } from "../api.js";
import { h, named, toast, update } from "../dom.js";
import { pumpLink } from "../links.js";
import { sentence } from "../text.js";

export async function open(page) {
  const pumps = await page.get("ui/pumps");
  const cards = h(".fault-cards");

  async function flip({ pump, fault, on, title, description }) {
    try {
      draw(await post("ui/faults", { pump, fault, on: !on }));
      toast(on ? `${title}: mended.` : `${title}. ${description}`);
    } catch (error) {
      toast(sentence(error.message));
    }
  }

  const row = (fault) =>
    h(
      "button.row",
      { role: "switch", "aria-checked": fault.on, onclick: () => flip(fault) },
      h("span.grow", fault.title),
      h("span.muted.small", { "aria-hidden": true }, fault.on ? "On" : "Off"),
      h("span.switch"),
    );

  function draw(faults) {
    const card = ({ site, pump, name }) => {
      const own = faults.filter((fault) => fault.pump === pump);
      // Faults that are described alike stand under one description.
      const groups = [...new Set(own.map((fault) => fault.description))]
        .sort()
        .map((description) => [
          h("p.row.muted.small.group", description),
          own.filter((fault) => fault.description === description).map(row),
        ]);
      return (
        own.length > 0 &&
        h(
          ".card.rows",
          { role: "group", "aria-label": name },
          h("h3", h("a", { href: pumpLink(site, pump) }, named(name))),
          groups,
        )
      );
    };
    update(cards, pumps.map(card));
  }

  await page.every(5, async () => draw(await page.get("ui/faults")));
  page.title("Faults");
  page.show(
    h(
      ".pump-top",
      h("h1", "Break a simulated pump"),
      h(
        "p.muted",
        "A switch changes only the simulated plant. pumpmon is not told, and has to find the fault from the sensors. ",
        "Switching a fault on mends any other of that pump that could hide it.",
      ),
    ),
    cards,
  );
}
