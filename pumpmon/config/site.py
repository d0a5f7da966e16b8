"""Where the pumps are, and how figures are shown there."""

from datetime import date
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from pumpmon.config.allocations import Allocation
from pumpmon.config.blocks import Block, Choice, Name, NonNegativeNumber, quantity, written_in
from pumpmon.config.prices.charges import Charge
from pumpmon.config.prices.fuel import FuelPrice
from pumpmon.config.prices.tariff import Tariff
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.units import Kind


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        cure = suggest(name, sorted(available_timezones()))
        cure = cure if cure.endswith("?") else 'write one such as "America/Los_Angeles"'
        raise InputError(f"{quoted(name)} is not a time zone; {cure}") from None
    return name


def _a_date(text: object) -> date:
    try:
        return date.fromisoformat(str(text).strip())
    except ValueError:
        raise InputError(f"{quoted(text)} is not a date; write one such as 2026-07-04") from None


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class Site(Block):
    id: Name = "default"
    name: str | None = None
    timezone: ZoneName = "UTC"
    elevation: Annotated[float, quantity(Kind.LENGTH, least="-500 m", most="6000 m"), written_in(Kind.LENGTH)] = 0.0
    units: Annotated[UnitSystem, Choice] = "metric"
    energy_price: NonNegativeNumber | None = None
    """A kWh."""
    tariff: Tariff | None = None
    charges: Annotated[tuple[Charge, ...], Field(max_length=50)] = ()
    holidays: Annotated[tuple[Annotated[date, BeforeValidator(_a_date)], ...], Field(max_length=1000)] = ()
    """Priced as a Sunday."""
    allocations: Annotated[tuple[Allocation, ...], Field(max_length=200)] = ()
    fuel_price: FuelPrice | None = None
    currency: str = ""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def title(self) -> str:
        return self.name or self.id
