"""What an overload or a bad supply does to a motor: the extra heat, the damage and how soon, and the money."""

import math

from pumpmon.alerts.detecting.context import PumpContext, Values
from pumpmon.alerts.wording import duration
from pumpmon.quantities.moments import DAY

_RATED_RISE_K = 80.0
"""Of a winding at its rated load: the class B rise, to which most motors are built."""
_HALVING_K = 10.0
"""Insulation's life halves with each such rise (Montsinger's rule)."""
_COPPER_SHARE = 0.6
"""Of a motor's losses at its rated load: the part that goes with the square of the current."""
_USUAL_EFFICIENCY = 0.9
"""Of a motor of about 10 kW, where the nameplate is not given."""
_BURNS_OUT_K = 70.0
"""So far above its rated rise, a class F winding is well past its class: its life is hours or days."""
_HARMLESS_RISE_K = 5.0
"""Less than the weather's swing in a day."""


def extra_heating(current_share: float, unbalance: float = 0.0) -> float:
    """A motor's losses over its rated ones, less 1. Unbalance adds twice the square of its percentage (NEMA MG 1)."""
    by_load = 1 + _COPPER_SHARE * (current_share**2 - 1)
    return by_load * (1 + 2 * (100 * unbalance) ** 2 / 100) - 1


def motor_damage(heating: float) -> str:
    """For losses this share above the rated ones."""
    rise = _RATED_RISE_K * heating
    if rise >= _BURNS_OUT_K:
        return "Unless its protection trips, the motor can burn out within hours."
    if not rise >= _HARMLESS_RISE_K:
        return "At this load the motor should bear it, but it has less in hand for a hot day or more load."
    life = duration(365 * DAY / 2 ** (rise / _HALVING_K))
    return f"By the usual rule of thumb, its windings age as much in {life} as they would in a year at their rating."


def motor_waste(context: PumpContext, values: Values, more_loss: float) -> tuple[str, float | None]:
    """The cost of a motor's losses being this share higher than they need be."""
    efficiency = (context.pump.motor and context.pump.motor.efficiency) or _USUAL_EFFICIENCY
    return context.cost(values, (1 - efficiency) * more_loss) if math.isfinite(more_loss) else ("", None)
