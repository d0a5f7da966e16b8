"""`pumpmon point`: a spot test from typed readings, or a sheet of test points."""

import io
import math
import time
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from pumpmon.cli.log_options import log_flag, log_options
from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, PumpId, StationPath, Units, moment, new_app, print_json
from pumpmon.cli.papers.point_sheet import report_sheet, work_out_sheet
from pumpmon.cli.stored import load_with_logbook
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.monitor.commissioning.cross_checks import cross_checks
from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.monitor.explaining.formulas import explain
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.explaining.needs import missing_results
from pumpmon.monitor.replay import joined_inputs
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.spot import spot_test
from pumpmon.quantities.catalogue import LABELS, show_field
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.signals import Input, parse_readings, split_readings

app = new_app()

Readings = Annotated[
    list[str],
    typer.Argument(
        metavar="READING... | SHEET",
        help='Readings such as "flow=500 gpm" or "flow=500 gpm +-5 %"; or one file with a row for each test point.',
    ),
]
Explain = Annotated[bool, typer.Option("--explain", help="Show how each result was worked out.")]


def _for_report(flag: str, text: str) -> object:
    return typer.Option(flag, help=f"For the report. {text}", show_default=False)


@app.command()
def point(
    readings: Readings,
    config: StationPath = DEFAULT_STATION_FILE,
    pump: PumpId = None,
    as_json: AsJson = False,
    units: Units = None,
    with_workings: Explain = False,
    decimal: Annotated[str | None, log_flag("decimal")] = None,
    encoding: Annotated[str | None, log_flag("encoding")] = None,
    separator: Annotated[str | None, log_flag("separator")] = None,
    sheet: Annotated[str | None, log_flag("sheet")] = None,
    html: Annotated[Path | None, typer.Option("--html", metavar="OUT", help="Write a pump test report.")] = None,
    at: Annotated[str | None, typer.Option("--at", metavar="T", help="When it was tested, if not now.")] = None,
    client: Annotated[str, _for_report("--client", "The client.")] = "",
    tester: Annotated[str, _for_report("--tester", "Who tested it.")] = "",
    dealer: Annotated[str, _for_report("--dealer", "The dealer's name.")] = "",
    logo: Annotated[Path | None, _for_report("--logo", "The dealer's logo: a picture file.")] = None,
    note: Annotated[str, _for_report("--note", "Remarks.")] = "",
    standing_level: Annotated[str, _for_report("--standing-level", 'The depth to the water at rest: "85 ft".')] = "",
    instrument: Annotated[list[str] | None, _for_report("--instrument", 'Such as "flow=Clamp-on meter 4471".')] = None,
) -> None:
    """Work out a spot test. From a sheet of test points, give the tested curve beside the catalogue's."""
    station = load_with_logbook(config)
    pump_id, units = station.choose_pump(pump), units or station.site.units
    when = moment("--at", at or None, station.site.zone) or time.time()

    def write_report(samples: list[Sample], inputs: Mapping[str, Input]) -> None:
        from pumpmon.cli.papers.paper_options import checked_outputs, write
        from pumpmon.papers.pump_test_report import LARGEST_LOGO, Particulars, report_of_test

        outputs = checked_outputs({"html": html}, [config, Path(readings[0][:200]), *([logo] if logo else [])])
        with logo.open("rb") if logo else io.BytesIO() as file:
            picture = file.read(LARGEST_LOGO + 1)
        given = Particulars(
            when, client, tester, dealer, note, standing_level, split_readings(instrument or ()), picture
        )
        write(outputs, report_of_test(whole, samples, inputs, given, units).render)

    whole, station = station, station.at(when)
    if len(readings) == 1 and ("=" not in readings[0] or Path(readings[0]).is_file()):
        if not Path(readings[0]).exists():
            raise InputError(f'{quoted(readings[0])} is neither a file nor a reading such as "flow=500 gpm"')
        options = log_options(decimal=decimal, encoding=encoding, separator=separator, sheet=sheet)
        runs = work_out_sheet(station, pump_id, Path(readings[0]), options, when)
        if html:
            write_report(runs.samples, runs.inputs)
        report_sheet(station, pump_id, runs, units, as_json)
        return
    signals, inputs = parse_readings(split_readings(readings), station.pumps[pump_id].nominal_density)
    sample = spot_test(station, pump_id, signals, inputs, when)
    if html:
        write_report([sample], inputs)
    remarks = _remarks(station, sample, joined_inputs(station, pump_id, inputs))
    remarks["notes"] += _doubts(station, sample, signals, inputs)
    workings = explain(station, sample, units) if with_workings else {}
    if as_json:
        print_json({"pump": pump_id, **sample.results(), **remarks, **({"workings": workings} if workings else {})})
    else:
        _print(sample, remarks, workings, units)


def _remarks(station: Station, sample: Sample, signals: Collection[str]) -> dict[str, Any]:
    pump = station.pumps[sample.pump]
    # One reading of a counter gives no rate.
    rates = [name for name in signals if not name.endswith("_total")]
    missing = missing_results(pump, rates)
    found = notes(pump, rates)
    unknown = {name for name in LABELS if name in sample.values and math.isnan(sample.values[name])}
    if "drawdown_m" in unknown:
        missing["drawdown_m"] = "well.rested_depth"
    if sample.running and "flow_m3h" in unknown and pump.curve:
        found.append("No flow is estimated: this head is off the curve, or the curve is too flat there.")
    elif sample.running and "head_deviation" in unknown:
        found.append("This flow is outside the curve, which is not extrapolated.")
    return {"likely_causes": likely_causes(station, sample), "missing": missing, "notes": found}


def _doubts(station: Station, sample: Sample, signals: dict[str, float], inputs: dict[str, Input]) -> list[str]:
    """Where the typed readings disagree with each other, or may not mean what the station's own sensor does."""
    found = [
        f"{check.finding.capitalize()}: one of them is misread. The measured power is used."
        for check in cross_checks(station.pumps[sample.pump], signals, sample)
        if check.name == "power against volts and amperes" and not check.holds
    ]
    return found + [
        f'{name} is taken as a gauge pressure. The station\'s own sensor is absolute; for its reading, add "abs".'
        for name, sensor in station.inputs(sample.pump).items()
        if sensor.absolute and name in inputs and name != "air_pressure" and not inputs[name].absolute
    ]


def _print(sample: Sample, remarks: dict[str, Any], workings: dict[str, str], units: UnitSystem) -> None:
    print(f"{sample.pump}: {sample.state}")
    for cause in remarks["likely_causes"]:
        print(f"  ! {cause}")
    print()
    for name, label in LABELS.items():
        if not math.isfinite(value := sample.values.get(name, math.nan)):
            continue
        error = sample.values.get(f"{name}_uncertainty", math.nan)
        spread = f"± {show_field(name, error, units, 2)}" if error > 0 else ""
        mark = "estimated" if name in sample.estimated else ""
        print(f"  {label:<32}{show_field(name, value, units):<17}{spread:<14}{mark}".rstrip())
        if name in workings:
            print(f"      {workings[name]}")
    if remarks["missing"] or remarks["notes"]:
        print()
    for name, need in remarks["missing"].items():
        print(f"{LABELS[name]} needs {need}.")
    for note in remarks["notes"]:
        print(f"Note: {note}")
