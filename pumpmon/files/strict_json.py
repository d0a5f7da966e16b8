"""JSON has no NaN or infinity, so a number that is not known becomes null."""

import math
from collections.abc import Mapping
from typing import Any


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def with_nulls(value: Any) -> Any:
    """The same for every number in a nest of mappings and lists."""
    if isinstance(value, Mapping):
        return {key: with_nulls(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_nulls(item) for item in value]
    return finite_or_none(value) if isinstance(value, float) else value
