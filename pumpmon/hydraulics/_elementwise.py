"""Operations that work alike on a float and on a NumPy array, with NaN for "not known".

NumPy turns a float into one of its own slow scalars, and plain Python raises where NumPy gives NaN. These few
functions let one formula serve a live sample and a whole log.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.float64]
Real: TypeAlias = float | Column
Truth: TypeAlias = bool | NDArray[np.bool_]
Names: TypeAlias = str | NDArray[np.str_]
AnyReal = TypeVar("AnyReal", float, Real)
"""For a formula: floats in give a float out, and an array among them may give an array."""

NAN = math.nan


@overload
def where(condition: bool, if_true: float, if_false: float) -> float: ...
@overload
def where(condition: Truth, if_true: Real, if_false: Real) -> Real: ...
def where(condition: Truth, if_true: Real, if_false: Real) -> Real:
    if isinstance(condition, ndarray):
        # In a sound log most conditions hold throughout or never, and then nothing need be copied.
        if isinstance(if_true, ndarray) and if_true.shape == condition.shape and condition.all():
            return if_true
        if isinstance(if_false, ndarray) and if_false.shape == condition.shape and not condition.any():
            return if_false
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def first_name(conditions: Mapping[str, Truth], otherwise: Names = "") -> Names:
    """The first name whose condition holds."""
    found = np.select(list(conditions.values()), list(conditions), otherwise)
    return found if found.ndim else str(found)


def is_unknown(value: Real) -> Truth:
    return np.isnan(value) if isinstance(value, ndarray) else math.isnan(value)


def anywhere(condition: Truth) -> bool:
    return condition if isinstance(condition, bool) else bool(np.count_nonzero(condition))


def first_known(value: AnyReal, fallback: AnyReal) -> AnyReal:
    if isinstance(value, ndarray):
        return where(~np.isnan(value), value, fallback)
    return fallback if math.isnan(value) else value


def filled(value: Real, formula: Callable[..., Real], *arguments: Real) -> Real:
    """As `first_known(value, formula(*arguments))`, but the formula runs only where it is needed."""
    if not isinstance(value, ndarray):
        return formula(*arguments) if math.isnan(value) else value
    if len(gaps := np.flatnonzero(np.isnan(value))):
        value = value.copy()
        value.flat[gaps] = formula(*(np.broadcast_to(argument, value.shape).flat[gaps] for argument in arguments))
    return value


def divide(numerator: AnyReal, denominator: AnyReal) -> AnyReal:
    """The quotient, or NaN where the denominator is zero."""
    if isinstance(denominator, ndarray):
        return numerator / where(denominator != 0, denominator, NAN)
    return numerator / (denominator or NAN)


class _Magnitude(Protocol):
    def __call__(self, value: AnyReal, /) -> AnyReal: ...


magnitude = cast(_Magnitude, abs)
"""The declared type of `abs` loses a choice of float or array."""


def sqrt(value: AnyReal) -> AnyReal:
    """The square root, or NaN for a negative value."""
    if isinstance(value, ndarray):
        with np.errstate(invalid="ignore"):
            return np.sqrt(value)
    return math.sqrt(value) if value >= 0 else NAN


def larger(first: AnyReal, second: AnyReal) -> AnyReal:
    """The larger of two values, or NaN if either is unknown."""
    if isinstance(first, ndarray) or isinstance(second, ndarray):
        return np.maximum(first, second)
    return first if first >= second or math.isnan(first) else second


def smaller(first: AnyReal, second: AnyReal) -> AnyReal:
    """The smaller of two values, or NaN if either is unknown."""
    if isinstance(first, ndarray) or isinstance(second, ndarray):
        return np.minimum(first, second)
    return first if first <= second or math.isnan(first) else second


def exp(value: AnyReal) -> AnyReal:
    return np.exp(value) if isinstance(value, ndarray) else math.exp(value)


def raised(base: AnyReal, exponent: float) -> AnyReal:
    """The base to a fractional power, or NaN for a negative base."""
    if isinstance(base, ndarray):
        return np.where(base >= 0, base, NAN) ** exponent
    return math.pow(base, exponent) if base >= 0 else NAN


def look_up(position: AnyReal, knots: Sequence[float] | Column, values: Sequence[float] | Column) -> AnyReal:
    """Straight lines between the rows of a table, level beyond its ends."""
    found = np.interp(position, knots, values)
    return found if isinstance(position, ndarray) else float(found)
