"""The station file as a whole."""

import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, ValidationError, ValidationInfo, model_validator

from pumpmon.config.alerts import DEFAULT_SETTLE, AlertSettings, settings_for
from pumpmon.config.blocks import Block, FilePath, Name, quantity, written_in
from pumpmon.config.devices.protocols import Connection, Device
from pumpmon.config.loading import Document
from pumpmon.config.log import LogOptions
from pumpmon.config.notify import Heartbeat, Target
from pumpmon.config.pumps.entries import Entry, EntryKind
from pumpmon.config.pumps.group import PumpGroup
from pumpmon.config.pumps.inputs import group_inputs, link_inputs
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.pumps.timeline import Timeline
from pumpmon.config.site import Site
from pumpmon.config.site_points import LinkedPoint, SitePoint, link_point
from pumpmon.config.storage import Influx, Retention
from pumpmon.config.web import Web
from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.quantities.signals import FLOW_SIGNALS, Input
from pumpmon.quantities.units import Kind


class Station(Block):
    site: Site = Field(default_factory=Site)
    poll_interval: Annotated[float, quantity(Kind.DURATION, least="10 ms", most="1 h"), written_in(Kind.DURATION)] = 5.0
    data_dir: FilePath = Field(default=Path("data"), validate_default=True)
    web: Web = Field(default_factory=Web)
    influxdb: Influx | None = None
    retention: Retention = Field(default_factory=Retention)
    notify: tuple[Target, ...] = ()
    heartbeat: Heartbeat | None = None
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    log: LogOptions = Field(default_factory=LogOptions)
    connections: dict[Name, Connection] = Field(default_factory=dict)
    devices: dict[Name, Device] = Field(default_factory=dict)
    pumps: dict[Name, Pump] = Field(default_factory=dict)
    stations: dict[Name, PumpGroup] = Field(default_factory=dict)
    points: dict[Name, SitePoint] = Field(default_factory=dict)
    _linked_points: dict[str, LinkedPoint] = PrivateAttr()
    _inputs: dict[str, dict[str, Input]] = PrivateAttr()
    _timelines: dict[str, Timeline] = PrivateAttr()
    """Only of the pumps that have something dated."""

    def at(self, time: float, pump_id: str | None = None) -> Self:
        """The station with its pumps, or one of them, as they were then. One that was just read is as it is now."""
        then = {key: line.at(time) for key, line in self._timelines.items() if pump_id in (None, key)}
        return self.model_copy(update={"pumps": self.pumps | then}) if then else self

    def with_entries(self, entries: Iterable[Entry]) -> Self:
        """The station as it is now, with these as its logbook. Those of a pump that has gone are left out."""
        by_pump: dict[str, list[Entry]] = {pump_id: [] for pump_id in self._timelines}
        present = self.present_ids
        for entry in entries:
            if pump_id := present.get(entry.pump):
                by_pump.setdefault(pump_id, []).append(replace(entry, pump=pump_id))
        station = self.model_copy()
        station._timelines = {
            key: Timeline(key, self._written(key), self.site.zone, own) for key, own in by_pump.items()
        }
        return station.at(time.time())

    def entries(self, pump_id: str | None = None, *kinds: EntryKind) -> list[Entry]:
        """From the logbook, oldest first: of one pump or of all, and of these kinds or of all."""
        own = [entry for key, line in self._timelines.items() if pump_id in (None, key) for entry in line.entries]
        return sorted((entry for entry in own if not kinds or entry.kind in kinds), key=lambda entry: entry.at)

    def fresh_starts(self, pump_id: str) -> list[float]:
        """The times of the pump's repairs and changes, oldest first. Nothing learned before one holds after it."""
        return self._timelines[pump_id].fresh_starts if pump_id in self._timelines else []

    def turns(self, pump_id: str) -> list[float]:
        """The times from which `at` gives another pump, oldest first."""
        return self._timelines[pump_id].turns if pump_id in self._timelines else []

    @property
    def present_ids(self) -> dict[str, str]:
        """Each pump's id, by that id and by each that it had before."""
        return {name: pump_id for pump_id, pump in self.pumps.items() for name in (pump_id, *pump.formerly)}

    def _written(self, pump_id: str) -> Pump:
        return self._timelines[pump_id].written if pump_id in self._timelines else self.pumps[pump_id]

    def inputs(self, pump_id: str) -> dict[str, Input]:
        """The pump's live and constant signals, by name, with its station's where it lacks its own."""
        return self._inputs[pump_id]

    def partners(self, pump_id: str, inputs: Mapping[str, Input]) -> tuple[str, ...]:
        """The other pumps whose water goes through the flow meter that this one has."""
        meter = next((inputs[name] for name in FLOW_SIGNALS if name in inputs), None)
        group = self.stations[meter.station] if meter and meter.station else None
        return (
            tuple(each for each in group.pumps if each != pump_id) if group and group.arrangement == "parallel" else ()
        )

    @property
    def linked_points(self) -> dict[str, LinkedPoint]:
        return self._linked_points

    def settling_time(self, pump_id: str) -> float:
        """How long after a start a pump is `starting` [s]."""
        settle = settings_for(self.alerts, self.pumps[pump_id].alerts).settle
        return DEFAULT_SETTLE if settle is None else settle

    def choose_pump(self, pump_id: str | None) -> str:
        """The pump that a command's `--pump` names; it may be left out where there is only one."""
        if pump_id is None and len(self.pumps) == 1:
            return next(iter(self.pumps))
        if pump_id is None:
            raise InputError(f"say which pump with --pump; {suggest('', self.pumps)}")
        if pump_id not in self.pumps:
            raise InputError(f"there is no pump {quoted(pump_id)}; {suggest(pump_id, self.pumps)}")
        return pump_id

    def describe(self) -> str:
        """The site and its pumps as JSON, with curves written out and no address or secret: what a hub needs."""
        parts = {"site", "poll_interval", "pumps", "stations"}
        private = {"pumps": {"__all__": {"columns", "alerts"}}}
        written = self.model_copy(update={"pumps": {pump_id: self._written(pump_id) for pump_id in self.pumps}})
        description = written.model_dump(mode="json", include=parts, exclude=private, exclude_unset=True, by_alias=True)
        for key, point in self.points.items():
            unit = self._linked_points[key].measure.metric.name
            description.setdefault("points", {})[key] = {"name": point.name, "unit": unit}
        return json.dumps(description, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def from_description(cls, description: str) -> "Station":
        try:
            return cls.model_validate(json.loads(description), context={"described": True})
        except (ValidationError, ValueError, RecursionError) as error:
            raise InputError(f"a site's description cannot be read; is the hub older than its agent? {error}") from None

    @model_validator(mode="after")
    def _link(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        if not self.pumps and context.get("need_pumps", True):
            raise MisplacedError(("pumps",), "is missing; add at least one pump (`pumpmon init` writes an example)")
        devices = None if context.get("described") else self.devices
        self._inputs = {pump_id: link_inputs(pump_id, pump, devices) for pump_id, pump in self.pumps.items()}
        dated = {key: pump for key, pump in self.pumps.items() if pump.changes or pump.corrections}
        self._timelines = {key: Timeline(key, pump, self.site.zone) for key, pump in dated.items()}
        taken = set(self.pumps)
        for pump_id, pump in self.pumps.items():
            for index, name in enumerate(pump.formerly):
                if name in taken:
                    cause = f"{quoted(name)} is already a pump's id, or a former one; history can be only one pump's"
                    raise MisplacedError(("pumps", pump_id, "formerly", index), cause)
                taken.add(name)
        for name, group in self.stations.items():
            self._check_pumps(group.pumps, "stations", name, "pumps")
            for pump_id in group.pumps:
                self._inputs[pump_id] |= group_inputs(
                    name, group, pump_id, self.pumps[pump_id], self._inputs[pump_id], devices
                )
        self._check_limits()
        self._check_accounts()
        self._linked_points = {key: link_point(key, point, devices) for key, point in self.points.items()}
        for key in self.points.keys() & self.present_ids.keys():
            raise MisplacedError(("points", key), "is also a pump's id; choose another")
        for position, target in enumerate(self.notify):
            for index, pump_id in enumerate(target.pumps or ()):
                if pump_id not in self.points:
                    self._check_pump(pump_id, "notify", position, "pumps", index)
        return self

    def _check_limits(self) -> None:
        """A pump that is only read from logs may have any signal."""
        for pump_id, pump in self.pumps.items():
            inputs = self._inputs[pump_id]
            is_live = any(source.device for source in inputs.values())
            for index, limit in enumerate(pump.limits):
                if is_live and not limit.quantity.is_result and limit.quantity.name not in inputs:
                    cause = f"this pump has no signal {limit.quantity.name}; add it under signals"
                    raise MisplacedError(("pumps", pump_id, "limits", index, "name"), cause)

    def _check_accounts(self) -> None:
        unrated = [key for key, pump in self.pumps.items() if not pump.engine and not (pump.motor and pump.motor.power)]
        for index, charge in enumerate(self.site.charges):
            if charge.per_hp is not None and unrated:
                raise MisplacedError(
                    ("site", "charges", index, "per_hp"),
                    f"needs each motor's rating; add motor.power to {quoted(unrated[0])}",
                )
        for index, allocation in enumerate(self.site.allocations):
            place = ("site", "allocations", index)
            if any(other.name == allocation.name for other in self.site.allocations[:index]):
                raise MisplacedError((*place, "name"), "is also an earlier allocation's name; choose another")
            self._check_pumps(allocation.pumps or (), *place, "pumps")

    def _check_pumps(self, pump_ids: tuple[str, ...], *place: str | int) -> None:
        for index, pump_id in enumerate(pump_ids):
            self._check_pump(pump_id, *place, index)
            if pump_id in pump_ids[:index]:
                raise MisplacedError((*place, index), f"{quoted(pump_id)} is listed twice")

    def _check_pump(self, pump_id: str, *place: str | int) -> None:
        if pump_id not in self.pumps:
            raise MisplacedError(place, f"there is no pump {quoted(pump_id)}; {suggest(pump_id, self.pumps)}")


def load_station(path: Path, *, need_pumps: bool = True) -> Station:
    """Read and check a station file. One that is still being set up needs no pumps."""
    return Document.read(path).validate(Station, need_pumps=need_pumps).at(time.time())


def parse_station(text: str, path: Path = Path("station.yaml")) -> Station:
    """As `load_station`, for text that stands in for the file at `path`."""
    return Document(text, path).validate(Station).at(time.time())
