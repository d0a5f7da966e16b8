"""What a utility bills beside energy, and the water that a permit allows."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pumpmon.config.blocks import Block, Integer, NonNegativeNumber, Volume, quantity, written_in
from pumpmon.config.tariff import Period, day_of_year
from pumpmon.errors import InputError, MisplacedError, quoted
from pumpmon.quantities.moments import HOUR, MINUTE
from pumpmon.quantities.units import Kind

_SORTS = ("demand", "per_day", "per_month", "per_hp")
Title = Annotated[str, Field(min_length=1, max_length=200)]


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


def _a_yearly_date(text: str) -> str:
    if day_of_year(text) == (2, 29):
        raise InputError(f"{quoted(text)} does not come every year; choose another day")
    return text


class Allocation(Block):
    name: Title
    pumps: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """All of them, if left out."""
    volume: Volume
    """For all of its years together."""
    year_starts: Annotated[str, Field(max_length=20), AfterValidator(_a_yearly_date)] = "jan 1"
    years: Annotated[Integer, Field(ge=1, le=50)] = 1
    first_year: Annotated[Integer, Field(ge=1970, le=2200)] | None = None
    """The calendar year in which its first period starts."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.years > 1 and self.first_year is None:
            raise MisplacedError(("years",), "needs first_year beside it: the year in which the first period starts")
        return self

    def period(self, day: date) -> tuple[date, date]:
        """The first day of the period that holds this one, and of the next. Before the first period, that one's."""
        month, day_of_month = day_of_year(self.year_starts)
        year = day.year - ((day.month, day.day) < (month, day_of_month))
        if self.first_year is not None:
            year = self.first_year + max(year - self.first_year, 0) // self.years * self.years
        return date(year, month, day_of_month), date(year + self.years, month, day_of_month)
