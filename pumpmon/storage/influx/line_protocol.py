"""InfluxDB's lines. A stored row always gives the same line, so sending it again changes nothing."""

import math
from collections.abc import Mapping
from functools import lru_cache

_IN_A_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_IN_A_STRING = str.maketrans({"\\": "\\\\", '"': r"\"", "\n": " ", "\r": " "})
Fields = Mapping[str, str | float | None]


@lru_cache(maxsize=8192)
def series_key(measurement: str, **tags: str) -> str:
    return measurement + "".join(f",{name}={tags[name].translate(_IN_A_TAG)}" for name in sorted(tags))


def line(key: str, fields: Fields, time: float) -> str:
    """At a time in Unix milliseconds. Every number is a float, to its last digit; what is not known is left out."""
    known = []
    for name, value in fields.items():
        if isinstance(value, str):
            known.append(f'{name}="{value.translate(_IN_A_STRING)}"')
        elif isinstance(value, bool):
            known.append(f"{name}={str(value).lower()}")
        elif value is not None and math.isfinite(value):
            known.append(f"{name}={float(value)!r}")
    return f"{key} {','.join(known)} {time:.0f}"
