"""JSON replies."""

import math
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from typing import Any

from fastapi.responses import JSONResponse
from pydantic_core import to_json

from pumpmon.quantities.moments import iso_moment


class Json(JSONResponse):
    """Writes NaN, which stands for what is not known, as null."""

    def render(self, content: Any) -> bytes:
        return to_json(content, inf_nan_mode="null", fallback=lambda number: number.tolist())


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> Json:
    return Json({"detail": message.encode(errors="replace").decode()}, status, headers)


def short(value: float | None, figures: int = 6) -> float | None:
    """Without the digits that no sensor can give, which would be most of what a slow link carries."""
    return float(f"{value:.{figures}g}") if value is not None and math.isfinite(value) else None


def shorten(values: Iterable[float], figures: int = 6) -> list[float | None]:
    return [short(value, figures) for value in values]


def moment_or_null(moment: float | None, zone: tzinfo) -> str | None:
    return None if moment is None else iso_moment(moment, zone)


def age_of(moment: float | None, now: float) -> float | None:
    """In seconds. A clock that is ahead of this one gives none below zero."""
    return None if moment is None else round(max(now - moment, 0.0), 1)
