// Connections and devices: finding what is there, and seeing what it reads.

import { h, named } from "../dom.js";
import { number } from "../format.js";
import { button, select, textInput } from "../parts/controls.js";
import { badge, notice } from "../parts/status.js";
import { count, sentence } from "../text.js";
import { QUALITIES } from "../words.js";
import { addEntry, adder, block, entry, folded, keyOf, problemSlot, scalar, trial } from "./fields.js";

const STARTS = [
  ["modbus-tcp://", "Modbus TCP"],
  ["modbus-rtu://", "Modbus RTU, on a serial port"],
  ["modbus-rtu-tcp://", "Modbus RTU, through a gateway"],
  ["mqtt://", "MQTT"],
];
const LIVE_PAUSE_MS = 2000;

const modelOf = (editor, connection, part) =>
  `${editor.draft.protocol(connection) === "mqtt" ? "Mqtt" : "Modbus"}${part}`;

function addDevice(editor, name, keys) {
  addEntry(editor, ["devices"], name, keys);
  editor.go("devices");
}

function scanning(editor, name) {
  let turn = 0;
  return trial(editor, `scan ${name}`, "Find devices", async (show) => {
    const [mine, units, troubles] = [++turn, [], new Set()];
    const add = (id) => (turn++, addDevice(editor, `unit-${id}`, { connection: name, unit_id: `${id}` }));
    const row = ({ unit_id: id, reply }) => {
      const known = editor.draft.names("devices").find((each) => {
        const device = editor.draft.get(["devices", each]);
        return device?.connection === name && Number(device.unit_id ?? 1) === id;
      });
      return h(
        ".row",
        h(".grow", h("strong", `Unit ${id}`), h("p.muted.small", reply)),
        known ? named(known) : button(`Add unit ${id}`, () => add(id)),
      );
    };
    const [found, progress] = [h(".rows"), h("progress", { max: 247, value: 0, "aria-label": "Unit ids tried" })];
    show(
      found,
      progress,
      h(
        ".actions",
        button("Stop", () => turn++),
      ),
    );
    for (let next = 1; next && mine === turn;) {
      const stretch = await editor.ask("scan", { name, number: next });
      units.push(...stretch.units);
      found.append(...stretch.units.map(row));
      stretch.trouble.forEach((each) => troubles.add(each));
      progress.value = next = stretch.next;
    }
    const cure = "No unit answered. Try another baud rate or parity, and A and B swapped.";
    return [
      h(".rows", units.map(row)),
      h("p.muted.small", units.length ? `${count(units.length, "unit")} answered.` : cure),
      [...troubles].map((each) => notice("warning", sentence(each))),
    ];
  }).nodes;
}

/** Lists the numbers in what a broker carries now. `pick` is given the topic and the path of one. */
function listening(editor, key, name, pick) {
  const filter = textInput({ placeholder: "#", "aria-label": "Topics to listen to" });
  const { nodes } = trial(editor, key, "Listen for messages", async () => {
    const messages = await editor.ask("listen", { name, topic: filter.value.trim() || "#" });
    const choice = (topic, { path, value }) =>
      button([path || "The message", ": ", h("strong", number(value, 5))], () => pick(topic, path));
    const row = ({ topic, values }) =>
      h(
        "div",
        h("code", topic),
        h(
          ".actions",
          values.length
            ? values.map((each) => choice(topic, each))
            : h("span.muted.small", "It holds no number in JSON or plain text."),
        ),
      );
    return messages.length
      ? [h("p.muted.small", "Tap a value to read it."), messages.map(row)]
      : h("p.muted", "Nothing came in ten seconds. Make the device send, and listen again.");
  });
  nodes[0].prepend(filter);
  return nodes;
}

/** Under the name of a signal where the path suggests one, so that a pump can find it. */
function addPoint(editor, device, topic, path) {
  const name = (path || topic).split(/[./]/).at(-1).replace(/\W+/g, "_") || "value";
  addEntry(editor, ["devices", device, "points"], name, { topic, ...(path && { path }) });
}

function connection(editor, place) {
  const name = place.at(-1);
  const model = modelOf(editor, name, "Connection");
  const isSerial = /^modbus-(rtu|ascii):/.test(editor.draft.get([...place, "url"]));
  const forSerial = (at, form) => (isSerial || editor.draft.get(at)) && scalar(editor, at, form);
  const publish = (at, form) => {
    const isSet = editor.draft.get(at) != null;
    const tick = h("input", {
      type: "checkbox",
      checked: isSet,
      onchange: () => editor.restructure(at, isSet ? null : {}),
    });
    return [h("label.tick", tick, "Publish results and alerts to this broker"), isSet && block(editor, at, form.of)];
  };
  const suggestions = isSerial ? editor.forms.serial_ports.map((port) => `modbus-rtu://${port}`) : [];
  const pick = (topic, path) => {
    const device = addEntry(editor, ["devices"], topic.split("/").at(-1) || "sensor", { connection: name });
    addPoint(editor, device, topic, path);
    editor.go("devices");
  };
  return [
    block(editor, place, model, {
      url: { type: "text", suggestions },
      baudrate: forSerial,
      parity: forSerial,
      stopbits: forSerial,
      bytesize: forSerial,
      publish,
    }),
    model === "MqttConnection" ? listening(editor, `listen ${name}`, name, pick) : scanning(editor, name),
  ];
}

