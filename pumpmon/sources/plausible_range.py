"""The values that a point can have. A wrong word order or address usually gives one outside them."""

from pumpmon.config.station import Station
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import Kind, Unit, find_unit, kinds_of

_DUST = 1e-6
"""No instrument tells less than this from zero, in the unit of any field; a float with its words swapped does."""
_UNKNOWN_RANGE = (-1e12, 1e12)


class PlausibleRange:
    """What one point's value can be, by the signal that it gives, or failing that by its name or its unit."""

    def __init__(self, station: Station, device: str, name: str) -> None:
        uses = [
            source
            for pump_id in station.pumps
            for source in station.inputs(pump_id).values()
            if (source.device, source.point) == (device, name)
        ]
        written = station.devices[device].points[name].unit or ""
        kinds = kinds_of(written) if written or name == "power_factor" else []
        alike = [each.measure for each in SIGNALS.values() if each.kind in kinds[:1] and each.kind is not Kind.VELOCITY]
        self._unit = self._stored = Unit("", 1.0)
        self._sane = _UNKNOWN_RANGE
        if uses:
            signal = SIGNALS[uses[0].signal]
            self._unit, self._stored, self._sane = uses[0].unit, signal.field_unit, signal.sane
        elif alike:
            self._unit, self._stored, self._sane = find_unit(written, kinds[0]), alike[0].stored, alike[0].sane

    def allows(self, value: float) -> bool:
        """`value` is in the point's unit."""
        stored: float = self._stored.from_si(self._unit.to_si(value))
        is_dust = value != 0 and (abs(value) < 1e-9 or (abs(stored) < _DUST and not self._stored.offset))
        return self._sane[0] <= stored <= self._sane[1] and not is_dust
