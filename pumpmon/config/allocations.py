"""The water that a permit allows."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pumpmon.config.blocks import Block, Integer, Title, Volume
from pumpmon.config.periods import day_of_year
from pumpmon.errors import InputError, MisplacedError, quoted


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
