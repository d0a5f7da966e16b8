"""Writes the docs' reference tables from the code, where each of their facts has its home: `make docs`.

A page asks for one with `<!-- make docs: NAME -->`, and all from there to `<!-- end -->` is replaced.
"""

import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import typer

from pumpmon.alerts.kinds import kinds
from pumpmon.cli import app
from pumpmon.config.profiles import built_in_profiles
from pumpmon.monitor.chain.accuracy import accuracy_of
from pumpmon.quantities.catalogue import QUANTITIES
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.quantities.units import Kind, kinds_of
from pumpmon.setup.forms import station_forms
from pumpmon.simulator.faults import ALL_FAULTS

DOCS = Path(__file__).parents[2] / "docs"
PLACE = re.compile(r"(<!-- make docs: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(heads, rows):
    """A column that is empty throughout is left out."""
    columns = [column for column in zip(heads, *rows, strict=True) if any(column[1:])]
    heads, *rows = zip(*columns, strict=True)
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join((cell or '').replace('|', '/') for cell in line)} |\n" for line in lines)


def code(*names):
    return ", ".join(f"`{name}`" for name in names)


def accuracy(signal, constant=None):
    relative, absolute = accuracy_of(Input(signal.name, signal.field_unit, constant=constant))
    unit = signal.measure.metric
    parts = [f"{100 * relative:g} %" if relative else "", f"{absolute / unit.factor:g} {unit.name}" if absolute else ""]
    return " + ".join(filter(None, parts))


def signals():
    def default_accuracy(signal):
        typed = f" ({accuracy(signal, constant=1.0)} as a constant)" if signal.typed_accuracy else ""
        return "" if signal.is_switch else accuracy(signal) + typed

    rows = ([code(name), it.label, default_accuracy(it), code(it.field)] for name, it in SIGNALS.items())
    return table(["Signal", "Name", "Default accuracy", "Stored as"], rows)


def results():
    rows = ([code(it.field), it.label, it.meaning] for it in QUANTITIES.values() if it.is_result)
    return table(["Result", "Name", "Meaning"], rows)


def alert_kinds():
    def cause(name, label):
        return code(name) if label in name.replace("_", " ") else f"{code(name)} ({label})"

    def causes(kind):
        return ", ".join(cause(name, it.label) for name, it in kind.causes.items() if name != "unknown")

    return table(["Kind", "Title", "Causes"], ([code(name), it.title, causes(it)] for name, it in kinds().items()))


def hiding():
    lines = []
    for name, kind in kinds().items():
        for hidden, causes in kind.hides.items():
            when = f", when its cause is {' or '.join(map(code, causes))}" if causes else ""
            lines.append(f"`{name}` hides `{hidden}`{when}.")
        if kind.spoils:
            lines.append(f"While `{name}` is open, these are not taken as evidence of wear: {code(*kind.spoils)}.")
    taking = code(*(name for name, kind in kinds().items() if kind.takes_flow))
    lines.append(f"A flow somewhat below the best range raises no `off_bep` while one of these is open: {taking}.")
    return "".join(f"- {line}\n" for line in lines)


def alert_settings():
    forms = station_forms()

    def settings(kind):
        fields = forms[forms["AlertSettings"]["fields"][kind]["of"]]["fields"]
        defaults = {key: form["default"] for key, form in fields.items() if key != "enabled"}
        return ", ".join(code(key) + (f" ({default})" if default else "") for key, default in defaults.items())

    return table(["Kind", "Settings"], ([code(name), settings(name)] for name in kinds() if settings(name)))


def profiles():
    protocols = {"modbus": "Modbus", "mqtt": "MQTT"}
    rows = ([code(it.name, *it.content.also), protocols[it.protocol], it.content.title] for it in built_in_profiles())
    return table(["Profile", "Speaks", "Device"], rows)


def faults():
    rows = (
        [code(name), it.title, ", ".join(it.designs), code(it.kind)]
        for name, it in ALL_FAULTS.items()
        if it.designs != ("axial",)  # The farm has no axial pump.
    )
    return table(["Fault", "What happens", "Pumps", "Alert that it should raise"], rows)


def commands():
    root = typer.main.get_command(app)
    rows = ([code(name), root.get_command(None, name).short_help] for name in root.list_commands(None))
    return table(["Command", "What it does"], rows)


def calculators():
    group = typer.main.get_command(import_module("pumpmon.cli.calc").app)
    rows = (
        [code(name), it.help.splitlines()[0], "yes" if any("--plot" in each.opts for each in it.params) else ""]
        for name, it in group.commands.items()
    )
    return table(["Calculator", "What it gives", "Plots"], rows)


def blocks_in(form, path):
    """The blocks that a key holds, each with the path to it."""
    if form["type"] in ("map", "list"):
        return blocks_in(form["of"], path + (".*" if form["type"] == "map" else "[]"))
    names = {"block": [form.get("of")], "either": form.get("of")}.get(form["type"], [])
    return [(name, path) for name in names]


def value(form):
    if form["type"] == "list":
        return f"list of {value(form['of'])}s".replace("texts", "text")
    if form["type"] == "quantity":
        kind = min(set.intersection(*(set(kinds_of(unit)) for unit in form["units"])), key=list(Kind).index)
        return kind.noun
    if form["type"] == "choice":
        return code(*form["choices"])
    return {"switch": "true or false"}.get(form["type"], form["type"])


def places_of_blocks(forms):
    places, waiting = defaultdict(list), [("Station", "")]
    for name, path in waiting:
        # The kinds' own settings have a table on the page about alerts.
        if name not in places and name != "AlertSettings":
            fields = forms[name]["fields"].items()
            waiting += [each for key, form in fields for each in blocks_in(form, f"{path}.{key}".lstrip("."))]
        # A change of equipment takes the pump's own blocks.
        if ".changes[]." not in path:
            places[name].append(path)
    return places


def keys():
    forms, parts = station_forms(), []
    for name, places in sorted(places_of_blocks(forms).items(), key=lambda pair: pair[1][0]):
        rows = (
            [code(key), value(form), "required" if form["required"] else form["default"], form["hint"]]
            for key, form in forms[name]["fields"].items()
            if not blocks_in(form, "")
        )
        protocol = next((f" ({it})" for it in ("Modbus", "MQTT") if name.lower().startswith(it.lower())), "")
        title = code(*places) + protocol if places[0] else "The top level"
        parts.append(f"### {title}\n\n{table(['Key', 'Takes', 'Default', 'Note'], rows)}")
    return "\n".join(parts)


TABLES = {
    write.__name__: write
    for write in (signals, results, alert_kinds, hiding, alert_settings, profiles, faults, commands, calculators, keys)
}


def filled_in(text):
    return PLACE.sub(lambda place: f"{place[1]}\n{TABLES[place[2]]()}\n{place[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(filled_in(page.read_text(encoding="utf-8")), encoding="utf-8")
