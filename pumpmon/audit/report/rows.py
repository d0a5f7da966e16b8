"""An audit as rows, for CSV and xlsx. The names are those of the JSON; US units add columns, and take none away."""

import re
from collections.abc import Iterator
from typing import Any

from pumpmon.audit.report.sheets import Rows, csv_of, workbook_of
from pumpmon.audit.result import Audit
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.measures import BY_ENDING, FUEL


def _cells(entry: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    return {prefix + key: value for key, value in entry.items() if not isinstance(value, list | dict)}


def _in_us_units(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    stem = key.removesuffix("_uncertainty")
    ending = next((each for each in BY_ENDING if each.startswith("_") and stem.endswith(each)), "")
    measure = FUEL if stem.endswith(FUEL.ending) else BY_ENDING.get(ending)
    # A cost for each cubic metre has its own US column already.
    if measure and measure.us.factor != measure.stored.factor and not stem.endswith(f"_per{ending}"):
        name = stem.removesuffix(measure.ending) + "_" + re.sub(r"\W+", "_", measure.us.name.lower()).strip("_")
        factor = measure.stored.factor / measure.us.factor
        yield name + key.removeprefix(stem), None if value is None else value * factor


def _in_units(row: dict[str, Any], units: UnitSystem) -> dict[str, Any]:
    """In US units, each such figure stands before its metric one."""
    if units != "us":
        return row
    return {name: each for key, value in row.items() for name, each in (*_in_us_units(key, value), (key, value))}


def _compared(audit: dict[str, Any], pump: str) -> dict[str, Any]:
    """The same keys for every pump, since one that ran in neither period has no comparison."""
    if not (comparison := audit["comparison"]) or not comparison["pumps"]:
        return {}
    own = next((row for row in comparison["pumps"] if row["pump"] == pump), None)
    row = own or comparison["pumps"][0]
    cells = _cells(row["before"], "before_") | _cells(row["change"] | row, "comparison_")
    del cells["comparison_pump"], cells["comparison_name"]
    return _cells(comparison) | (cells if own else dict.fromkeys(cells))


def _pump_rows(audit: dict[str, Any]) -> Rows:
    rows = []
    for pump in audit["pumps"]:
        best = pump["recommendations"][0] if pump["recommendations"] else {}
        advice = {key: best.get(key) for key in ("saving_per_year", "saving_per_year_low", "saving_per_year_high")}
        period = {key: audit[key] for key in ("currency", "site", "start", "end")}
        cells = {
            key: value for key, value in _cells(pump).items() if key not in ("duty", "efficiency_change", "overhaul")
        }
        rows.append(
            {**cells, "estimated": " ".join(pump["estimated"]), "advice": best.get("title"), **advice, **period}
            | _compared(audit, pump["pump"])
        )
    return rows


def _sheets(audit: dict[str, Any], units: UnitSystem) -> dict[str, Rows]:
    def of_pumps(*keys: str) -> Rows:
        return [{"pump": pump["pump"], **_cells(row)} for pump in audit["pumps"] for key in keys for row in pump[key]]

    facts = _cells(audit) | audit["totals"]
    facts["estimated"] = " ".join(facts["estimated"])
    facts.pop("comparison", None)
    facts = _in_units(facts | _cells(audit["comparison"] or {}), units)
    compared = [
        _cells(row) | row["change"] | _cells(row["before"], "before_") | _cells(row["after"], "after_")
        for row in (audit["comparison"] or {}).get("pumps", [])
    ]
    notes = [{"pump": pump["pump"], "note": note} for pump in audit["pumps"] for note in pump["assumptions"]]
    return {
        "Summary": [
            *({"item": "verdict", "value": line} for line in audit["verdict"]),
            *({"item": key, "value": value} for key, value in facts.items()),
        ],
        "Pumps": _pump_rows(audit),
        "Stations": [_cells(group) | {"pumps": ", ".join(group["pumps"])} for group in audit["stations"]],
        "Advice": [_cells(advice) for advice in audit["recommendations"]],
        "Bill": [_cells(month) for month in audit["bill"]],
        "Charges": [
            {"month": month["month"], **_cells(charge), "pumps": ", ".join(charge["pumps_kw"])}
            for month in audit["bill"]
            for charge in month["charges"]
        ],
        "Findings": of_pumps("findings"),
        "Energy": of_pumps("energy_parts"),
        "Bands": of_pumps("bep_bands", "npsh_bands"),
        "Trend": of_pumps("trend"),
        "Gaps": of_pumps("gaps"),
        "Counters": of_pumps("counters"),
        "Comparison": compared,
        "Logbook": [
            _cells(entry) | {"readings": "; ".join(f"{name}={typed}" for name, typed in entry["readings"].items())}
            for pump in audit["pumps"]
            for entry in pump["logbook"]
        ],
        "Repairs": [
            {"pump": pump["pump"]} | _cells(it) | it["change"] for pump in audit["pumps"] for it in pump["repairs"]
        ],
        "Overhaul": [{"pump": pump["pump"]} | pump["overhaul"] for pump in audit["pumps"] if pump["overhaul"]],
        "Notes": [*notes, *({"pump": None, "note": note} for note in audit["notes"])],
    }


def to_csv(audit: Audit, units: UnitSystem | None) -> bytes:
    return csv_of([_in_units(row, units or audit.site.units) for row in _pump_rows(audit.to_json(units))])


def to_xlsx(audit: Audit, units: UnitSystem | None) -> bytes:
    units = units or audit.site.units
    sheets = _sheets(audit.to_json(units), units)
    return workbook_of({title: [_in_units(row, units) for row in rows] for title, rows in sheets.items()})
