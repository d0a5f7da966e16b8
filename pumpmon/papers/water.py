"""Water accounts in words, as a page and as tables."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from pumpmon.audit.report.figures import UNKNOWN, Figures
from pumpmon.audit.report.sheets import Rows
from pumpmon.config.site import Site
from pumpmon.errors import InputError
from pumpmon.papers.accounts import Accounts, Step
from pumpmon.papers.allocations import RATE_DAYS, Standing
from pumpmon.papers.ledger import Basis, Water
from pumpmon.papers.paper import Paper
from pumpmon.quantities.display import UnitSystem, display_unit, percent, rounded
from pumpmon.quantities.moments import iso_moment
from pumpmon.quantities.units import Kind, Unit, find_unit

MEANINGS: dict[Basis, str] = {
    "meter": "the meter's own counter, logged or read by hand",
    "flow": "a measured flow rate, summed",
    "estimated": "a flow that is not measured, or a share of what the meter counted over a longer time",
    "missing": "part of the time has no record, so the true volume may be higher",
}
_LABELS: dict[Step, str] = {"15min": "%Y-%m-%d %H:%M", "day": "%Y-%m-%d", "month": "%Y-%m", "year": "from %Y-%m-%d"}
_MOST_ON_A_PAGE = 3000


def volume_unit(name: str | None, units: UnitSystem) -> Unit:
    try:
        return find_unit(name, Kind.VOLUME) if name else display_unit(Kind.VOLUME, units)
    except InputError as error:
        raise InputError(f"the unit of volume: {error}") from None


@dataclass(frozen=True)
class Volumes:
    """Figures of water as text."""

    site: Site
    unit: Unit

    def number(self, m3: float | None, figures: int = 4) -> str:
        return UNKNOWN if m3 is None else rounded(m3 / self.unit.factor, figures)

    def amount(self, m3: float | None) -> str:
        return f"{self.number(m3)} {self.unit.name}"

    def label(self, water: Water, step: Step) -> str:
        return f"{datetime.fromtimestamp(water.start, self.site.zone):{_LABELS[step]}}"

    def cells(self, water: Water) -> list[str]:
        estimated = self.number(water.estimated_m3, 3) if water.estimated_m3 else ""
        missing = rounded(water.missing_hours) if water.basis == "missing" else ""
        return [
            self.number(water.volume_m3),
            self.number(water.volume_m3_uncertainty, 2),
            water.basis,
            estimated,
            missing,
        ]

    def standing(self, it: Standing) -> str:
        last_day = f"{it.last_day.day} {it.last_day:%b %Y}"
        if it.used_m3 is None or it.left_m3 is None:
            return f"{it.name}: nothing is known of the water drawn on its {self.amount(it.volume_m3)}."
        share, least = percent(it.used_m3 / it.volume_m3), "at least " * (it.basis == "missing")
        text = f"{it.name}: {least}{self.number(it.used_m3)} of {self.amount(it.volume_m3)} used ({share}), "
        day = it.runs_out_on and f"{it.runs_out_on.day} {it.runs_out_on:%b %Y}"
        if it.left_m3 <= 0:
            text += f"{self.number(-it.left_m3)} over. It ran out on {day}."
        else:
            outlook = f"runs out on {day}" if day else f"lasts until it ends on {last_day}"
            text += f"{self.number(it.left_m3)} left. At the rate of the last {RATE_DAYS} days it {outlook}."
        if it.basis == "missing":
            text += f" {rounded(it.missing_hours / 24, 2)} days of its period have no record."
        return text + (f" {self.amount(it.estimated_m3)} of the water is estimated." if it.estimated_m3 else "")


def standing_json(it: Standing, site: Site) -> dict[str, Any]:
    days = {
        name: getattr(it, name) and getattr(it, name).isoformat() for name in ("first_day", "last_day", "runs_out_on")
    }
    return (
        {each.name: getattr(it, each.name) for each in fields(it)} | days | {"as_of": iso_moment(it.as_of, site.zone)}
    )


def _json(water: Water, site: Site) -> dict[str, Any]:
    ends = {"from": iso_moment(water.start, site.zone), "to": iso_moment(water.end, site.zone)}
    return ends | {each.name: getattr(water, each.name) for each in fields(water) if each.name not in ("start", "end")}


def water_paper(accounts: Accounts, units: UnitSystem, unit: str | None = None) -> Paper:
    site = accounts.station.site
    volumes = Volumes(site, volume_unit(unit, units))
    data: dict[str, Any] = {
        "site": site.id,
        "by": accounts.step,
        **_json(accounts.whole, site),
        "pumps": [
            {"pump": it.pump, "name": it.name, **_json(it.whole, site), "periods": [_json(p, site) for p in it.periods]}
            for it in accounts.pumps
        ],
        "allocations": [standing_json(it, site) for it in accounts.allocations],
        "notes": list(accounts.notes),
    }

    def in_their_unit(row: dict[str, Any]) -> dict[str, Any]:
        converted = {
            name.replace("_m3", ""): None if value is None else value / volumes.unit.factor
            for name, value in row.items()
            if "_m3" in name
        }
        return {name: it for name, it in row.items() if name != "periods"} | converted | {"unit": volumes.unit.name}

    def sheets() -> dict[str, Rows]:
        rows = ({"pump": it["pump"], "name": it["name"], **row} for it in data["pumps"] for row in it["periods"])
        return {
            "Periods": [in_their_unit(row) for row in rows],
            "Pumps": [in_their_unit(it) for it in data["pumps"]],
            "Allocations": [in_their_unit(it | {"pumps": ", ".join(it["pumps"])}) for it in data["allocations"]],
            "Notes": [{"note": it} for it in (*data["notes"], *(f"{key}: {text}" for key, text in MEANINGS.items()))],
        }

    context = {"accounts": accounts, "site": site, "show": Figures(site, units), "volumes": volumes}
    return Paper(data, "water.html", context | {"meanings": MEANINGS, "most": _MOST_ON_A_PAGE}, sheets)
