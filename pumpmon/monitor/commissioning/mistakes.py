"""The usual mistakes in wiring and describing instruments, each with the readings as they would be without it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from pumpmon.config.pumps.curve import Curve
from pumpmon.hydraulics.constants import STANDARD_AIR_PRESSURE
from pumpmon.quantities.catalogue import LINE_VOLTAGES, PHASE_CURRENTS, PHASE_VOLTAGES
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.quantities.units import Kind, find_unit

_ROOT_3 = math.sqrt(3)
_CURRENTS = ("current", *PHASE_CURRENTS)
_BETWEEN_LINES = ("voltage", *LINE_VOLTAGES)
_AS_BETWEEN_LINES = dict(zip(PHASE_VOLTAGES, LINE_VOLTAGES, strict=True))
_AS_TO_NEUTRAL = dict(zip(_BETWEEN_LINES, (PHASE_VOLTAGES[0], *PHASE_VOLTAGES), strict=True))
_MOST_STAGES = 100
"""Small submersible pumps have up to about 60."""
_ENERGY = ("energy_total",)
_GAUGES = ("suction_pressure", "discharge_pressure")
_TRANSFORMER_RATIOS = (1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 120, 150, 200, 300, 400)
_CONFUSED_UNITS = {
    Kind.PRESSURE: ("bar", "kPa", "psi", "MPa", "mbar", "Pa"),
    Kind.FLOW: ("m3/h", "L/s", "gpm", "L/min", "m3/s"),
    Kind.POWER: ("kW", "W", "hp"),
    Kind.HEAD: ("m", "ft", "cm", "mm"),
    Kind.LENGTH: ("m", "ft", "cm", "mm"),
    Kind.CURRENT: ("A", "mA"),
    Kind.RATIO: ("%",),
}


@dataclass(frozen=True, slots=True)
class Fix:
    """How the station file mends a mistake. With nothing set, only work on the wires can."""

    factor: float = 1.0
    """On the scale of the points whose readings the mistake changes."""
    keys: dict[str, str] = field(default_factory=dict)
    """For those points."""
    also: tuple[str, ...] = ()
    """Counters that are wrong in the same way if the same device gives them, though one reading cannot show it."""
    renamed: dict[str, str] = field(default_factory=dict)
    """The signal that each one really is."""
    stages: int | None = None
    """The curve is that of one stage out of so many."""


@dataclass(frozen=True, slots=True)
class Mistake:
    kind: str
    """Mistakes of one kind differ only in size, so only the best of them is worth naming."""
    advice: str
    mended: dict[str, float]
    """The readings that it changes, in SI."""
    doubt: float = 0.0
    """Counts against a mistake that is rare, or that has a free factor and so could explain anything."""
    fix: Fix = field(default_factory=Fix)


def possible_mistakes(signals: Mapping[str, float], inputs: Mapping[str, Input]) -> list[Mistake]:
    """For these measured signals, in SI."""
    mistakes = [*_in_the_panel(signals), *_in_the_gauges(signals, inputs), *_in_units(signals, inputs)]
    return [mistake for mistake in mistakes if mistake.mended]


def mistakes_of_stages(curve: Curve | None, head_over_curve: float) -> Iterator[Mistake]:
    """A catalogue's curve for one stage, taken for the whole pump's."""
    if curve is None or curve.per_stage or not 1 < head_over_curve < _MOST_STAGES:
        return
    is_counted = curve.stages > 1
    for stages in [curve.stages] if is_counted else {max(int(head_over_curve), 2), int(head_over_curve) + 1}:
        count = f"{stages}" if is_counted else f"about {stages} (count them on the nameplate)"
        advice = f"the curve is for one stage, and the pump has {count}; give it per_stage: true and stages: {stages}"
        yield Mistake("stages", advice, {}, fix=Fix(stages=stages))


def _times(signals: Mapping[str, float], names: Iterable[str], factor: float) -> dict[str, float]:
    return {name: signals[name] * factor for name in names if name in signals}


def _renaming(signals: Mapping[str, float], names: Mapping[str, str]) -> Fix:
    renamed = {old: new for old, new in names.items() if old in signals}
    return Fix(renamed=renamed) if len(set(renamed.values()) - signals.keys()) == len(renamed) else Fix()


def _in_the_panel(signals: Mapping[str, float]) -> Iterator[Mistake]:
    active = [name for name in ("power", "power_factor") if name in signals]
    negative = [name for name in active if signals[name] < 0]
    advice = "the current transformers are reversed; turn them round, or swap each one's two leads"
    yield Mistake("all reversed", advice, _times(signals, negative, -1), fix=Fix(-1))
    # With one phase of three counted backwards, a third of the power is left; with two, minus a third.
    count, cure = ("two current transformers are", "them") if negative else ("one current transformer is", "it")
    advice = f"{count} reversed; find {cure} by the sign of each phase's power on the meter"
    yield Mistake("some reversed", advice, {name: 3 * abs(signals[name]) for name in active}, 0.1)
    advice = "the power is that of one phase, or one current transformer is reversed; read the total of all three"
    yield Mistake("some reversed", advice, _times(signals, ["power"], 3), 0.1)
    phases = {name: abs(signals[name]) for name in PHASE_CURRENTS if name in signals}
    if len(phases) == 3:
        typical = sorted(phases.values())[1]
        odd = max(phases, key=lambda name: abs(phases[name] - typical))
        advice = f"the current transformer of {odd} is open, loose or of another ratio; or that phase is lost"
        rise = (sum(phases.values()) - phases[odd] + typical) / (sum(phases.values()) or 1)
        yield Mistake("one transformer", advice, {odd: typical} | _times(signals, ["power"], rise), 0.3)
    for ratio in _TRANSFORMER_RATIOS:
        for factor, way in ((ratio, "low"), (1 / ratio, "high")):
            advice = (
                f"the current transformer ratio is set wrong: current and power read about {ratio:g} times too {way}"
            )
            yield Mistake(
                "ratio", advice, _times(signals, (*_CURRENTS, "power"), factor), 0.5, Fix(factor, also=_ENERGY)
            )
    advice = "a factor √3: the voltage is measured to neutral; give it as voltage_l1, voltage_l2 or voltage_l3"
    yield Mistake("√3", advice, _times(signals, _BETWEEN_LINES, _ROOT_3), fix=_renaming(signals, _AS_TO_NEUTRAL))
    advice = "a factor √3: the voltage is measured between lines; give it as voltage, or voltage_l12, _l23 and _l31"
    yield Mistake("√3", advice, _times(signals, PHASE_VOLTAGES, 1 / _ROOT_3), fix=_renaming(signals, _AS_BETWEEN_LINES))
    for factor, way in ((_ROOT_3, "low"), (1 / _ROOT_3, "high")):
        advice = f"a factor √3: the power reads too {way}; check the wiring system that the meter is set to"
        yield Mistake("√3", advice, _times(signals, ["power"], factor), 0.3, Fix(factor, also=_ENERGY))


def _in_the_gauges(signals: Mapping[str, float], inputs: Mapping[str, Input]) -> Iterator[Mistake]:
    suction, discharge = _GAUGES
    if suction in signals and discharge in signals:
        advice = "the suction and discharge gauges are swapped; exchange the two signals"
        fix = Fix(renamed={suction: discharge, discharge: suction})
        yield Mistake("swapped", advice, {suction: signals[discharge], discharge: signals[suction]}, fix=fix)
    for name in _GAUGES:
        if name in signals and not inputs[name].absolute:
            advice = f"{name} is an absolute pressure; add absolute: true to its point"
            fix = Fix(keys={"absolute": "true"})
            yield Mistake(f"absolute {name}", advice, {name: signals[name] - STANDARD_AIR_PRESSURE}, 0.4, fix)
    for name, rule in (
        ("flow", "the flow meter is fitted backwards; turn it round, or give its point a negative scale"),
        ("source_level", "source_level has the wrong sign; it is negative below the pump"),
        ("water_depth", "water_depth has the wrong sign; it is positive below the wellhead"),
    ):
        yield Mistake(f"sign of {name}", rule, _times(signals, [name], -1), 0.2, Fix(-1))


def _in_units(signals: Mapping[str, float], inputs: Mapping[str, Input]) -> Iterator[Mistake]:
    together = (_GAUGES, _CURRENTS, _BETWEEN_LINES, PHASE_VOLTAGES)
    groups = [[name for name in names if name in signals] for names in together]
    groups += [[name] for name in signals if name in _GAUGES or not any(name in names for names in together)]
    for names in groups:
        if len({inputs[name].unit.factor for name in names}) != 1 or names == ["temperature"]:
            continue
        kind, written = SIGNALS[names[0]].kind, inputs[names[0]].unit
        what = f"{' and '.join(names)} {'comes' if len(names) == 1 else 'come'}"
        # A suction near zero fits in any unit: blame both gauges only where one will not do.
        doubt = 0.2 if len(names) > 1 and kind is Kind.PRESSURE else 0.0
        for other in _CONFUSED_UNITS.get(kind, ()):
            factor = find_unit(other, kind).factor / written.factor
            advice = f'{what} in {other}, not {written.name or "as a fraction"}; write unit: "{other}"'
            yield Mistake(what, advice, _times(signals, names, factor), doubt, Fix(keys={"unit": other}))
        for size in (10, 100, 1000):
            for factor, way in ((size, "low"), (1 / size, "high")):
                advice = f"{what} out {size} times too {way}; check the scale"
                yield Mistake(what, advice, _times(signals, names, factor), doubt + 0.3, Fix(factor))
