"""What a kWh costs, by time of use."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pumpmon.config.blocks import Block, Number
from pumpmon.config.periods import DAYS, MONTHS, Period, Times, month_of, on_the_calendar
from pumpmon.errors import MisplacedError
from pumpmon.quantities.moments import MINUTES_A_DAY

if TYPE_CHECKING:
    from pumpmon.config.site import Site

_PRICED_STEP = 300
_MOST_PRICED_STEPS = 10_000


class Rate(Period):
    """A price for a kWh, and when it holds."""

    price: Number
    name: str | None = None


class Tariff(Block):
    """Prices by time of use. The first rate that fits a moment holds."""

    rates: Annotated[tuple[Rate, ...], Field(min_length=1, max_length=50)]
    price: Number | None = None
    """At all other times."""

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        return {"rates": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        kinds, prices = self.table
        if np.isnan(prices).any():
            kind, weekday, minute = np.argwhere(np.isnan(prices))[0]
            month = MONTHS[month_of(int(np.argmax(kinds == kind))) - 1]
            moment = f"{minute // 60:02}:{minute % 60:02} on a {DAYS[weekday].title()} in {month.title()}"
            raise MisplacedError((), f"no rate holds at {moment}; add a last rate with only a price, for other times")
        return self

    @property
    def table(self) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """The kind of each date of a leap year, and the prices by kind, weekday and minute of the day."""
        return _table(self.rates, self.price)

    @property
    def step(self) -> int:
        """The longest part of an hour [s] within which, by the local clock, the price never changes."""
        changes = np.flatnonzero(np.diff(self.table[1]).any(axis=(0, 1))) + 1
        return int(np.gcd.reduce([60, *changes])) * 60


@lru_cache(maxsize=64)
def _table(rates: tuple[Rate, ...], otherwise: float | None) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    seasons, kinds = np.unique([rate.marks[0] for rate in rates], axis=1, return_inverse=True)
    prices = np.full((seasons.shape[1], 7, MINUTES_A_DAY), np.nan if otherwise is None else otherwise)
    for rate, in_season in reversed(list(zip(rates, seasons, strict=True))):
        _, on_days, in_hours = rate.marks
        prices[np.ix_(in_season, on_days, in_hours)] = rate.price
    return kinds.ravel(), prices


def price_at(site: Site, times: Times) -> Times:
    """The price of a kWh at each time [Unix seconds]; NaN where the site has no price. A tariff wins."""
    times = np.asarray(times, dtype=float)
    if site.tariff is None:
        return np.full(times.shape, np.nan if site.energy_price is None else site.energy_price)
    dates, weekdays, minutes = on_the_calendar(site, times.ravel())
    kinds, prices = site.tariff.table
    return np.asarray(prices[kinds[dates], weekdays, minutes]).reshape(times.shape)


def price_over(site: Site, starts: Times, seconds: Times) -> Times:
    """The mean price of a kWh over each stretch of time, for a load that is steady through it."""
    if site.tariff is None:
        return price_at(site, starts)
    counts = np.ceil(seconds / _PRICED_STEP).clip(1, _MOST_PRICED_STEPS).astype(np.intp)
    stretch = np.repeat(np.arange(len(starts)), counts)
    step = np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch]
    prices = price_at(site, starts[stretch] + step * (seconds / counts)[stretch])
    return np.bincount(stretch, prices, len(starts)) / counts


def mean_price(site: Site) -> float | None:
    """The price of a kWh for a load that is steady all year."""
    if site.tariff is None:
        return site.energy_price
    kinds, prices = site.tariff.table
    return float(prices.mean(axis=(1, 2))[kinds].mean())
