"""What holds for a pump only between dates: corrections to its sensors, and the entries that its results rest on."""

import math
from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pumpmon.config.blocks import Block, Count, Interval, Moment, Number, blaming
from pumpmon.config.pumps.entries import Entry
from pumpmon.errors import InputError, MisplacedError
from pumpmon.quantities.moments import DAY, parse_moment
from pumpmon.quantities.signals import SIGNALS, find_signal
from pumpmon.quantities.units import parse_difference, parse_measurement

_LONGEST_TEST = 3 * DAY
"""Test entries within this of the first are points of one test [s]."""


SignalName = Annotated[str, AfterValidator(lambda name: find_signal(name).name)]


class Adjustment(NamedTuple):
    """A correction in Unix seconds and SI."""

    signal: str
    start: float
    end: float
    scale: float
    offset: float


class Correction(Block):
    """true = scale × stored + offset."""

    signal: SignalName
    start: Moment = Field(alias="from")
    to: Moment | None = None
    scale: Number = 1.0
    offset: Annotated[str, BeforeValidator(str)] = "0"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0 or not math.isfinite(self.scale):
            raise MisplacedError(("scale",), "cannot be zero; for a sensor that read half as much again, write 0.667")
        with blaming("offset"):
            adjustment = self.in_zone(UTC)
        if adjustment.end <= adjustment.start:
            raise MisplacedError(("to",), "must be later than `from`")
        if SIGNALS[self.signal].counts and (adjustment.offset or self.scale < 0):
            raise InputError("only a counter's steps are used, so it takes a scale above zero, and no offset")
        return self

    def in_zone(self, zone: tzinfo) -> Adjustment:
        signal, offset = SIGNALS[self.signal], 0.0
        if self.offset.strip("+-0."):
            parse_measurement(self.offset, signal.kind)
            offset = parse_difference(self.offset, signal.kind)
        # The scale is of the stored value, and that of a temperature does not start at absolute zero.
        offset += (1 - self.scale) * signal.field_unit.offset
        end = parse_moment(self.to, zone) if self.to else math.inf
        return Adjustment(self.signal, parse_moment(self.start, zone), end, self.scale, offset)


class Service(Block):
    """A service is due when any of these has gone by since the last."""

    run_hours: Interval | None = None
    starts: Count | None = None
    interval: Interval | None = None

    @property
    def is_set(self) -> bool:
        return bool(self.run_hours or self.starts or self.interval)


class Dated(NamedTuple):
    adjustments: tuple[Adjustment, ...] = ()
    soundings: tuple[Entry, ...] = ()
    """The entries that have a depth to water, of whatever kind."""
    test: tuple[Entry, ...] = ()
    """The points of the test that calibrates the pump as it then was."""


def tests_among(entries: Sequence[Entry]) -> list[tuple[Entry, ...]]:
    """Each test's points, oldest first."""
    tests: list[tuple[Entry, ...]] = []
    for entry in entries:
        if entry.kind == "test" and "flow" in entry.values:
            is_same_test = tests and entry.at - tests[-1][0].at <= _LONGEST_TEST
            tests.append((*tests.pop(), entry) if is_same_test else (entry,))
    return tests
