"""The changes to the station file that mend a mistake."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pumpmon.config.devices.modbus import ModbusPoint
from pumpmon.config.devices.point import Point
from pumpmon.config.station import Station
from pumpmon.errors import Place
from pumpmon.monitor.commissioning.mistakes import Mistake


class Change(NamedTuple):
    place: Place
    value: Any
    """As it is written; None takes the key out."""


def changes_for(station: Station, pump_id: str, mistake: Mistake) -> list[Change]:
    """Empty for a mistake that only work on the wires can mend."""
    inputs, fix = station.inputs(pump_id), mistake.fix
    if fix.stages:
        curve = ("pumps", pump_id, "curve")
        return [Change((*curve, "stages"), str(fix.stages)), Change((*curve, "per_stage"), "true")]
    if fix.renamed:
        return list(_renamed(station, pump_id, fix.renamed))
    misread = [inputs[name] for name in mistake.mended if name in inputs]
    devices = {source.device for source in misread}
    counters = [inputs[name] for name in fix.also if name in inputs and inputs[name].device in devices]
    changes = []
    for source in (*misread, *counters):
        if source.device is None or source.point is None:
            continue
        point = station.devices[source.device].points[source.point]
        keys = fix.keys | (_rescaled(point, fix.factor) if fix.factor != 1 else {})
        changes += [Change(("devices", source.device, "points", source.point, key), keys[key]) for key in keys]
    return changes


def _rescaled(point: Point, factor: float) -> dict[str, Any]:
    """The keys that make each of a point's readings so many times larger."""

    def times(value: float) -> str:
        return f"{value * factor:.9g}"

    if point.loop_range:
        return {"loop_range": [times(end) for end in point.loop_range]}
    keys: dict[str, Any] = {"scale": times(point.scale)}
    if point.offset:
        keys["offset"] = times(point.offset)
    if point.wraps_at and factor > 0:
        keys["wraps_at"] = times(point.wraps_at)
    if isinstance(point, ModbusPoint) and point.plus:
        keys["plus"] = [{"address": str(part.address), "scale": times(part.scale)} for part in point.plus]
    return keys


def _renamed(station: Station, pump_id: str, names: dict[str, str]) -> Iterator[Change]:
    signals = station.pumps[pump_id].signals
    if names.keys() <= signals.keys():
        place = ("pumps", pump_id, "signals")
        yield from (Change((*place, old), None) for old in names if old not in names.values())
        for old, new in names.items():
            keys = {key: str(value) for key, value in signals[old] if value}
            yield Change((*place, new), keys["point"] if len(keys) == 1 else keys)
