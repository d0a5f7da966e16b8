"""Limits that a user sets on a signal, a result or a point."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from pumpmon.config.blocks import Block, Choice, Duration, blaming
from pumpmon.errors import MisplacedError, quoted, suggest
from pumpmon.quantities.catalogue import QUANTITIES, Quantity
from pumpmon.quantities.measures import Measure

_HYSTERESIS = 0.02
"""Of the limit: about a field instrument's noise."""
_HYSTERESIS_K = 2.0
_Amount = Annotated[str, BeforeValidator(str)]
_LIMITED = {
    key: each for each in QUANTITIES.values() if each.is_signal or each.is_result for key in (each.name, each.field)
}


class Band(NamedTuple):
    """In the unit of the field."""

    low: float
    high: float
    low_hysteresis: float
    high_hysteresis: float


class Bounds(Block):
    below: _Amount | None = None
    above: _Amount | None = None
    hysteresis: _Amount | None = None
    delay: Duration = 60.0
    severity: Annotated[Literal["warning", "critical"], Choice] = "warning"

    def band(self, measure: Measure) -> Band:
        """MisplacedError for a limit that does not suit this measure."""

        def read(key: str, otherwise: float) -> float:
            text: str | None = getattr(self, key)
            with blaming(key):
                return otherwise if text is None else measure.parse(text, is_difference=key == "hysteresis")

        if self.below is None and self.above is None:
            raise MisplacedError((), "has no limit; add below or above")
        low, high = read("below", -float("inf")), read("above", float("inf"))
        usual = (_HYSTERESIS_K if measure.stored.offset else _HYSTERESIS * abs(end) for end in (low, high))
        band = Band(low, high, *(read("hysteresis", each if each < float("inf") else 0.0) for each in usual))
        if min(band[2:]) < 0:
            raise MisplacedError(("hysteresis",), "must not be below zero")
        if low + band.low_hysteresis >= high - band.high_hysteresis:
            raise MisplacedError(("above",), "leaves no sound values; it must be higher than below, and its hysteresis")
        return band


class Limit(Bounds):
    name: str
    when: Annotated[Literal["running", "always"], Choice] = "running"

    @property
    def quantity(self) -> Quantity:
        return _LIMITED[self.name]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name not in _LIMITED:
            names = dict.fromkeys(each.name for each in _LIMITED.values())
            raise MisplacedError(("name",), f"{quoted(self.name)} is no signal or result; {suggest(self.name, names)}")
        self.band(self.quantity.measure)
        return self
