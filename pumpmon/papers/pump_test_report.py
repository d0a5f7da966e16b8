"""A pump test report for a dealer to sign."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pumpmon.audit.report.charts import duty_charts
from pumpmon.audit.report.figures import UNKNOWN, Figures
from pumpmon.audit.result import DutyChart
from pumpmon.audit.trend import with_curve
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.site import Site
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.hydraulics._elementwise import NAN
from pumpmon.monitor.chain.accuracy import accuracy_of
from pumpmon.monitor.commissioning.measured_curve import measured_curve
from pumpmon.monitor.replay import joined_inputs
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.spot import spot_test
from pumpmon.papers.paper import Paper
from pumpmon.papers.pump_test import Figure, Run, after_repair, price_of_input, run_of, usual_run
from pumpmon.quantities.catalogue import measure_of
from pumpmon.quantities.display import UnitSystem, display_unit, percent, rounded, show
from pumpmon.quantities.measures import FLOW, Measure
from pumpmon.quantities.signals import SIGNALS, Input, parse_readings, reading_name
from pumpmon.quantities.units import Kind, parse_quantity

MOST_RUNS = 20
LARGEST_LOGO = 500_000
_MOST_EARLIER, _LONGEST_NAME, _LONGEST_NOTE = 4, 120, 600
_LABELS = {
    "standing_level_m": "Standing level",
    "water_depth_m": "Pumping level",
    "drawdown_m": "Drawdown",
    "specific_capacity_m3h_m": "Specific capacity",
    "suction_pressure_kpa": "Suction",
    "discharge_pressure_kpa": "Discharge",
    "head_m": "Total head",
    "flow_m3h": "Flow",
    "speed_rpm": "Speed",
    "fuel_rate_lh": "Fuel",
    "input_power_kw": "Input power",
    "water_power_kw": "Water power",
    "overall_efficiency": "Overall efficiency",
    "pump_efficiency": "Pump efficiency",
    "specific_energy_kwh_m3": "Energy",
}
"""In a pump tester's words."""
_IMAGES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif", b"RIFF": "webp"}


@dataclass(frozen=True)
class Particulars:
    at: float
    client: str = ""
    tester: str = ""
    dealer: str = ""
    note: str = ""
    standing_level: str = ""
    instruments: Mapping[str, str] = field(default_factory=dict)
    """What each signal was measured with."""
    logo: bytes = b""

    def __post_init__(self) -> None:
        texts = {"client": self.client, "tester": self.tester, "dealer": self.dealer, **self.instruments}
        for name, text in (*texts.items(), ("note", self.note)):
            if len(text) > (most := _LONGEST_NOTE if text is self.note else _LONGEST_NAME):
                raise InputError(f"the text for {quoted(name)} would not fit the page; keep it to {most} characters")


def _logo_address(logo: bytes) -> str:
    """In an `img` element, even an SVG runs and fetches nothing."""
    kind = next(
        (kind for start, kind in _IMAGES.items() if logo.startswith(start)), b"<svg" in logo[:2000] and "svg+xml"
    )
    if logo and (not kind or len(logo) > LARGEST_LOGO):
        raise InputError(f"the logo must be a PNG, JPEG, GIF, WebP or SVG picture of at most {LARGEST_LOGO // 1000} kB")
    return f"data:image/{kind};base64,{base64.b64encode(logo).decode()}" if logo else ""


@dataclass(frozen=True)
class Heading:
    name: str
    label: str
    unit: str
    factor: float
    """From the figure's own unit."""

    def cell(self, figure: Figure) -> str:
        if not math.isfinite(figure.value):
            return UNKNOWN
        error = f" ± {rounded(figure.error * self.factor, 2)}" if figure.error > 0 else ""
        return "≈ " * figure.estimated + rounded(figure.value * self.factor) + error


def _headings(site: Site, units: UnitSystem) -> dict[str, Heading]:
    def heading(name: str, label: str, measure: Measure) -> Heading:
        unit = measure.us if units == "us" else measure.metric
        return Heading(name, label, unit.name, measure.stored.factor / unit.factor)

    headings = {name: heading(name, label, measure_of(name)) for name, label in _LABELS.items()}
    volume = display_unit(Kind.VOLUME, units)
    return headings | {"cost_per_m3": Heading("cost_per_m3", "Cost", f"{site.currency}/{volume.name}", volume.factor)}


