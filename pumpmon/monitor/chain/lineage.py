"""Which results are worked out from which signal, for one pump."""

import math
from collections.abc import Collection

from pumpmon.monitor.chain.methods import Methods
from pumpmon.quantities.signals import SIGNALS

_EFFICIENCIES = ("pump_efficiency", "overall_efficiency", "nebraska_rating")
_AGAINST_DESIGN = ("bep_ratio", "pump_slip", "head_deviation", "manometric_efficiency", "npshr_m", "npsh_margin_m")
FROM_POWER = ("input_power_kw", "shaft_power_kw", "motor_load", "specific_energy_kwh_m3", *_EFFICIENCIES)
_FROM_FLOW = ("flow_m3h", "water_power_kw", "specific_energy_kwh_m3", *_AGAINST_DESIGN, *_EFFICIENCIES)
_FROM_HEAD = ("head_m", "water_power_kw", "head_deviation", "manometric_efficiency", *_EFFICIENCIES)
_FROM_NPSHA = ("npsha_m", "npsh_margin_m")
_FROM_SPEED = ("speed_ratio", "speed_rpm", "motor_slip", "head_m", "shaft_power_kw", *_AGAINST_DESIGN)
_ELECTRICAL = {
    "volts_and_amps": ("voltage", "current", "power_factor"),
    "assumed_power_factor": ("voltage", "current"),
    "current": ("voltage", "current"),
}
"""How the names begin, of the signals that each of these ways to the input power reads."""


def results_from(signal: str, methods: Methods) -> set[str]:
    """Those that a wrong reading makes far wrong. A name that is no signal's stands for any of them."""
    from_head = (*_FROM_HEAD, *(_FROM_FLOW if methods.flow in ("curve", "test") else ()))
    if signal not in SIGNALS:
        return {*_FROM_FLOW, *from_head, *_FROM_NPSHA, *FROM_POWER, "motor_slip", "drawdown_m"}
    head = (methods.suction, methods.discharge) if methods.head == "sides" else (methods.head,)
    is_electrical = signal.startswith(_ELECTRICAL.get(methods.input or "", ()))
    is_power = signal in (methods.input, methods.measured_shaft, "drive_output_power") or is_electrical
    uses = (
        (signal == methods.flow or (methods.flow == "test" and (is_power or signal == methods.discharge)), _FROM_FLOW),
        (signal in head, from_head),
        (signal in (methods.suction, "temperature", "air_pressure"), _FROM_NPSHA),
        (signal == "water_depth", ("drawdown_m",)),
        (signal in methods.speed_signals[:1], _FROM_SPEED),
        (signal in methods.speed_signals[:1] and methods.flow in ("curve", "test"), _FROM_FLOW),
        (is_power and methods.slip == "load", ("motor_slip",)),
        (is_power, FROM_POWER),
    )
    return {SIGNALS[signal].field, *(result for holds, results in uses if holds for result in results)}


def blanks_for(signals: Collection[str], methods: Methods) -> dict[str, float]:
    """NaN for each field that these signals spoil."""
    return {field: math.nan for signal in signals for field in results_from(signal, methods)}
