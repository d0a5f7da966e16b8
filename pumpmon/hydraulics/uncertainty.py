"""First-order propagation of independent errors, after the GUM. What goes in at 95 % comes out at 95 %."""

from collections.abc import Callable

from pumpmon.hydraulics._elementwise import AnyReal, sqrt

__all__ = ["combine", "propagate"]


def combine(*contributions: AnyReal) -> AnyReal:
    """The root of the sum of squares. Relative uncertainties combine so in a product, absolute ones in a sum.

    >>> combine(0.03, 0.04)
    0.05
    """
    total: AnyReal = contributions[0] * contributions[0] if contributions else 0.0
    for contribution in contributions[1:]:
        total = total + contribution * contribution
    return sqrt(total)


def propagate(formula: Callable[..., AnyReal], **inputs: tuple[AnyReal, AnyReal]) -> tuple[AnyReal, AnyReal]:
    """A formula's value and uncertainty, from each of its arguments as (value, uncertainty).

    >>> from pumpmon.hydraulics.power import water_power
    >>> [round(watts) for watts in propagate(water_power, flow=(0.05, 0.001), head=(40, 0.6))]
    [19578, 489]
    """
    values = {name: value for name, (value, _) in inputs.items()}
    contributions: list[AnyReal] = [0.0]
    for name, (value, uncertainty) in inputs.items():
        step = uncertainty / 100
        above, below = formula(**values | {name: value + step}), formula(**values | {name: value - step})
        contributions.append(50 * (above - below))
    return formula(**values), combine(*contributions)
