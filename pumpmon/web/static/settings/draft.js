// The station file as it is being edited. Here every block is in its long form; what is not changed goes back as it was written.

const isBlock = (value) => value?.constructor === Object;
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const mapValues = (block, change) =>
  Object.fromEntries(Object.entries(block).map(([key, value]) => [key, change(value, key)]));

export const isOn = (text) => /^(true|yes|on|y|t|1)$/i.test(text);
const WHOLE = { type: "block", of: "Station" };

export class Draft {
  constructor(forms, saved) {
    Object.assign(this, { forms, saved });
    this.content = this.#long(saved.content, WHOLE);
  }

  get isChanged() {
    return !same(this.written, this.saved.content);
  }

  /** As it is to stand in the file. */
  get written() {
    return this.#short(this.content, WHOLE, this.saved.content);
  }

  get(place) {
    return place.reduce(
      (value, key) => (value != null && Object.hasOwn(value, key) ? value[key] : undefined),
      this.content,
    );
  }

  /** With no value, takes the key or the item out. */
  set(place, value) {
    const parent = place.slice(0, -1).reduce((block, key, index) => {
      if (!Object.hasOwn(block, key) || block[key] == null) block[key] = typeof place[index + 1] === "number" ? [] : {};
      return block[key];
    }, this.content);
    if (value != null && value !== "") parent[place.at(-1)] = value;
    else if (Array.isArray(parent)) parent.splice(place.at(-1), 1);
    else delete parent[place.at(-1)];
  }

  /** Each is {place, value}, as the server gives them. */
  apply(changes) {
    for (const { place, value } of changes) this.set(place, value);
    this.content = this.#long(this.content, WHOLE);
  }

  names(key) {
    return Object.keys(this.content[key] ?? {});
  }

  /** `modbus` or `mqtt`. Only a broker's address can be a secret. */
  protocol(connection) {
    const url = this.get(["connections", connection, "url"]) ?? "";
    return /^\s*mqtt/i.test(url) || url.startsWith(this.forms.hidden)
      ? "mqtt"
      : (url.includes("${") && this.saved.protocols[connection]) || "modbus";
  }

  profile(device) {
    return this.forms.profiles.find(({ name }) => name === this.get(["devices", device, "profile"]));
  }

  /** A device's units by point, with those of its profile. */
  points(device) {
    const { profile, points = {} } = this.get(["devices", device]) ?? {};
    const given = this.profile(device)?.points ?? (profile && this.saved.points[device]) ?? {};
    return { ...given, ...mapValues(points ?? {}, (point, name) => point?.unit ?? given[name]) };
  }

  #inner(form, key) {
    if (form.type === "map" || form.type === "list") return form.of;
    const blocks = form.type === "block" || form.type === "either" ? [form.of].flat() : [];
    return blocks.map((name) => this.forms.blocks[name].fields[key]).find(Boolean) ?? { type: "other" };
  }

  #long(value, form) {
    if (value == null) return value;
    if (form.type === "text" && Array.isArray(value)) return value.join(", ");
    if (form.type === "list") {
      // One item may stand for a list of it, and a schedule's "always" for a period with no bounds.
      const items = Array.isArray(value) ? value : [form.of.of === "Period" && !isBlock(value) ? {} : value];
      return items.map((item) => this.#long(item, form.of));
    }
    if (form.type === "block" && !isBlock(value)) {
      const { short } = this.forms.blocks[form.of];
      return short ? this.#long({ [short]: value }, form) : isOn(value) ? {} : null;
    }
    return isBlock(value)
      ? mapValues(value, (item, key) => this.#long(item, this.#inner(form, key)))
      : structuredClone(value);
  }

  #short(value, form, before) {
    if (before !== undefined && same(this.#long(before, form), value)) return before;
    if (Array.isArray(value)) {
      const earlier = Array.isArray(before) ? before : [];
      const inner = this.#inner(form);
      const match = (item) => earlier.find((each) => same(this.#long(each, inner), item));
      return value.map((item, index) => this.#short(item, inner, match(item) ?? earlier[index]));
    }
    if (!isBlock(value)) return value;
    const short = form.type === "block" && !isBlock(before) && this.forms.blocks[form.of].short;
    const earlier = isBlock(before) ? before : short ? { [short]: before } : {};
    const entries = Object.entries(value)
      .map(([key, item]) => [key, this.#short(item, this.#inner(form, key), earlier[key])])
      // A block that has been emptied goes, unless to have it at all means something.
      .filter(
        ([key, item]) =>
          form.type === "map" || key === "publish" || item === earlier[key] || !(same(item, {}) || same(item, [])),
      );
    return entries.length === 1 && entries[0][0] === short ? entries[0][1] : Object.fromEntries(entries);
  }
}
