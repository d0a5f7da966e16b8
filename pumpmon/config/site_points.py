"""Points that belong to no pump, such as a tank's level or the pressure across a filter."""

from collections.abc import Mapping
from typing import NamedTuple

from pydantic import Field

from pumpmon.config.blocks import Block, blaming
from pumpmon.config.devices.protocols import Device
from pumpmon.config.pumps.inputs import split_reference
from pumpmon.config.pumps.limits import Bounds
from pumpmon.errors import InputError, MisplacedError, quoted
from pumpmon.quantities import measures
from pumpmon.quantities.measures import Measure
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.quantities.units import Kind, find_unit, kinds_of

FIELD = "reading"


class SitePoint(Block):
    name: str | None = None
    source: str | None = Field(default=None, alias="from")
    minus: str | None = None
    unit: str | None = None
    column: str | None = None
    limits: tuple[Bounds, ...] = ()


class LinkedPoint(NamedTuple):
    measure: Measure
    like: str
    """A signal of the same kind, as which a log's column is read."""
    inputs: tuple[Input, ...]
    """None if it is only in logs; two for a difference."""

    @property
    def field(self) -> str:
        """As it is given out, ending in its unit. It is stored as `FIELD`."""
        return FIELD + ("_share" if self.measure is measures.SHARE else self.measure.ending)


def _sort_of(unit: str) -> tuple[Measure, str]:
    if not unit or Kind.RATIO in kinds_of(unit):
        return measures.SHARE if unit else measures.NUMBER, "run_command"
    for name in ("discharge_pressure", "discharge_level", "power", *SIGNALS):
        if SIGNALS[name].kind in kinds_of(unit) and SIGNALS[name].measure.ending in measures.BY_ENDING:
            return SIGNALS[name].measure, name
    raise InputError(f"{quoted(unit)} is not a unit that a point can have; leave it out to keep a plain number")


def link_point(key: str, point: SitePoint, devices: Mapping[str, Device] | None) -> LinkedPoint:
    """With no devices, as on a hub, it is known by its unit alone."""
    place, found = ("points", key), []
    for word, reference in (("from", point.source), ("minus", point.minus)):
        with blaming(*place, word):
            if reference and devices is not None:
                device, name = split_reference(reference, devices)
                found.append((word, device, name, devices[device].points[name].unit or ""))
    if point.minus and not point.source:
        raise MisplacedError((*place, "minus"), "needs a point to be taken from; add from")
    with blaming(*place, "from" if found else "unit"):
        measure, like = _sort_of(found[0][3] if found else point.unit or "")
    inputs = []
    for word, device, name, unit in found:
        with blaming(*place, word):
            inputs.append(Input(like, find_unit(unit, measure.kind), device=device, point=name))
    if point.minus and measure.stored.offset:
        raise MisplacedError((*place, "minus"), "a difference of temperatures cannot be kept; give each its own point")
    for index, limit in enumerate(point.limits):
        with blaming(*place, "limits", index):
            limit.band(measure)
    return LinkedPoint(measure, like, tuple(inputs))