export function connections(editor) {
  const kind = select(STARTS, STARTS[0][0], null, { "aria-label": "Kind of connection" });
  const fresh = () => ({
    url: kind.value + (kind.value === "modbus-rtu://" ? (editor.forms.serial_ports[0] ?? "/dev/ttyUSB0") : ""),
  });
  const names = editor.draft.names("connections");
  return [
    h("p.muted", "A connection is one Modbus line or one MQTT broker. pumpmon only ever reads from it."),
    names.map((name) =>
      entry(editor, ["connections", name], named(name), (at) => connection(editor, at), names.length <= 2),
    ),
    adder(editor, ["connections"], "connection", fresh, { example: "panel", beside: kind }),
  ];
}

/** What a device's points read. For a doubtful one, the other keys that would give a likelier value. */
export function readingRows(editor, device, { problem, points }, mended) {
  const offer = (point, { keys, value }) => {
    const changes = Object.entries(keys).map(([key, each]) => ({
      place: ["devices", device, "points", point.point, key],
      value: `${each}`,
    }));
    const words = Object.entries(keys).map((pair) => pair.join(" "));
    return button(`With ${words.join(", ")}: ${number(value, 5)} ${point.unit}`, () => mended(changes));
  };
  const row = (point) => {
    const offers = point.alternatives.filter(({ plausible }) => plausible);
    const shown = point.value == null ? "–" : point.absurd ? point.value.toPrecision(4) : number(point.value, 5);
    return h(
      ".row.entry",
      h(".grow", named(point.point), h("p.muted.small", [point.raw, point.detail].filter(Boolean).join(" · "))),
      point.absurd && badge("warning", "Cannot be right"),
      point.quality === "good"
        ? h("strong.number", `${shown} ${point.unit}`)
        : badge("unknown", QUALITIES[point.quality]),
      offers.length > 0 &&
        h(
          ".actions.full",
          h("span.small", "Choose the one on its display:"),
          offers.map((each) => offer(point, each)),
        ),
    );
  };
  return [problem && notice("warning", sentence(problem)), h(".rows", points.map(row))];
}

/** Reads again and again, for as long as the device is open on the page. */
function liveValues(editor, name) {
  const element = h(".stack", { role: "group", "aria-label": "Live values" }, editor.answers.get(`live ${name}`));
  let shown;
  const read = async () => {
    if (!element.isConnected || editor.page.signal.aborted) return;
    if (!element.closest("details:not([open])") && !document.hidden && Object.keys(editor.draft.points(name)).length) {
      const reading = await editor
        .ask("read", { name })
        .catch((error) => ({
          error: error.problems?.length ? "No live values until what is marked is mended." : sentence(error.message),
        }));
      const mended = (changes) => (editor.draft.apply(changes), editor.restructure());
      if (shown !== (shown = JSON.stringify(reading))) {
        editor.answers.set(
          `live ${name}`,
          h(
            "div",
            h("h3", "Live values"),
            reading.error ? h("p.muted", reading.error) : readingRows(editor, name, reading, mended),
          ),
        );
        element.replaceChildren(editor.answers.get(`live ${name}`));
      }
    }
    setTimeout(read, LIVE_PAUSE_MS);
  };
  setTimeout(read);
  return element;
}

function device(editor, place) {
  const { draft, forms } = editor;
  const name = place.at(-1);
  const line = draft.get([...place, "connection"]);
  const [protocol, profile] = [draft.protocol(line), draft.profile(name)];
  const unitsFor = (point) =>
    forms.signals[point]?.units ?? [...new Set(Object.values(forms.signals).flatMap(({ units }) => units))];
  const point = (at) =>
    block(editor, at, modelOf(editor, line, "Point"), {
      unit: { suggestions: unitsFor(at.at(-1)) },
      address: { required: !profile?.points[at.at(-1)] },
    });
  const points = (at) => [
    problemSlot(at),
    Object.keys(draft.get(at) ?? {}).map((key) => entry(editor, [...at, key], named(key), point)),
    adder(editor, at, protocol === "mqtt" ? "value" : "register", () => ({}), {
      suggestions: Object.keys({ ...profile?.points, ...forms.signals }),
    }),
    protocol === "mqtt" &&
      listening(editor, `listen ${keyOf(place)}`, line, (topic, path) => addPoint(editor, name, topic, path)),
  ];
  const model = modelOf(editor, line, "Device");
  const asked = (profile?.asks ?? []).filter((key) => !(key in forms.blocks[model].fields));
  const profiles = forms.profiles.filter((each) => each.protocol === protocol).map((each) => [each.name, each.title]);
  return [
    block(editor, place, model, {
      connection: { type: "choice", redraws: true, options: draft.names("connections").map((each) => [each, each]) },
      profile: {
        type: "choice",
        redraws: true,
        options: profiles,
        hint: "If its model is not listed, add each value below.",
      },
      points,
    }),
    asked.map((key) => scalar(editor, [...place, key], { type: "text", label: key, required: true })),
    profile?.notes.length > 0 &&
      folded(editor, place, "Notes on this model", () => profile.notes.map((note) => h("p.small", note)), {
        key: `notes ${name}`,
      }),
    liveValues(editor, name),
  ];
}

export function devices(editor) {
  const [first] = editor.draft.names("connections");
  if (!first) return h("p.muted", "Add a connection first.");
  return [
    h("p.muted", "Name a register for its signal, such as flow or power, and a pump can find it by itself."),
    editor.draft
      .names("devices")
      .map((name) => entry(editor, ["devices", name], named(name), (at) => device(editor, at))),
    adder(editor, ["devices"], "device", () => ({ connection: first }), { example: "meter" }),
  ];
}
