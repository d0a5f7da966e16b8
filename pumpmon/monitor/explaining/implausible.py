"""Why a sample is implausible, and what to check."""

import math

from pumpmon.config.station import Station
from pumpmon.hydraulics.fluid import air_pressure
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.plausibility import MOST_LOAD, impossibilities
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.signals import SIGNALS

_CAUSES = {
    "shaft_above_input": "The shaft gives more power than the supply takes: check the units of both, and the current "
    "transformer ratio.",
    "negative_power": "Power is negative: a current transformer may be fitted backwards, or be on the wrong phase.",
    "negative_flow": "Flow is negative while the pump runs: the meter may be fitted backwards.",
    "negative_head": "Head is negative while water flows: the two sides' signals may be swapped, a level may have the "
    "wrong sign, or the suction gauge may read absolute pressure (then write absolute: true).",
    "power_factor": "The power factor is above 1: it may be in per cent, or scaled wrongly.",
    "motor_load": f"The motor would be at more than {MOST_LOAD:g} times its rating: check motor.power, the unit of the "
    "power or current, and the current transformer ratio.",
    "motor_slip": "The motor would turn faster than its field: check the speed, the frequency and drive.ratio.",
    "pump_slip": "The flow is far above what the pump displaces: check the flow's unit, the speed, and the number of "
    "cylinders and whether they are double acting.",
    "huge_flow": "The flow is more than three times what this pump is built for: check its unit and scale, and the "
    "curve's.",
    "manometric_efficiency": "The head is more than the impeller can give: check its sizes and blade angle, the speed, "
    "and curve.stages.",
    "air_pressure": "No site has this air pressure: check its unit, and that it is absolute.",
    "vacuum": "The suction pressure is below a perfect vacuum: check its unit and scale.",
}


def likely_causes(station: Station, sample: Sample) -> list[str]:
    """Why a sample is implausible, and what to check; nothing for one that is not."""
    if sample.state != "implausible":
        return []
    known = [name for name, signal in SIGNALS.items() if math.isfinite(sample.values.get(signal.field, math.nan))]
    methods = Methods(station.pumps[sample.pump], known)
    verdicts = impossibilities(methods, sample.values, air_pressure(station.site.elevation))
    found = [name for name, holds in verdicts.items() if holds]
    causes = [_CAUSES[name] for name in found if name in _CAUSES]
    if "efficiency" in found:
        causes += _too_efficient(methods, sample)
    return causes or [
        "Water flows, but the pump shows next to no power, or no speed: check their units and scales, and the current "
        "transformers; or the flow meter may be stuck."
    ]


def _too_efficient(methods: Methods, sample: Sample) -> list[str]:
    """The reading that is furthest from what the curve expects comes first."""
    values = sample.values
    suspects = {
        "power": "Power may read low: check its unit, the current transformer ratio, that all phases are measured, "
        "and that voltage is line to line.",
        "flow": "Flow may read high: check its unit and scale, and that the meter's pipe runs full.",
        "head": "Head may read high: check the pressures' units, the sign of a level, and whether the discharge gauge "
        "reads absolute pressure.",
    }
    excess = dict.fromkeys(suspects, 1.0)
    if (curve := methods.curve) and (ratio := values.get("speed_ratio", 1.0)) > 0:
        excess["flow"] = values["flow_m3h"] / 3600 / (curve.max_flow * ratio)
        excess["head"] = values["head_m"] / curve.head(curve.min_flow * ratio, ratio)
    order = sorted(suspects, key=lambda name: -excess[name])
    return ["There is more power in the water than goes into the pump.", *(suspects[name] for name in order)]
