"""Takes one sample a pump from the latest readings, and keeps each pump's state through a reload or a restart."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from pumpmon.config.devices.modbus import ModbusDevice
from pumpmon.config.devices.protocols import Device
from pumpmon.config.station import Station
from pumpmon.hydraulics._elementwise import NAN
from pumpmon.monitor.sample import LARGEST_READING, STATES, Sample
from pumpmon.monitor.state.header import Claim
from pumpmon.monitor.state.pump_state import PumpState, Sensed
from pumpmon.monitor.state.rested_depth import RestedDepth
from pumpmon.quantities.catalogue import EVENT_FIELDS
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.intervals import is_gap
from pumpmon.sources.readings import FIRST_MESSAGE_WITHIN, SLOW_MAX_AGE, Board, Quality, Reading

_RESTED_DEPTH_WORTH_SAVING = 0.1
_SECONDS_BETWEEN_SAVES = 600.0
_AWAY_IF_NOT_KNOWN = 30 * DAY
"""How long the agent is taken to have been down [s] where the clock cannot tell: it bounds what a meter may add."""
LastReadings = Callable[[str, Collection[str]], Mapping[str, tuple[float, float]]]
"""Of a pump, for each field: the time and value of the last stored sample that has it."""
_JITTER_INTERVALS, _JITTER_SECONDS = 0.9, 2.0
"""A sample later than both has missed a poll. A slow reply can make one late by nearly an interval."""


class _LivePump:
    def __init__(self, station: Station, pump_id: str, board: Board) -> None:
        self.id = pump_id
        self.state = PumpState(station, pump_id, station.inputs(pump_id))
        self.channels = {
            name: (board.channels[source.device][source.point], source.unit)
            for name, source in self.state.inputs.items()
            if source.device is not None and source.point is not None
        }
        self._since = math.inf
        self._own_pace = [
            name
            for name, source in self.state.inputs.items()
            if source.device and _has_own_pace(station.devices[source.device])
        ]

    def quality(self, signal: str, reading: Reading, now: float) -> Quality:
        state, (channel, unit) = self.state, self.channels[signal]
        if (quality := _quality(reading, channel.max_age, now)) != "good":
            return quality
        if signal in state.moved_by_a_start and reading.taken <= state.changes.last.value:
            return "outdated"
        meter = state.meters.get(signal)
        return "suspect" if meter and meter.doubts(reading.taken, unit.to_si(reading.value)) else "good"

    def sense(self, now: float, time: float) -> Sensed:
        readings, taken = {}, {}
        self._since = min(self._since, now)
        self._trouble: dict[str, Quality] = {}
        for name, (channel, unit) in self.channels.items():
            reading = channel.reading
            readings[name], taken[name] = reading.value * unit.factor + unit.offset, reading.taken
            if (quality := _quality(reading, channel.max_age, now)) != "good":
                readings[name], self._trouble[name] = NAN, quality
        self._ages = {name: now - taken[name] for name in self._own_pace}
        slow = [name for name in self._own_pace if self._is_slow(name, now - max(taken[name], self._since))]
        return self.state.sense(now, readings, taken, slow, time)

    def _is_slow(self, signal: str, silence: float) -> bool:
        """It reports minutes apart, or may yet turn out to."""
        is_awaited = self._trouble.get(signal) in ("missing", "stale") and silence < FIRST_MESSAGE_WITHIN
        return is_awaited or self.channels[signal][0].max_age > SLOW_MAX_AGE

    def sample(self, time: float, sensed: Sensed, hold: float, claims: Mapping[str, Claim]) -> Sample:
        of_partners = [claims[each] for each in self.state.partners]
        state, running, outcome, set_aside = self.state.conclude(sensed, hold, of_partners)
        values, estimated = outcome.of_one_sample()
        estimated, trouble = estimated if running else (), set_aside | self._trouble
        return Sample(self.id, time, STATES[int(state)], bool(running), values, estimated, trouble, self._ages)


def _has_own_pace(device: Device) -> bool:
    return not isinstance(device, ModbusDevice) or device.interval is not None


def _quality(reading: Reading, max_age: float, now: float) -> Quality:
    if now - reading.taken > max_age and reading.quality != "missing":
        return "stale"
    return "no_value" if reading.quality == "good" and not abs(reading.value) < LARGEST_READING else reading.quality


class Sampler:
    """Every pump of a station. Durations are on the monotonic clock, so a step of the wall clock adds nothing."""

    def __init__(self, station: Station, board: Board, saved: Mapping[str, str] = MappingProxyType({})) -> None:
        self._interval = station.poll_interval
        self._pumps = {pump_id: _LivePump(station, pump_id, board) for pump_id in station.pumps}
        self._on_a_header = {each for pump in self._pumps.values() for each in pump.state.partners}
        self._to_resume = {pump_id: saved.get(f"run/{pump_id}") for pump_id in station.pumps}
        self._saved_runs: dict[str, float] = {}
        self._saved_depths: dict[str, tuple[float, float]] = {}
        for pump_id, pump in self._pumps.items():
            if math.isfinite(depth := _number(saved.get(f"rested_depth/{pump_id}"), "depth_m")):
                pump.state.rested, self._saved_depths[pump_id] = RestedDepth(depth), (depth, -math.inf)
        self._sampled_at = self._wall_clock_ahead = NAN
        self.latest: dict[str, Sample] = {}
        self.repeats: list[Sample] = []
        """A sample stands until the next, as a log's row does. Where polls were missed before the latest samples,
        these are the ones before them again, standing for the time missed."""

    def carry_over(self, old: "Sampler") -> None:
        for pump_id in self._pumps.keys() & old.latest.keys():
            self._pumps[pump_id].state.carry_over(old._pumps[pump_id].state)
            self.latest[pump_id], self._to_resume[pump_id] = old.latest[pump_id], old._to_resume.get(pump_id)

    def resume_counters(self, stored: LastReadings, time: float | None, monotonic: float) -> None:
        """So that the first reading after a restart counts all since the last stored. `time` is None if not known."""
        for pump_id, pump in self._pumps.items():
            fields = {SIGNALS[name].field: name for name in pump.state.meters}
            for field, (then, value) in (stored(pump_id, fields) if fields else {}).items():
                away = time - then if time is not None and time > then else _AWAY_IF_NOT_KNOWN
                in_si = SIGNALS[fields[field]].field_unit.to_si(value)
                pump.state.meters[fields[field]].resume(monotonic - max(away, self._interval), in_si)

    def move(self, step: float) -> None:
        """The clock has been set, and the stored samples moved by this many seconds."""
        self.latest = {key: replace(it, time=round(it.time + step, 3)) for key, it in self.latest.items()}
        self._saved_runs = {}

    def sample(self, time: float, monotonic: float) -> list[Sample]:
        elapsed, self._sampled_at, self._wall_clock_ahead = monotonic - self._sampled_at, monotonic, time - monotonic
        while self._to_resume:
            self._resume(*self._to_resume.popitem())
        hold = elapsed if elapsed >= 0 and not is_gap(elapsed, self._interval) else self._interval
        self.repeats = []
        if (missed := hold - self._interval) > max(_JITTER_INTERVALS * self._interval, _JITTER_SECONDS):
            self.repeats, hold = [self._repeat(each, missed) for each in self.latest.values()], self._interval
        sensed = {key: pump.sense(monotonic, time) for key, pump in self._pumps.items()}
        claims = {key: self._pumps[key].state.claim(sensed[key]) for key in self._on_a_header}
        stamp = round(time, 3)
        self.latest = {key: pump.sample(stamp, sensed[key], hold, claims) for key, pump in self._pumps.items()}
        return list(self.latest.values())

    def _repeat(self, sample: Sample, hold: float) -> Sample:
        values = (
            sample.values
            | {field: 0.0 for field in sample.values if field.removesuffix("_correction") in EVENT_FIELDS}
            | {"hold_s": hold}
        )
        return replace(sample, time=round(sample.time + self._interval, 3), values=values)

    def _resume(self, pump_id: str, saved: str | None) -> None:
        if saved:
            state, started_at = self._pumps[pump_id].state, _number(saved, "started_at") - self._wall_clock_ahead
            state.verdict.value = self._saved_runs[pump_id] = _number(saved, "running")
            # A start that lies ahead was timed by a clock that has since been put back.
            state.started_at.value = started_at if started_at <= self._sampled_at else -math.inf

    def signals(self, pump: str, monotonic: float) -> dict[str, dict[str, Any]]:
        """Every configured signal, in its point's unit. This only reads, so any thread may call it."""
        live = self._pumps[pump]
        described: dict[str, dict[str, Any]] = {}
        for name, source in live.state.inputs.items():
            unit = source.unit
            if source.constant is not None:
                value, time, quality, detail = round(unit.from_si(source.constant), 9), None, "good", "constant"
            else:
                reading = live.channels[name][0].reading
                quality = live.quality(name, reading, monotonic)
                detail = reading.detail or (f"of the whole of {source.station}" if source.station else "")
                value = reading.value if quality == "good" else None
                time = reading.time if math.isfinite(reading.time) else None
            described[name] = {"value": value, "unit": unit.name, "time": time, "quality": quality, "detail": detail}
        return described

    def unsaved_state(self) -> dict[str, str]:
        """The starts, stops and rested depths since they were last handed over."""
        unsaved = {}
        for pump_id, pump in self._pumps.items() if math.isfinite(self._sampled_at) else ():
            state = pump.state
            if state.verdict.value != self._saved_runs.get(pump_id) and not math.isnan(state.verdict.value):
                self._saved_runs[pump_id], started_at = state.verdict.value, state.started_at.value
                started_at = max(started_at + self._wall_clock_ahead, 0.0)
                unsaved[f"run/{pump_id}"] = json.dumps({"running": bool(state.verdict.value), "started_at": started_at})
            if state.rested.recent:
                depth, (saved, saved_at) = (
                    state.rested.depth.value,
                    self._saved_depths.get(pump_id, (math.inf, -math.inf)),
                )
                if (
                    abs(depth - saved) >= _RESTED_DEPTH_WORTH_SAVING
                    and self._sampled_at - saved_at >= _SECONDS_BETWEEN_SAVES
                ):
                    self._saved_depths[pump_id] = depth, self._sampled_at
                    unsaved[f"rested_depth/{pump_id}"] = json.dumps({"depth_m": depth})
        return unsaved


def _number(saved: str | None, key: str) -> float:
    try:
        return float(json.loads(saved or "")[key])
    except (KeyError, TypeError, ValueError):
        return NAN
