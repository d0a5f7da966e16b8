"""Ways in which a pump's readings must agree with each other, with its nameplate and with its curve.

The bands are wide: a worn pump passes, and a mistake in a unit, a ratio or a wire does not.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics._elementwise import first_known
from pumpmon.monitor.chain.methods import Methods, neutral_to_line
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.catalogue import LINE_VOLTAGES, PHASE_CURRENTS, PHASE_VOLTAGES
from pumpmon.quantities.display import rounded

_ROOT_3 = math.sqrt(3)


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    value: float
    lowest: float
    highest: float
    finding: str
    """What to say if it fails."""
    usual: float = math.nan
    """What a sound installation gives, where that is known closely."""

    @property
    def holds(self) -> bool:
        return self.lowest <= self.value <= self.highest

    @property
    def misfit(self) -> float:
        """0 at the usual value, and about 1 at the edge of the band."""
        middle = (self.lowest + self.highest) / 2
        is_known = math.isfinite(self.usual)
        distance = (self.value - (self.usual if is_known else middle)) / (self.highest - middle)
        return min(abs(distance), 10) ** 2 * (1 if is_known else 0.2)


def cross_checks(pump: Pump, signals: Mapping[str, float], sample: Sample) -> list[Check]:
    """Those that these readings, in SI, allow."""
    methods = Methods(pump, signals)
    checks = [*_voltages(pump, signals)]
    if sample.running:
        checks += [*_supply(methods, signals, sample), *_duty(methods, signals, sample), *_efficiency(methods, sample)]
    return [check for check in checks if not math.isnan(check.value)]


def _mean(signals: Mapping[str, float], *names: str) -> float:
    present = [abs(signals[name]) for name in names if name in signals]
    return sum(present) / len(present) if present else math.nan


def _over(numerator: float, denominator: float | None) -> float:
    return numerator / denominator if denominator else math.nan


def _phase_factor(pump: Pump) -> float:
    return 1.0 if pump.motor and pump.motor.phases == 1 else _ROOT_3


def _voltages(pump: Pump, signals: Mapping[str, float]) -> Iterator[Check]:
    between, to_neutral = _mean(signals, "voltage", *LINE_VOLTAGES), _mean(signals, *PHASE_VOLTAGES)
    rated = pump.motor.voltage if pump.motor else None
    to_line = neutral_to_line(pump, signals)
    for what, volts, factor in (("voltage", between, 1.0), ("voltage to neutral", to_neutral, to_line)):
        # With the isolator open there is no voltage, and nothing to check.
        if volts > 0 and rated:
            finding = f"the {what} reads {volts:.4g} V, where the nameplate leads one to expect {rated / factor:.0f} V"
            yield Check(f"{what} against the nameplate", volts * factor / rated, 0.78, 1.22, finding, 1)
    if between > 0 and _phase_factor(pump) > 1:
        finding = f"{between:.4g} V between lines is not √3 times the {to_neutral:.4g} V to neutral"
        yield Check("the two voltages", to_neutral * _ROOT_3 / between, 0.9, 1.1, finding, 1)


def _supply(methods: Methods, signals: Mapping[str, float], sample: Sample) -> Iterator[Check]:
    pump = methods.pump
    power, factor = signals.get("power", math.nan), signals.get("power_factor", math.nan)
    volts, amps = _mean(signals, "voltage", *LINE_VOLTAGES), _mean(signals, "current", *PHASE_CURRENTS)
    volts = first_known(volts, _mean(signals, *PHASE_VOLTAGES) * neutral_to_line(pump, signals))
    ratio = sample.values.get("speed_ratio", 1.0)
    slowed = min(ratio, 1) ** 3 if ratio > 0 else 0.05
    yield Check(
        "the sign of the power", power if math.isnan(power) else float(power < 0), -1, 0, "the power is negative", 0
    )
    shown = factor if math.isnan(power) else abs(factor)
    yield Check("the power factor", shown, 0.35, 1.02, f"the power factor reads {rounded(factor)}")
    implied = _over(abs(power), _phase_factor(pump) * volts * amps)
    if not math.isnan(factor):
        times = _over(implied, abs(factor))
        finding = f"the power is {rounded(times)} times what voltage, current and power factor give"
        # A drive draws harmonics, which a meter's cos φ leaves out.
        yield Check("power against volts and amperes", times, 0.6 if methods.is_vfd else 0.8, 1.2, finding, 1)
    else:
        finding = f"power, voltage and current imply a power factor of {rounded(implied)}"
        yield Check("power against volts and amperes", implied, 0.35, 1.05, finding)
    phases = [abs(signals[name]) for name in PHASE_CURRENTS if name in signals]
    if len(phases) > 1:
        finding = f"the phases' currents differ widely: {', '.join(f'{rounded(current)} A' for current in phases)}"
        yield Check("the balance of the currents", _over(min(phases), max(phases)), 0.6, 1.4, finding, 1)
    for name, current in (("current", amps), ("motor current", _mean(signals, "motor_current"))):
        share = _over(current, pump.motor.current if pump.motor else None)
        finding = f"the {name} is {rounded(100 * share)} % of the nameplate's"
        yield Check(f"{name} against the nameplate", share, 0.22 * slowed, 1.4, finding)
    load = sample.values.get("motor_load", math.nan)
    yield Check("the motor's load", load, 0.12 * slowed, 1.4, f"the motor's load works out at {rounded(100 * load)} %")
    passed = _over(signals.get("drive_output_power", math.nan), abs(power))
    yield Check(
        "the drive's two powers", passed, 0.7, 1.08, f"the drive puts out {rounded(passed)} times what goes in", 0.96
    )


def _duty(methods: Methods, signals: Mapping[str, float], sample: Sample) -> Iterator[Check]:
    get = sample.values.get
    flow, head = signals.get("flow", math.nan), get("head_m", math.nan)
    ratio = get("speed_ratio", math.nan)
    if methods.speed_signals:
        lowest = 0.05 if methods.pump.is_displacement else 0.25
        yield Check("the speed", ratio, lowest, 1.4, f"the speed is {rounded(100 * ratio)} % of the rated speed")
    size = _over(flow, methods.typical_flow)
    curve = methods.curve if ratio > 0 else None
    most = 1.3 * curve.max_flow * ratio / (methods.typical_flow or 1) if curve else 6
    finding = (
        "the flow is negative" if flow < 0 else f"the flow is {rounded(size)} times what suits this pump and its pipes"
    )
    yield Check("the size of the flow", size if methods.typical_flow else min(flow, 0) * 1000, -0.05, most, finding)
    yield Check("the sign of the head", min(head, 0), -0.5, 0.5, f"the head is negative, at {rounded(head)} m", 0)
    if curve:
        # Past the curve's end, its last head is the most that the pump could give.
        at = min(max(first_known(flow, 0.0), curve.min_flow * ratio), curve.max_flow * ratio)
        share = _over(head, float(curve.head(at, ratio, extrapolate=True)))
        finding = f"the head is {rounded(100 * share)} % of the curve's" + (
            " highest" if math.isnan(flow) else " at this flow"
        )
        if flow <= curve.max_flow * ratio:
            yield Check("head against the curve", share, 0.62, 1.25, finding, 0.98)
        else:
            yield Check("head within the curve", share, 0.2, 1.25, finding)
    slip = get("pump_slip", math.nan)
    yield Check(
        "pump slip", slip, -0.15, 0.45, f"the flow is {rounded(100 * (1 - slip))} % of what the pump sweeps", 0.05
    )
    yield from _suction(methods.pump, signals)


def _suction(pump: Pump, signals: Mapping[str, float]) -> Iterator[Check]:
    pressure = signals.get("suction_pressure", math.nan)
    yield Check("the suction's vacuum", min(pressure, 0), -1.02e5, 1.02e5, "the suction reads below a perfect vacuum")
    depth = signals.get("water_depth", math.nan)
    share = _over(depth, pump.well.pump_depth if pump.well else None)
    finding = "the water stands above the wellhead" if depth < 0 else "the water lies below the pump, which yet runs"
    yield Check("the water's depth", share, -0.05, 1.1, finding)


def _efficiency(methods: Methods, sample: Sample) -> Iterator[Check]:
    get = sample.values.get
    flow, ratio = get("flow_m3h", math.nan) / 3600, get("speed_ratio", math.nan)
    # Near shut-off any efficiency is low, and says little.
    delivers = not flow < 0.15 * (methods.typical_flow or 0.001) * (ratio if ratio > 0 else 1)
    overall, own = get("overall_efficiency", math.nan), get("pump_efficiency", math.nan)
    lowest = (0.03 if methods.pump.engine else 0.1) if delivers else -0.01
    highest = 0.42 if methods.pump.engine else 0.9
    yield Check(
        "overall efficiency",
        overall,
        lowest,
        highest,
        f"the overall efficiency works out at {rounded(100 * overall)} %",
    )
    curve = methods.curve
    if curve and curve.has_efficiency and delivers and ratio > 0 and flow <= curve.max_flow * ratio:
        expected = float(curve.efficiency(flow, ratio))
        # With no motor data, an ordinary motor's efficiency stands in.
        found = own if methods.pump.engine else first_known(own, overall / 0.88)
        finding = (
            f"the pump's efficiency works out at {rounded(100 * found)} %, where the curve has {100 * expected:.0f} %"
        )
        yield Check("efficiency against the curve", _over(found, expected), 0.62, 1.22, finding, 0.97)
    else:
        yield Check("pump efficiency", own, -0.01, 1.0, f"the pump's efficiency works out at {rounded(100 * own)} %")
