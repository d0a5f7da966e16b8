"""What an engine's fuel costs."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated

from pydantic import BeforeValidator

from pumpmon.config.blocks import checked_by
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.units import Kind, Unit, find_unit, parse_number

if TYPE_CHECKING:
    from pumpmon.config.site import Site
    from pumpmon.quantities.display import UnitSystem


def _fuel_price(text: str) -> tuple[float, Unit | None]:
    amount, *unit = re.split(r"\s*(?:/|\bper\b|\ban?\b)\s*", text.strip(), maxsplit=1)
    price = parse_number(re.sub(r"^[$€£]|\s*(?:[A-Z]{3}|[$€£])$", "", amount))
    if price < 0:
        raise InputError(f"{quoted(text)} is below zero")
    return price, find_unit(unit[0], Kind.VOLUME) if unit else None


FuelPrice = Annotated[str, BeforeValidator(str), checked_by(_fuel_price)]


def fuel_unit(fuel: str, units: UnitSystem) -> Unit:
    """The volume by which a fuel is usually sold."""
    metric, us = ("m³", "mcf") if fuel == "natural_gas" else ("L", "gal")
    return find_unit(us if units == "us" else metric, Kind.VOLUME)


def fuel_price_si(site: Site, fuel: str | None = None) -> float | None:
    """The price of a cubic metre. A bare price is for the fuel's usual unit, so it is not known without the fuel."""
    if site.fuel_price is None:
        return None
    price, unit = _fuel_price(site.fuel_price)
    unit = unit or (fuel_unit(fuel, site.units) if fuel else None)
    return None if unit is None else price / unit.factor


def is_bare(fuel_price: str) -> bool:
    return _fuel_price(fuel_price)[1] is None
