"""A raw number from a device to a value in the point's unit, or to the reason why there is none."""

from collections.abc import Callable
from functools import lru_cache
from math import isfinite, nan

from pumpmon.config.devices.point import Point
from pumpmon.sources.readings import Quality

Converted = tuple[float, Quality, str]
"""The value, which is NaN unless it is good; its quality; and what is wrong with it."""

# NAMUR NE 43, in mA: a measurement lies between the inner two, and beyond the outer two a transmitter has failed.
_LOOP_BROKEN, _LOOP_LOWEST, _LOOP_HIGHEST, _LOOP_SHORTED = 3.6, 3.8, 20.5, 21.0


def converter(point: Point) -> Callable[[float], Converted]:
    """Codes for "no value" are looked for before anything is scaled. Like points share one converter."""
    return _converter(point.no_value_codes, point.scale, point.offset, point.loop_range, point.transform)


@lru_cache(maxsize=1024)
def _converter(
    codes: frozenset[float], scale: float, offset: float, loop_range: tuple[float, float] | None, transform: str | None
) -> Callable[[float], Converted]:
    def convert(raw: float) -> Converted:
        value = raw * scale + offset
        if raw in codes or not isfinite(value):
            return nan, "no_value", f"the device sends {raw}, which means that it has no value"
        value, quality, detail = _from_loop(value, *loop_range) if loop_range else (value, "good", "")
        if transform is None or quality != "good":
            return value, quality, detail
        return (abs(value), "good", "") if transform == "magnitude" else _from_quadrants(value)

    return convert


def _from_loop(current: float, at_4_ma: float, at_20_ma: float) -> Converted:
    current = round(current, 9)
    if _LOOP_LOWEST <= current <= _LOOP_HIGHEST:
        return at_4_ma + (current - 4) / 16 * (at_20_ma - at_4_ma), "good", ""
    if current <= _LOOP_BROKEN:
        cause = "the loop is broken, or the sensor has no power"
    elif current >= _LOOP_SHORTED:
        cause = "the loop is shorted, or the sensor has failed"
    else:
        cause = "the sensor is outside its range"
    return nan, "fault", f"{current:.4g} mA: {cause}"


def _from_quadrants(register: float) -> Converted:
    """Schneider's power factor, which runs from −2 to 2 so as to tell leading from lagging."""
    if abs(register) > 2:
        return nan, "fault", f"{register:.4g} is not a power factor, which this device gives between -2 and 2"
    if abs(register) <= 1:
        return register, "good", ""
    return (2 if register > 0 else -2) - register, "good", ""
