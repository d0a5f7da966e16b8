"""Joins each of a pump's signals to its point or its constant, and checks that the units fit."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from sys import intern

from pumpmon.config.blocks import blaming
from pumpmon.config.devices.point_use import check_point_use
from pumpmon.config.devices.protocols import Device
from pumpmon.config.pumps.group import PumpGroup
from pumpmon.config.pumps.pump import Pump, SignalSource
from pumpmon.errors import InputError, MisplacedError, Place, quoted, suggest
from pumpmon.quantities.signals import FLOW_SIGNALS, SIGNALS, Input, parse_accuracy
from pumpmon.quantities.units import find_unit, parse_measurement


def split_reference(reference: str, devices: Mapping[str, Device]) -> tuple[str, str]:
    # Either name may hold a dot, so try each dot in turn.
    splits = [(reference[:index], reference[index + 1 :]) for index, letter in enumerate(reference) if letter == "."]
    for device, point in splits:
        if device in devices and point in devices[device].points:
            return device, point
    for device, point in splits:
        if device in devices:
            raise InputError(f"device {device} has no point {quoted(point)}; {suggest(point, devices[device].points)}")
    if not splits or reference.lstrip("+-")[:1].isdigit():
        raise InputError(f"{quoted(reference)} is not device.point; for a constant, write {{value: {reference}}}")
    raise InputError(f"there is no device {quoted(splits[0][0])}; {suggest(splits[0][0], devices)}")


def _constant(signal: str, source: SignalSource, density: float, place: Place) -> Input:
    kind = SIGNALS[signal].kind
    with blaming(*place, "value"):
        value, unit = parse_measurement(source.value, kind, density)
    with blaming(*place, "accuracy"):
        accuracy = parse_accuracy(source.accuracy, kind, density=density) if source.accuracy else None
    return Input(signal, unit, accuracy, source.absolute or unit.absolute, constant=value)


def _measured(signal: str, source: SignalSource, pump: Pump, place: Place, devices: Mapping[str, Device]) -> Input:
    kind, density = SIGNALS[signal].kind, pump.nominal_density
    with blaming(*place):
        device, name = split_reference(source.point or "", devices)
        point = devices[device].points[name]
        check_point_use(pump, signal, name, point)
    point_place = ("devices", device, "points", name)
    try:
        unit = find_unit(point.unit or "", kind, density)
    except InputError as error:
        owner = f"{'pump' if place[0] == 'pumps' else 'station'} {place[1]}"
        raise MisplacedError((*point_place, "unit"), f"as the {signal} of {owner}: {error}") from None
    full_scale = None if point.full_scale is None else point.full_scale * unit.factor
    with blaming(*(place if source.accuracy else point_place), "accuracy"):
        written = source.accuracy or point.accuracy
        accuracy = parse_accuracy(written, kind, full_scale, density) if written else None
    absolute = source.absolute or point.absolute or unit.absolute
    wraps_at = None if point.counter_limit is None else point.counter_limit * unit.factor
    return Input(signal, unit, accuracy, absolute, device=device, point=name, wraps_at=wraps_at)


def _link(signal: str, source: SignalSource, pump: Pump, place: Place, devices: Mapping[str, Device] | None) -> Input:
    if source.point is None:
        return _constant(signal, source, pump.nominal_density, place)
    if devices is None:
        return Input(signal, SIGNALS[signal].field_unit)
    return _measured(signal, source, pump, place, devices)


def link_inputs(pump_id: str, pump: Pump, devices: Mapping[str, Device] | None) -> dict[str, Input]:
    """A pump's inputs by signal. With no devices, as on a hub, a measured signal is known by its name alone."""
    place = ("pumps", pump_id, "signals")
    # The names are looked up at every sample, which is quickest with the one copy that the code has too.
    return {intern(name): _link(name, source, pump, (*place, name), devices) for name, source in pump.signals.items()}


def group_inputs(
    name: str,
    group: PumpGroup,
    pump_id: str,
    pump: Pump,
    own: Mapping[str, Input],
    devices: Mapping[str, Device] | None,
) -> dict[str, Input]:
    """The station's signals that this pump lacks."""
    linked = {
        signal: _link(signal, source, pump, ("stations", name, "signals", signal), devices)
        for signal, source in group.signals.items()
        if pump_id in group.pumps_with(signal) and lacks(own, signal)
    }
    return {signal: replace(each, station=name if len(group.pumps) > 1 else None) for signal, each in linked.items()}


def lacks(own: Collection[str], signal: str) -> bool:
    """A pump with a flow meter of either sort has no use for its station's."""
    return not any(name in own for name in (FLOW_SIGNALS if signal in FLOW_SIGNALS else (signal,)))
