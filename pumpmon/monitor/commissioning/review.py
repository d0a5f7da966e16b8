"""Holds a new installation's readings against physics, and names the mistake that would explain what is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pumpmon.config.station import Station
from pumpmon.monitor.commissioning.cross_checks import Check, cross_checks
from pumpmon.monitor.commissioning.mistakes import Mistake, mistakes_of_stages, possible_mistakes
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.sample import LARGEST_READING, Sample
from pumpmon.monitor.spot import spot_test
from pumpmon.quantities.signals import SIGNALS

_HEAD_CHECKS = ("head against the curve", "head within the curve")
_MOST_MISTAKES_NAMED = 3
_ABOUT_AS_LIKELY = 0.7
"""In misfit, beside the best explanation."""


@dataclass(frozen=True, slots=True)
class Verdict:
    sample: Sample
    checked: list[str]
    """The checks that the readings allowed."""
    troubles: list[str]
    causes: list[Mistake]
    """The likeliest first."""
    unread: list[str]

    @property
    def advice(self) -> list[str]:
        return [mistake.advice for mistake in self.causes]


def check_physics(station: Station, pump_id: str, readings: Mapping[str, float]) -> Verdict:
    """`readings` are the pump's measured signals, in SI. Each usual mistake is undone in turn, to see what it cures."""
    inputs = station.inputs(pump_id)
    unread = [name for name, source in inputs.items() if source.constant is None and name not in readings]
    # One reading of a counter gives no rate.
    signals = {
        name: value for name, value in readings.items() if abs(value) < LARGEST_READING and not SIGNALS[name].counts
    }
    sample, checks = _examine(station, pump_id, signals)
    troubles = [check.finding for check in checks if not check.holds]
    if sample.state == "implausible" and not troubles:
        troubles = likely_causes(station, sample)
    mistakes = _explain(station, pump_id, signals, sample, checks) if troubles else []
    return Verdict(sample, [check.name for check in checks], troubles, mistakes, unread)


def _examine(station: Station, pump_id: str, signals: Mapping[str, float]) -> tuple[Sample, list[Check]]:
    inputs = station.inputs(pump_id)
    if not signals:
        return Sample(pump_id, 0.0, "no_data", False, {}), []
    constants = {name: source.constant for name, source in inputs.items() if source.constant is not None}
    sample = spot_test(station, pump_id, signals, inputs)
    return sample, cross_checks(station.pumps[pump_id], constants | dict(signals), sample)


def _explain(
    station: Station, pump_id: str, signals: Mapping[str, float], sample: Sample, checks: list[Check]
) -> list[Mistake]:
    failed = {check.name for check in checks if not check.holds}
    whole: list[tuple[float, Mistake]] = []
    partial: list[tuple[float, Mistake]] = []
    pump = station.pumps[pump_id]
    head = next((check.value for check in checks if check.name in _HEAD_CHECKS), 0.0)
    for mistake in (*possible_mistakes(signals, station.inputs(pump_id)), *mistakes_of_stages(pump.curve, head)):
        if any(abs(value) >= LARGEST_READING for value in mistake.mended.values()):
            continue
        described = station
        if mistake.fix.stages and pump.curve:
            stacked = pump.model_copy(update={"curve": pump.curve.as_one_of(mistake.fix.stages)})
            described = station.model_copy(update={"pumps": station.pumps | {pump_id: stacked}})
        mended, after = _examine(described, pump_id, {**signals, **mistake.mended})
        # To shrink a reading until the pump looks stopped, or until a check cannot be made, cures nothing.
        cured = failed.intersection(check.name for check in after if check.holds)
        still_failing = {check.name for check in after if not check.holds}
        if mended.running != sample.running or len(after) < len(checks) or (failed and not cured):
            continue
        misfit = mistake.doubt + sum(check.misfit for check in after if check.holds)
        if not still_failing and mended.state != "implausible" and not _is_next_to_nothing(mistake, signals, after):
            whole.append((misfit, mistake))
        elif still_failing < failed:
            partial.append((misfit - len(cured), mistake))
    return _likeliest(whole) if whole else _first_of_several(partial)


def _is_next_to_nothing(mistake: Mistake, signals: Mapping[str, float], after: list[Check]) -> bool:
    """Whether the mistake passes only by making the flow so small that no efficiency is expected of the pump."""
    shrinks = "flow" in mistake.mended and abs(mistake.mended["flow"]) < abs(signals["flow"])
    return shrinks and any(check.name == "overall efficiency" and check.lowest < 0 for check in after)


def _likeliest(explanations: list[tuple[float, Mistake]]) -> list[Mistake]:
    explanations.sort(key=lambda explanation: explanation[0])
    best_of_kind: dict[str, Mistake] = {}
    for misfit, mistake in explanations:
        if misfit <= explanations[0][0] + _ABOUT_AS_LIKELY:
            best_of_kind.setdefault(mistake.kind, mistake)
    return list(best_of_kind.values())[:_MOST_MISTAKES_NAMED]


def _first_of_several(explanations: list[tuple[float, Mistake]]) -> list[Mistake]:
    """Where no one mistake cures all, the one that cures most: to be mended first."""
    if not explanations:
        return []
    _, mistake = min(explanations, key=lambda explanation: explanation[0])
    return [replace(mistake, advice=f"{mistake.advice}. That is not all: mend it, and probe again")]
