"""What a utility bills beside energy."""

from typing import Annotated, Self

from pydantic import model_validator

from pumpmon.config.blocks import NonNegativeNumber, Title, quantity, written_in
from pumpmon.config.periods import Period
from pumpmon.errors import MisplacedError
from pumpmon.quantities.moments import HOUR, MINUTE
from pumpmon.quantities.units import Kind

_SORTS = ("demand", "per_day", "per_month", "per_hp")


class Charge(Period):
    name: Title | None = None
    demand: NonNegativeNumber | None = None
    """For a kW of the site's highest window, each month."""
    window: Annotated[float, quantity(Kind.DURATION, least="1 min", most="1 h"), written_in(Kind.DURATION)] = 900.0
    per_day: NonNegativeNumber | None = None
    per_month: NonNegativeNumber | None = None
    per_hp: NonNegativeNumber | None = None
    """A month, of the motors' rated power."""

    @property
    def title(self) -> str:
        return self.name or next(sort for sort in _SORTS if getattr(self, sort) is not None).replace("_", " ")

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [sort for sort in _SORTS if getattr(self, sort) is not None]
        if not given:
            raise MisplacedError((), f"has no amount; give one of {', '.join(_SORTS)}")
        if len(given) > 1:
            raise MisplacedError((given[1],), f"stands beside {given[0]}; write each as a charge of its own")
        for key in {"window", "hours"} & self.model_fields_set if self.demand is None else ():
            raise MisplacedError((key,), f"is only for a demand charge, and this one is {given[0]}")
        if self.window % MINUTE or HOUR % self.window:
            raise MisplacedError(("window",), 'must divide an hour into whole minutes, such as "15 min" or "30 min"')
        if any(edge * MINUTE % self.window for span in self.spans for edge in span):
            raise MisplacedError(("hours",), f"must begin and end with a window of {self.window / MINUTE:g} min")
        return self
