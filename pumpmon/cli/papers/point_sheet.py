"""`pumpmon point SHEET`: each test point's results, and the tested curve beside the catalogue's."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from pumpmon.cli.options import print_json
from pumpmon.config.log import LogOptions
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.hydraulics.constants import RPM
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.commissioning.measured_curve import CurvePoint, MeasuredCurve, curve_block, measured_curve
from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.replay import joined_inputs
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.spot import spot_test
from pumpmon.quantities.catalogue import show_field
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.measures import FLOW
from pumpmon.quantities.signals import Input
from pumpmon.sources.logs.reading import read_sheet

_MOST_POINTS = 50_000
_MOST_PRINTED = 100
_MEASURED = {
    "flow_m3h": "Flow",
    "head_m": "Head",
    "speed_rpm": "Speed",
    "input_power_kw": "Input",
    "shaft_power_kw": "Shaft",
    "pump_efficiency": "Pump eff.",
    "overall_efficiency": "Overall eff.",
    "pump_slip": "Slip",
}
_COMPARED = {
    "flow_m3h": "Flow",
    "head_m": "Head",
    "catalogue_head_m": "Catalogue",
    "head_deviation": "Difference",
    "pump_efficiency": "Pump eff.",
    "catalogue_efficiency": "Catalogue",
}


class Sheet(NamedTuple):
    samples: list[Sample]
    inputs: Mapping[str, Input]
    notes: Sequence[str]


def work_out_sheet(station: Station, pump_id: str, path: Path, options: LogOptions, at: float) -> Sheet:
    sheet = read_sheet(path, station, pump_id, options)
    if len(sheet.time) > _MOST_POINTS:
        cure = "split it, or if it has times, use `pumpmon replay`"
        raise InputError(f"{path}: a sheet holds at most {_MOST_POINTS:,} test points; {cure}")
    rows = [{name: column[row] for name, column in sheet.signals.items()} for row in range(len(sheet.time))]
    return Sheet(
        [spot_test(station, pump_id, signals, sheet.inputs, at) for signals in rows], sheet.inputs, sheet.notes
    )


def report_sheet(station: Station, pump_id: str, sheet: Sheet, units: UnitSystem, as_json: bool) -> None:
    pump, samples = station.pumps[pump_id], sheet.samples
    tested = MeasuredCurve(None, [], None, []) if pump.is_displacement else measured_curve(pump, samples)
    catalogue = pump.fitted_curve
    assumed = notes(pump, joined_inputs(station, pump_id, sheet.inputs))
    report: dict[str, Any] = {
        "pump": pump_id,
        "points": [{**sample.results(), "likely_causes": likely_causes(station, sample)} for sample in samples],
        "comparison": [_compare(point, catalogue) for point in tested.points],
        "best": _best(tested.fitted),
        "catalogue_best": _best(catalogue),
        "curve": curve_block(pump, tested, units) if tested.fitted else None,
        "notes": list(dict.fromkeys([*sheet.notes, *tested.problems, *assumed])),
    }
    if as_json:
        print_json(report)
    else:
        _print(report, samples, tested.speed, units)


def _compare(point: CurvePoint, catalogue: PumpCurve | None) -> dict[str, float]:
    head = catalogue.head(point.flow) if catalogue else math.nan
    return {
        "point": point.row,
        "flow_m3h": FLOW.stored.from_si(point.flow),
        "head_m": point.head,
        "catalogue_head_m": head,
        "head_deviation": point.head / head - 1 if head > 0 else math.nan,
        "pump_efficiency": point.efficiency,
        "catalogue_efficiency": catalogue.efficiency(point.flow) if catalogue else math.nan,
    }


def _best(curve: PumpCurve | None) -> dict[str, float] | None:
    if not (curve and curve.best):
        return None
    flow = FLOW.stored.from_si(curve.best.flow)
    return {"flow_m3h": flow, "head_m": curve.best.head, "pump_efficiency": curve.best.efficiency}


def _print_table(headings: dict[str, str], rows: dict[Any, dict[str, float]], units: UnitSystem) -> None:
    def cell(name: str, row: dict[str, float]) -> str:
        return show_field(name, row[name], units, 4) if math.isfinite(row.get(name, math.nan)) else "–"

    if len(rows) > _MOST_PRINTED:
        print(f"  {len(rows):,} points; --json gives each.")
        known = {
            name: [row[name] for row in rows.values() if math.isfinite(row.get(name, math.nan))] for name in headings
        }
        ways: dict[str, Callable[[list[float]], float]] = {"Lowest": min, "Median": median, "Highest": max}
        rows = {label: {name: pick(each) for name, each in known.items() if each} for label, pick in ways.items()}
    columns = [["Point", *map(str, rows)]]
    columns += [[heading, *(cell(name, row) for row in rows.values())] for name, heading in headings.items()]
    shown = [[text.rjust(max(map(len, column))) for text in column] for column in columns if set(column[1:]) != {"–"}]
    for line in zip(*shown, strict=True):
        print("  " + "  ".join(line))


def _print(report: dict[str, Any], samples: list[Sample], speed: float | None, units: UnitSystem) -> None:
    print(f"{report['pump']}: as tested")
    _print_table(_MEASURED, {row: sample.values for row, sample in enumerate(samples, 1)}, units)
    for row, point in enumerate(report["points"], 1):
        if point["likely_causes"]:
            print(f"  ! Point {row} is implausible. {' '.join(point['likely_causes'])}")
    if any(row["catalogue_head_m"] > 0 for row in report["comparison"]):
        print(f"\nBeside the catalogue{f', at {speed / RPM:,.0f} rpm' if speed else ''}")
        _print_table(_COMPARED, {row["point"]: row for row in report["comparison"]}, units)
    print()
    for title, best in (("tested", report["best"]), ("catalogue", report["catalogue_best"])):
        if best:
            figures = (show_field(name, value, units) for name, value in best.items() if math.isfinite(value))
            print(f"Best efficiency point, {title}: {', '.join(figures)}")
    for note in report["notes"]:
        print(f"Note: {note}")
    if report["curve"]:
        print("\n# For the station file, under the pump:\n    curve:")
        for key, value in report["curve"].items():
            print(f"      {key}: {json.dumps(value) if isinstance(value, list) else value}")
