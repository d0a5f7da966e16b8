"""An audit's numbers as text, in one unit system."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime

from pumpmon.audit.result import Totals
from pumpmon.audit.verdict import round_money
from pumpmon.audit.words import Words, percent
from pumpmon.config.prices.fuel import fuel_unit
from pumpmon.config.site import Site
from pumpmon.hydraulics.constants import ACRE_FOOT
from pumpmon.quantities.display import UnitSystem, display_unit, rounded, show_money
from pumpmon.quantities.units import Kind

UNKNOWN = "–"


def _burns_gas(totals: Totals) -> bool:
    """A litre of any liquid fuel holds several kWh, and one of gas a hundredth."""
    return (totals.fuel_l or 0.0) > (totals.energy_kwh or 0.0)


@dataclass(frozen=True)
class Figures:
    site: Site
    units: UnitSystem

    def words(self, words: Words) -> str:
        return words.text(self.units)

    def unit(self, kind: str) -> str:
        return display_unit(Kind[kind.upper()], self.units).name

    def convert(self, value: float, kind: str) -> float:
        """From the audit's own unit: m³/h, m or m³."""
        return float(display_unit(Kind[kind.upper()], self.units).from_si(value / 3600 if kind == "flow" else value))

    def number(self, value: float | None, kind: str | None = None) -> str:
        if value is None:
            return UNKNOWN
        return rounded(self.convert(value, kind) if kind else value)

    def percent(self, fraction: float | None, decimals: int = 0) -> str:
        return UNKNOWN if fraction is None else percent(fraction, decimals)

    def efficiency(self, value: float | None, uncertainty: float | None) -> str:
        if value is None or uncertainty is None:
            return self.percent(value, 1)
        return f"{percent(value, 1).removesuffix(' %')} ± {percent(uncertainty, 1)}"

    def total(self, totals: Totals, name: str) -> str:
        """One of the totals, with no unit. An estimate is marked, and has its range."""
        shown: dict[str, Callable[[float | None], str]] = {
            "volume_m3": lambda value: self.number(value, "volume"),
            "specific_energy_kwh_m3": self.per_volume,
            "cost": lambda value: self.money(value, currency=False),
            "nebraska_rating": self.percent,
        }
        value, doubt, show = (
            getattr(totals, name),
            getattr(totals, f"{name}_uncertainty", None),
            shown.get(name, self.number),
        )
        if name.endswith("efficiency"):
            return "≈ " * (name in totals.estimated) + self.efficiency(value, doubt)
        if name not in totals.estimated:
            return show(value)
        return f"≈ {show(value)}" + (f" ± {percent(doubt / value)}" if doubt and value else "")

    def money(self, amount: float | None, currency: bool = True) -> str:
        return UNKNOWN if amount is None else show_money(amount, self.site.currency if currency else "")

    def rough_money(self, amount: float | None, currency: bool = True) -> str:
        return UNKNOWN if amount is None else round_money(amount, self.site.currency if currency else "")

    def per_volume(self, per_m3: float | None) -> str:
        return self.number(None if per_m3 is None else per_m3 * (ACRE_FOOT if self.units == "us" else 1))

    def fuel(self, of_each_pump: Iterable[Totals]) -> str:
        """Gas and liquid apart: beside a volume of gas, any of liquid would vanish."""
        litres: dict[str, float] = {"diesel": 0.0, "natural_gas": 0.0}
        for totals in of_each_pump:
            litres["natural_gas" if _burns_gas(totals) else "diesel"] += totals.fuel_l or 0.0
        units = {fuel: fuel_unit(fuel, self.units) for fuel in litres if litres[fuel]}
        return " and ".join(f"{rounded(unit.from_si(litres[fuel] / 1000))} {unit.name}" for fuel, unit in units.items())

    def date(self, time: float, style: str = "%b %Y") -> str:
        moment = datetime.fromtimestamp(time, self.site.zone)
        return f"{moment.day} {moment:{style}}"

    def moment(self, time: float) -> str:
        return self.date(time, "%b %Y, %H:%M")

    def payback(self, years: float) -> str:
        months = round(years * 12)
        return "a month or less" if months <= 1 else f"{months} months" if months < 24 else f"{years:.1f} years"
