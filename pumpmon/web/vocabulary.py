"""The quantities and the kinds of alert, as a module for the pages, which hold no label or unit of their own."""

import json

from pumpmon.alerts.kinds import kinds
from pumpmon.quantities.catalogue import QUANTITIES
from pumpmon.quantities.evidence import EVIDENCE
from pumpmon.quantities.measures import BY_ENDING, Measure


def _units(measure: Measure) -> dict[str, tuple[str, float, float, int]]:
    """For each system: the unit's name, the factor and offset from the stored unit, and the most decimals."""
    stored = measure.stored
    return {
        system: (unit.name, stored.factor / unit.factor, unit.from_si(stored.offset), measure.decimals)
        for system, unit in (("metric", measure.metric), ("us", measure.us))
    }


def vocabulary_module() -> bytes:
    quantities = {
        each.field: {"label": each.label, "units": _units(each.measure)}
        | {key: value for key in ("name", "meaning", "group", "summary") if (value := getattr(each, key))}
        for each in (*QUANTITIES.values(), *EVIDENCE)
    }
    exports: dict[str, object] = {
        "QUANTITIES": quantities,
        "ENDINGS": [(ending, _units(each)) for ending, each in BY_ENDING.items()],
    }
    exports["KINDS"] = {
        name: {
            "title": kind.title,
            "isSlow": kind.is_slow,
            "limitOf": kind.limit_of,
            "causes": {cause: each.label for cause, each in kind.causes.items()},
        }
        for name, kind in kinds().items()
    }
    return "".join(f"export const {name} = {json.dumps(value)};\n" for name, value in exports.items()).encode()
