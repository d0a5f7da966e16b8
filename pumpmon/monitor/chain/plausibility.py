"""Results that cannot be so. They are marked, never clamped."""

from collections.abc import Mapping

from pumpmon.hydraulics._elementwise import NAN, Real, Truth, magnitude
from pumpmon.monitor.chain.methods import Methods
from pumpmon.quantities.moments import HOUR

_WEATHER_AND_GAUGE_ERROR = 8.0
"""How far a suction gauge may read below the site's perfect vacuum [kPa]."""
_SOME_FLOW, _FLOW_OF_A_SMALL_PUMP = 0.1, 0.005
"""Of the typical flow: clear of a meter's zero error. And the flow [m³/s] taken as typical where none is known."""
_MOST_POWER_FACTOR = 1.02
"""One, and a meter's error."""
MOST_LOAD = 2.5
"""Times the rating: about where an induction motor stalls."""
_LEAST_MOTOR_SLIP = -0.02
"""Zero, and the errors of a tachometer and of the frequency."""
_LEAST_PUMP_SLIP = -0.25
"""A piston pump can deliver a little more than it sweeps, but not this much."""
_MOST_OF_BEST_FLOW = 3.0
"""No curve runs out so far."""
_AIR_PRESSURES = (40.0, 120.0)
"""Beyond those of the highest and the lowest farmland [kPa]."""


def impossibilities(methods: Methods, values: Mapping[str, Real], air_pressure: float) -> dict[str, Truth]:
    """By name, whether each holds for a running pump, from a sample's fields and the site's usual air pressure [Pa]."""
    get = values.get
    flow = get("flow_m3h", NAN)
    barometer = get("air_pressure_kpa", NAN)
    typical_flow = HOUR * (methods.typical_flow or _FLOW_OF_A_SMALL_PUMP)
    some_flow = _SOME_FLOW * typical_flow
    return {
        "efficiency": (get("overall_efficiency", NAN) > 1) | (get("pump_efficiency", NAN) > 1),
        "shaft_above_input": get("shaft_power_kw", NAN) > get("input_power_kw", NAN),
        "negative_power": (get("input_power_kw", NAN) < 0) | (get("shaft_power_kw", NAN) < 0),
        "negative_flow": flow < -some_flow,
        "negative_head": (get("head_m", NAN) + get("head_m_uncertainty", NAN) < 0) & (flow > some_flow),
        "power_factor": magnitude(get("power_factor", NAN)) > _MOST_POWER_FACTOR,
        "motor_load": get("motor_load", NAN) > MOST_LOAD,
        "motor_slip": get("motor_slip", NAN) < _LEAST_MOTOR_SLIP,
        "pump_slip": get("pump_slip", NAN) < _LEAST_PUMP_SLIP,
        "huge_flow": (get("bep_ratio", NAN) > _MOST_OF_BEST_FLOW) & (flow > _MOST_OF_BEST_FLOW * typical_flow),
        "manometric_efficiency": get("manometric_efficiency", NAN) > 1,
        "vacuum": get("suction_pressure_kpa", NAN) < -air_pressure / 1e3 - _WEATHER_AND_GAUGE_ERROR,
        "air_pressure": (barometer < _AIR_PRESSURES[0]) | (barometer > _AIR_PRESSURES[1]),
    }
