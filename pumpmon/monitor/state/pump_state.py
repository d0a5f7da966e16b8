"""What a pump remembers between samples, and the one rule that steps it: by a live sample, or by a stretch of a log."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pumpmon.config.station import Station
from pumpmon.hydraulics._elementwise import NAN, Real, Truth, anywhere, first_known, where
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.model import Outcome, PumpModel
from pumpmon.monitor.chain.own_flow import OwnFlow
from pumpmon.monitor.chain.working import Signals, Working
from pumpmon.monitor.dated.corrections import Corrections, correction_field
from pumpmon.monitor.sample import STATES
from pumpmon.monitor.state.changes import Changes
from pumpmon.monitor.state.counters import LONGEST_WINDOW, Meter
from pumpmon.monitor.state.curve_factors import CurveFactors
from pumpmon.monitor.state.header import Claim, Share, last_change, share_of
from pumpmon.monitor.state.latest import Latest
from pumpmon.monitor.state.rested_depth import RestedDepth
from pumpmon.monitor.state.running import LEAST_FLOW, OFF, ON, RunningTest
from pumpmon.quantities.signals import FLOW_SIGNALS, SIGNALS, Input
from pumpmon.sources.readings import Quality

_NO_DATA, _STOPPED, _STARTING, _RUNNING, _IMPLAUSIBLE = map(float, range(len(STATES)))
_SETTLING_TIMES_TO_REST = 3
"""A well refills more slowly than it is drawn down."""


class Step(NamedTuple):
    state: Real
    """Positions in `STATES`."""
    running: Truth
    outcome: Outcome
    set_aside: dict[str, Quality]
    """The signals whose readings were not used, and why."""


class Sensed(NamedTuple):
    """A step half taken: what a pump's own signals say, before a station's flow is shared out."""

    now: Real
    taken: Signals
    signals: dict[str, Real]
    working: Working
    verdict: Real
    contradicted: Truth
    changed: Real
    counted: dict[str, Real]
    set_aside: dict[str, Quality]

    @property
    def running(self) -> Truth:
        return (self.verdict == ON) | self.contradicted

    @property
    def stopped(self) -> Truth:
        return (self.verdict == OFF) ^ self.contradicted


class PumpState:
    """A step is `sense`, then `conclude`. Between the two, pumps on one flow meter exchange their `claim`s."""

    def __init__(
        self, station: Station, pump_id: str, inputs: Mapping[str, Input], unwanted: Collection[str] = ()
    ) -> None:
        pump = station.pumps[pump_id]
        self.inputs, self.partners = inputs, station.partners(pump_id, inputs)
        self._header = next((inputs[name] for name in FLOW_SIGNALS if name in inputs and inputs[name].station), None)
        self._is_in_a_station = any(pump_id in group.pumps for group in station.stations.values())
        own = {name: source for name, source in inputs.items() if not (self._header and name in FLOW_SIGNALS)}
        self._own_model = self._model = PumpModel(station, pump_id, own, unwanted)
        methods = Methods(pump, inputs)
        if self._header:
            with_its_share = own | {"flow": Input("flow", SIGNALS["flow"].field_unit)}
            self._model = PumpModel(station, pump_id, with_its_share, unwanted)
        self._own_flow = OwnFlow(self._own_model.methods)
        self._test = RunningTest(self._own_model.methods, {name: inputs[name] for name in own or inputs})
        self._constants = {name: source.constant for name, source in inputs.items() if source.constant is not None}
        measured = [SIGNALS[name] for name in inputs if name not in self._constants]
        self._corrections = Corrections(pump.dated.adjustments, [each.name for each in measured])
        self.moved_by_a_start = [each.name for each in measured if not (each.ambient or each.counts or each.is_switch)]
        self._witnesses = {name: limit for name, limit in self._test.witnesses.items() if name in self.moved_by_a_start}
        self._floors = {"flow": LEAST_FLOW * (methods.typical_flow or 0.0)} | self._test.floors
        self._settling_time, self._burst = station.settling_time(pump_id), station.poll_interval / 2

        self.verdict = Latest()
        """The last that was known: `ON` or `OFF`."""
        self.started_at = Latest(-math.inf)
        self.changes = Changes()
        self.factors = CurveFactors(1 + len(self.partners))
        self.meters = {
            each.name: Meter(inputs[each.name], methods, 1 + len(self.partners) * (each.name in FLOW_SIGNALS))
            for each in measured
            if each.counts
        }
        self.rested = RestedDepth(pump.well.rested_depth if pump.well else None)

    def carry_over(self, old: "PumpState") -> None:
        """From the same pump under the station file before."""
        self.verdict, self.started_at, self.changes = old.verdict, old.started_at, old.changes
        self.factors = old.factors if old.partners == self.partners else self.factors
        self.rested = old.rested if old.rested.recent else self.rested
        self.meters |= {name: was for name, was in old.meters.items() if was.is_like(self.meters.get(name))}

    def sense(self, now: Real, readings: Signals, taken: Signals, slow: Collection[str], time: Real) -> Sensed:
        """`readings` are the latest of each measured signal in SI, or NaN. `taken` is when each was read, and leaves
        out those that are always read at `now`, as a log's rows are. `slow` names those that report minutes apart.
        `now` and `taken` are on any steady clock; `time` is Unix seconds."""
        signals: dict[str, Real] = {**self._constants, **readings}
        set_aside: dict[str, Quality] = {}
        # The last start or stop matters only to a reading that may be older, and to pumps that share a meter.
        follows_changes, taken = bool(taken) or self._is_in_a_station, {**dict.fromkeys(readings, now), **taken}
        changed = self.changes.step(now, signals, taken, self._witnesses, self._burst) if follows_changes else -math.inf
        for name in self.moved_by_a_start if follows_changes else ():
            if anywhere(outdated := taken[name] <= changed):
                signals[name], set_aside[name] = where(outdated, NAN, signals[name]), "outdated"
        if len(slow := [name for name in slow if name in self._floors]) > 1:
            straddle = self.changes.straddle(readings, taken, slow, self._floors, changed, self._burst)
            # Flow and power each still count towards their totals. Without the head, nothing else is made of them.
            for name in {"discharge_pressure", "head"}.intersection(slow) if anywhere(straddle) else ():
                signals[name], set_aside[name] = where(straddle, NAN, signals[name]), "outdated"
        counted = {}
        for name, meter in self.meters.items():
            counted[meter.field], suspect, signals[f"{name}_rate"], signals[f"{name}_rate_error"] = meter.step(
                taken[name], signals[name]
            )
            if name in self._corrections.signals:
                true = self._corrections.true(name, counted[meter.field], time)
                counted[meter.field], counted[correction_field(name)] = true, true - counted[meter.field]
            if anywhere(suspect == 1):
                signals[name], set_aside[name] = where(suspect == 1, NAN, signals[name]), "suspect"

        working = self._own_model.work_out(signals, time)
        # A main stays full behind a stopped pump, so gauges do not stand in for a witness that is only slow to speak.
        verdict = self._test.verdict(working, by_gauges=self._witnesses.keys().isdisjoint(slow))
        contradicted = self._test.is_contradicted(working, verdict == OFF)
        return Sensed(now, taken, signals, working, verdict, contradicted, changed, counted, set_aside)

    def claim(self, sensed: Sensed) -> Claim:
        working, has_meter = sensed.working, self._own_model.methods.flow in FLOW_SIGNALS
        by_design, error = (working.flow, working.flow_error) if has_meter else self._own_flow.by_design(working)
        flow, error = (by_design, error) if has_meter else self._own_flow.guessed(working, by_design, error)
        return Claim(sensed.running, sensed.stopped, flow, error, by_design, has_meter, sensed.changed)

    def _share(self, header: Input, sensed: Sensed, claims: Sequence[Claim]) -> Share:
        own, signals = self.claim(sensed), sensed.signals
        changed = last_change(claims, sensed.changed)
        if header.signal == "flow":
            flow = where(sensed.taken["flow"] > changed, signals["flow"], NAN)
            return share_of(sensed.now, flow, Accuracies({"flow": header}).of("flow", flow), own, claims, self.factors)
        # A counter's rate is a mean over a window, which may reach back to when other pumps ran.
        fresh = sensed.stopped | (sensed.now - changed > LONGEST_WINDOW)
        rate, error = signals["flow_total_rate"], signals["flow_total_rate_error"]
        share = share_of(sensed.now, rate, error, own, claims, self.factors, sensed.now - changed > LONGEST_WINDOW)
        return Share(
            where(fresh, share.flow, first_known(own.by_design, share.flow)),
            where(fresh, share.error, first_known(own.error, share.error)),
            True,
            share.part,
            where(fresh, share.ratio, NAN),
        )

    def conclude(self, sensed: Sensed, hold: Real, claims: Sequence[Claim] = ()) -> Step:
        """`claims` are those of its `partners`."""
        now, _, signals, working, verdict, contradicted, _, counted, set_aside = sensed
        running, stopped = sensed.running, sensed.stopped
        if self._header:
            share = self._share(self._header, sensed, claims)
            shared = {
                "flow": share.flow,
                "flow_error": share.error,
                "flow_is_estimate": where(share.is_estimate, 1.0, 0.0),
            }
            working = self._model.work_out(signals | shared, working.time)
            counted = counted | ({"station_flow_ratio": share.ratio} if self.partners else {})
            counted |= {name: it * share.part for name, it in counted.items() if name.startswith("counted_volume_m3")}
        started = (self.verdict.step(verdict, running | stopped)[0] == OFF) & (verdict == ON)
        settling = now - self.started_at.step(now, started)[1] < self._settling_time
        rested: Real = NAN
        if "water_depth" in signals:
            depth = where(working.depth_is_estimate, NAN, working.signals["water_depth"])
            recovery_time = _SETTLING_TIMES_TO_REST * self._settling_time
            rested = self.rested.step(now, depth, running, stopped, recovery_time)
        outcome = self._model.outcome(working, running, stopped, rested)
        outcome.values.update(hold_s=hold, started=1.0 * started, **counted)
        while_running = where(outcome.implausible | contradicted, _IMPLAUSIBLE, where(settling, _STARTING, _RUNNING))
        return Step(where(running, while_running, where(stopped, _STOPPED, _NO_DATA)), running, outcome, set_aside)
