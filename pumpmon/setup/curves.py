"""A pump's curve on its way into a form: read from a table or an EPANET file, and drawn back."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from pumpmon.config.pumps.curve_file import CURVE_COLUMNS, read_curve_file
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.files.encoding import read_text
from pumpmon.quantities.units import Kind, find_unit, parse_quantity, split_header

Columns = dict[str, list[float]]
"""By header, such as `flow [L/s]`; NaN is a gap."""

_MOST_EPANET_BYTES = 20_000_000
_POINTS_DRAWN = 41
_US_FLOWS = {"GPM": "1 gpm", "CFS": "1 cfs", "MGD": "1 mgd", "IMGD": "1e6 impgal/d", "AFD": "1 acre-ft/d"}
"""EPANET's units of flow. With these, its heads are in feet."""
_FLOWS = _US_FLOWS | {"CMH": "1 cmh", "LPS": "1 lps", "LPM": "1 lpm", "MLD": "1 mld", "CMD": "1 m3/d", "CMS": "1 cms"}


def read_curves(path: Path, headers: list[str]) -> dict[str, Columns]:
    """By name. `headers` are taken for the columns of a table that has none of its own."""
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        return {path.name: read_curve_file(path)}
    text = read_text(path, _MOST_EPANET_BYTES)
    if re.search(r"(?im)^\s*\[CURVES\]", text):
        return _epanet_curves(text, path.name)
    lines = text.strip().splitlines()
    if lines and lines[0].startswith("EPANET Curve"):
        # A title, the kind of curve and a description; it states no units.
        lines = ["\t".join(line.split()) for line in lines[3:]]
    if lines and not re.search(r"[^\W\d]", lines[0]):
        mark = next((each for each in "\t;" if each in lines[0]), None)
        rows = [
            line.split(mark) if mark else re.split(r",?\s+" if " " in line else ",", line.strip()) for line in lines
        ]
        path = path.with_name("table.tsv")
        path.write_text("\n".join("\t".join(row) for row in [headers[: len(rows[0])], *rows]), encoding="utf-8")
    return {path.name: read_curve_file(path)}


def _epanet_curves(text: str, name: str) -> dict[str, Columns]:
    sections: dict[str, list[list[str]]] = defaultdict(list)
    section = ""
    for words in filter(None, (line.partition(";")[0].split() for line in text.splitlines())):
        if words[0].startswith("["):
            section = words[0].upper()
        else:
            sections[section].append(words)
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for words in sections["[CURVES]"]:
        try:
            points[words[0]].append((float(words[1]), float(words[2])))
        except (ValueError, IndexError):
            raise InputError(f"{name}: {quoted(' '.join(words))} is not a curve's id and two numbers") from None
    units = next((words[-1].upper() for words in sections["[OPTIONS]"] if words[0].upper() == "UNITS"), "GPM")
    if units not in _FLOWS:
        raise InputError(f"{name}: {quoted(units)} is not one of EPANET's units of flow")
    flow, head = ("gpm", "ft") if units in _US_FLOWS else ("m3/h", "m")
    size = find_unit(flow, Kind.FLOW).from_si(parse_quantity(_FLOWS[units], Kind.FLOW))
    # A pump may have lines for its price and its pattern too.
    efficiency_curves = {words[1]: curve for words in sections["[ENERGY]"] if (curve := _after(words[2:], "EFFIC"))}
    curves = {}
    for words in sections["[PUMPS]"]:
        if pairs := points.get(_after(words[3:], "HEAD")):
            flows, heads = np.transpose(pairs)
            columns = {f"flow [{flow}]": flows * size, f"head [{head}]": heads}
            if efficiencies := points.get(efficiency_curves.get(words[0], "")):
                known_at, known = np.transpose(efficiencies)
                columns["efficiency [%]"] = np.interp(flows, known_at, known, left=np.nan, right=np.nan)
            curves[f"Pump {words[0]}"] = {
                key: each.tolist() for key, each in columns.items() if np.isfinite(each).any()
            }
    if not curves:
        raise InputError(f"{name}: no pump under [PUMPS] has a HEAD curve; paste the curve's points instead")
    return curves


def _after(words: list[str], keyword: str) -> str:
    return next((words[at + 1] for at, word in enumerate(words[:-1]) if word.upper().startswith(keyword)), "")


def as_written(columns: Columns) -> dict[str, list[str | None]]:
    return {key: [None if math.isnan(value) else f"{value:.6g}" for value in each] for key, each in columns.items()}


def drawing_in(station: Station, content: dict[str, Any], pump: str) -> dict[str, Any]:
    """The whole pump's points and the lines fitted to them, in the units that the content has them in."""
    if pump not in station.pumps or (curve := station.pumps[pump].curve) is None:
        return {}
    headers = content["pumps"][pump]["curve"]
    units = {name: kind.usual_units[0] for name, kind in CURVE_COLUMNS.items()}
    units |= {name: unit for name, unit in map(split_header, headers) if unit and name in units}
    flows = np.linspace(curve.fitted.min_flow, curve.fitted.max_flow, _POINTS_DRAWN)
    drawn = {}
    for name, given in curve.columns.items():
        unit = find_unit(units[name], CURVE_COLUMNS[name])
        line = flows if name == "flow" else getattr(curve.fitted, name)(flows)
        drawn[name] = {"unit": units[name], "points": unit.from_si(np.array(given)), "line": unit.from_si(line)}
    return drawn
