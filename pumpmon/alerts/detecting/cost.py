"""What a fault costs a month."""

import math
from collections.abc import Mapping

from pumpmon.config.prices.fuel import fuel_price_si
from pumpmon.config.prices.tariff import mean_price
from pumpmon.config.pumps.machines import Engine
from pumpmon.config.site import Site
from pumpmon.quantities.display import show_money
from pumpmon.quantities.measures import FUEL
from pumpmon.quantities.moments import DAY, YEAR

_DAYS_A_MONTH = YEAR / DAY / 12
_MEMORY = 14 * DAY
"""Long enough to hold a round of zones, and short enough to follow the season."""
_WORTH_PRICING = 0.005
"""Of the input: a smaller waste is lost in the error of any instrument."""
_WHOLE_HOURS_FROM = 3
"""Fewer hours a day are written with a decimal."""


class Usage:
    """How much of the time a pump has run, over the last weeks."""

    __slots__ = ("running", "watched")

    def __init__(self) -> None:
        self.running = self.watched = 0.0

    def fade(self) -> None:
        if self.watched > _MEMORY:
            self.running, self.watched = self.running * _MEMORY / self.watched, _MEMORY


def monthly_cost(
    site: Site, engine: Engine | None, usage: Usage, values: Mapping[str, float], wasted: float
) -> tuple[str, float | None]:
    """A sentence and the money, for wasting this share of the present input."""
    power, fuel = values.get("input_power_kw", math.nan), values.get("fuel_rate_lh", math.nan)
    if not (wasted >= _WORTH_PRICING and (power > 0 or fuel > 0)):
        return "", None
    known = usage.watched >= DAY
    hours = 24 * usage.running / usage.watched if known else 24.0
    basis = f"if it lasts, at the recent {hours:.{0 if hours >= _WHOLE_HOURS_FROM else 1}f} hours a day"
    basis = basis if known else "if it runs day and night"
    amount = min(wasted, 1) * (fuel if fuel > 0 else power) * hours * _DAYS_A_MONTH
    if fuel > 0:
        cubic_metre = fuel_price_si(site, engine.fuel if engine else None)
        price = None if cubic_metre is None else cubic_metre * FUEL.stored.factor
        unit = FUEL.us if site.units == "us" else FUEL.metric
        waste = f"{unit.from_si(FUEL.stored.to_si(amount)):,.0f} {unit.name} of fuel"
    else:
        price, waste = mean_price(site), f"{_two_figures(amount):,.0f} kWh"
    if price is None:
        return f"That wastes about {waste} a month {basis}.", None
    money = _two_figures(amount * price)
    return f"That costs about {show_money(money, site.currency)} a month ({waste}) {basis}.", money


def _two_figures(amount: float) -> float:
    return float(f"{amount:.2g}")