def _nameplates(pump: Pump, units: UnitSystem) -> Iterator[tuple[str, str]]:
    def listed(*parts: tuple[float | None, Kind]) -> list[str]:
        return [show(value, kind, units) for value, kind in parts if value]

    curve = pump.fitted_curve
    best = listed((curve.best.flow, Kind.FLOW), (curve.best.head, Kind.HEAD)) if curve and curve.best else []
    speed = listed((pump.curve.speed, Kind.SPEED)) if pump.curve else []
    set_at = [f"set at {it}" for it in listed((pump.well.pump_depth, Kind.LENGTH))] if pump.well else []
    yield (
        "Pump",
        ", ".join([pump.type.replace("_", " "), *(["best at " + " and ".join(best)] * bool(best)), *speed, *set_at]),
    )
    if it := pump.motor:
        plate = listed(
            (it.power, Kind.POWER), (it.voltage, Kind.VOLTAGE), (it.current, Kind.CURRENT), (it.speed, Kind.SPEED)
        )
        yield "Motor", ", ".join([*plate, *([f"{percent(it.efficiency)} efficient"] if it.efficiency else [])])
    if pump.engine:
        yield "Engine", ", ".join([pump.engine.fuel.replace("_", " "), *listed((pump.engine.power, Kind.POWER))])
    yield "Drive", {"vfd": "variable speed"}.get(pump.drive.type, pump.drive.type)


def _instrument(source: Input, named: Mapping[str, str], units: UnitSystem) -> tuple[str, str, str]:
    signal, accuracy = SIGNALS[source.signal], accuracy_of(source)
    fixed = signal.measure.us if units == "us" else signal.measure.metric
    parts = [percent(accuracy.relative)] * bool(accuracy.relative)
    parts += [f"{rounded(accuracy.absolute / fixed.factor, 2)} {fixed.name}"] * bool(accuracy.absolute)
    stated = f"± {' + '.join(parts)}{'' if source.accuracy else ', assumed'}" if parts else UNKNOWN
    return signal.label, named.get(source.signal, "" if source.constant is None else "on record, not measured"), stated


def _earlier_tests(station: Station, pump_id: str, before: float) -> list[tuple[float, Run]]:
    entries = [it for it in station.entries(pump_id, "test") if it.at < before - 1][-_MOST_EARLIER:]
    density = station.pumps[pump_id].nominal_density
    tests = []
    for entry in entries:
        then, readings = station.at(entry.at), parse_readings(entry.readings, density)
        tests.append((entry.at, run_of(then, spot_test(then, pump_id, *readings, entry.at))))
    return tests


def _chart(pump: Pump, runs: Sequence[Run]) -> DutyChart | None:
    points = [] if pump.is_displacement else measured_curve(pump, [it.sample for it in runs]).points
    flow, head = [FLOW.stored.from_si(it.flow) for it in points], [it.head for it in points]
    chart = DutyChart(flow, head, [it.efficiency for it in points], [1.0] * len(points))
    return with_curve(chart, pump.fitted_curve) if any(flow) else None


def report_of_test(
    station: Station, samples: Sequence[Sample], inputs: Mapping[str, Input], given: Particulars, units: UnitSystem
) -> Paper:
    """Of one pump's spot tests. `inputs` are what was said of their readings."""
    if not 0 < len(samples) <= MOST_RUNS:
        raise InputError(f"a test report holds 1 to {MOST_RUNS} runs, and this has {len(samples):,}")
    pump_id, then, figures = samples[0].pump, station.at(given.at), Figures(station.site, units)
    pump, used = then.pumps[pump_id], joined_inputs(then, pump_id, inputs).values()
    named = {reading_name(name): text for name, text in given.instruments.items()}
    for name in named.keys() - (read := [it.signal for it in used]):
        raise InputError(f"an instrument is named for {quoted(name)}, which was not read; {suggest(name, read)}")
    try:
        standing = parse_quantity(given.standing_level, Kind.LENGTH) if given.standing_level else NAN
    except InputError as error:
        raise InputError(f"the standing level: {error}") from None
    runs = [run_of(then, sample, standing) for sample in samples]
    if any(it["drawdown_m"].value < -it["drawdown_m"].error for it in runs) and given.standing_level:
        raise InputError("the standing level is below the pumping level; measure both down from the wellhead")
    usual, headings, chart = usual_run(runs), _headings(station.site, units), _chart(pump, runs)
    shown = [it for it in headings.values() if any(math.isfinite(run[it.name].value) for run in runs)]
    of_water = list(headings)[: list(headings).index("speed_rpm")]
    context = {
        "site": station.site,
        "name": pump.name or pump_id,
        "given": given,
        "logo": _logo_address(given.logo),
        "show": figures,
        "nameplates": list(_nameplates(pump, units)),
        "instruments": [_instrument(it, named, units) for it in used],
        "runs": runs,
        "states": {it.sample.state for it in runs},
        "headings": headings,
        "tables": [[it for it in shown if (it.name in of_water) == is_water] for is_water in (True, False)],
        "usual": usual,
        "repaired": None if usual is None else after_repair(pump, runs[usual]),
        "quotes": pump.quotes,
        "price": price if math.isfinite(price := price_of_input(then, pump)) else None,
        "earlier": _earlier_tests(station, pump_id, given.at),
        "charts": duty_charts(chart, figures) if chart else [],
        "Figure": Figure,
    }
    return Paper({"pump": pump_id, "runs": [it.sample.results() for it in runs]}, "test.html", context, dict)
