"""How each of a sample's results was worked out, with its own numbers."""

import math

from pumpmon.config.station import Station
from pumpmon.hydraulics import displacement, fuel
from pumpmon.hydraulics._elementwise import Real, divide, larger
from pumpmon.hydraulics.cavitation import TYPICAL_SUCTION_SPECIFIC_SPEED, US_SUCTION_SPECIFIC_SPEED
from pumpmon.hydraulics.constants import US_GALLON
from pumpmon.hydraulics.head import pressure_head
from pumpmon.monitor.chain.model import PumpModel
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.catalogue import LABELS, show_field
from pumpmon.quantities.display import UnitSystem, rounded, show
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.quantities.units import Kind


def explain(station: Station, sample: Sample, units: UnitSystem | None = None) -> dict[str, str]:
    """A line for each result that is known, by field name. The sample may be a stored one."""
    values = {name: value for name, value in sample.values.items() if math.isfinite(value)}
    explanation = _Explanation(station, sample, values, units or station.site.units)
    lines = explanation.lines() if sample.running else dict.fromkeys(LABELS, "The pump is stopped.")
    if "drawdown_m" in values and "water_depth_m" in values:
        depth, rested = values["water_depth_m"], values["water_depth_m"] - values["drawdown_m"]
        lines["drawdown_m"] = f"Water depth {explanation.metres(depth)} − rested depth {explanation.metres(rested)}."
    return {name: lines[name] for name in LABELS if name in values and name in lines}


def _measured_signals(station: Station, sample: Sample, values: dict[str, float]) -> dict[str, float]:
    """Four signals share their field with a result, and count only where that result was not worked out."""
    signals = {
        name: signal.field_unit.to_si(values[signal.field])
        for name, signal in SIGNALS.items()
        if signal.field in values
    }
    inputs = station.inputs(sample.pump)
    declared = {*inputs, *station.pumps[sample.pump].columns}
    suction = signals.keys() & {"suction_pressure", "source_level", "water_depth"}
    worked_out = {
        "flow": "flow_m3h" in sample.estimated and not ("flow" in inputs and inputs["flow"].constant is not None),
        "head": suction and signals.keys() & {"discharge_pressure", "discharge_level"},
        "speed": "speed_rpm" in sample.estimated or ("motor_speed" in signals and "speed" not in declared),
        "shaft_power": "shaft_power_kw" in sample.estimated or ("torque" in signals and "shaft_power" not in declared),
    }
    signals = {name: value for name, value in signals.items() if not worked_out.get(name)}
    return signals | {
        "flow_total_rate": values.get("flow_m3h", math.nan) / 3600,
        "energy_total_rate": values.get("input_power_kw", math.nan) * 1e3,
    }


class _Explanation:
    def __init__(self, station: Station, sample: Sample, values: dict[str, float], units: UnitSystem) -> None:
        signals = _measured_signals(station, sample, values)
        self._pump = station.pumps[sample.pump]
        self._work_out(signals, station, sample.pump)
        if "head_m" in values and not math.isclose(self._working.head, values["head_m"], rel_tol=1e-3, abs_tol=0.01):
            # The gauges do not give this head, so a head signal did.
            self._work_out(signals | {"head": values["head_m"]}, station, sample.pump)
        self._values, self._units, self._estimated = values, units, sample.estimated

    def _work_out(self, signals: dict[str, float], station: Station, pump_id: str) -> None:
        inputs = {name: Input(name, SIGNALS[name].field_unit) for name in signals if name in SIGNALS}
        self._model = PumpModel(station, pump_id, inputs)
        self._methods, self._working = self._model.methods, self._model.work_out(signals)

    def _show(self, value: Real, kind: Kind, figures: int = 3) -> str:
        return show(float(value), kind, self._units, figures)

    def metres(self, value: Real) -> str:
        return self._show(value, Kind.HEAD)

    def _result(self, field: str) -> str:
        return show_field(field, self._values.get(field, math.nan), self._units)

    def _power(self, watts: Real) -> str:
        return self._show(watts, Kind.POWER)

    def _signal(self, name: str) -> str:
        value = float(self._working.signals.get(name, math.nan))
        if name == "fuel_rate":
            return (
                f"{rounded(value * 3600 / US_GALLON)} gal/h" if self._units == "us" else f"{rounded(value * 3.6e6)} L/h"
            )
        return self._show(value, SIGNALS[name].kind)

    def lines(self) -> dict[str, str]:
        result, working, curve = self._result, self._working, self._methods.curve
        flow, head, water = result("flow_m3h"), result("head_m"), result("water_power_kw")
        supplied = self._power(1e3 * self._values.get("input_power_kw", math.nan))
        density = self._show(working.density, Kind.DENSITY, 4)
        at_speed = f"at {100 * working.speed_ratio:.0f} % of the curve's speed"
        source = self._pump.engine.fuel if self._pump.engine else "electricity"
        counted = (
            "Overall efficiency, counting lift and discharge pressure only,"
            if self._pump.well
            else "Overall efficiency"
        )
        lines = {
            "flow_m3h": self._flow(at_speed),
            "head_m": self._head(),
            "speed_rpm": self._speed(),
            "input_power_kw": self._input(),
            "shaft_power_kw": self._shaft(supplied),
            "water_power_kw": f"Density {density} × g × flow {flow} × head {head}.",
            "pump_efficiency": f"Water power {water} ÷ shaft power {result('shaft_power_kw')}.",
            "overall_efficiency": f"Water power {water} ÷ input power {supplied}.",
            "motor_load": f"Motor output {self._power(working.motor_output)} ÷ its rating "
            f"{self._power(self._methods.rated_power or math.nan)}.",
            "motor_slip": self._motor_slip(),
            "npsha_m": self._npsha(),
            "npshr_m": self._npshr(at_speed),
            "npsh_margin_m": f"NPSH available {result('npsha_m')} − NPSH required {result('npshr_m')}"
            + (f" − acceleration head {self.metres(working.acceleration_head)}." if working.acceleration_head else ".")
            + (
                f" At least {result('npsh_margin_wanted_m')} is wanted."
                if "npsh_margin_wanted_m" in self._values
                else ""
            ),
            "specific_energy_kwh_m3": f"Input power {result('input_power_kw')} ÷ flow {flow}.",
            "nebraska_rating": f"{counted} ÷ the {100 * fuel.nebraska_efficiency(source):.0f} % that the Nebraska "
            f"criteria ask of {source.replace('_', ' ')}.",
            "manometric_efficiency": f"Head {head} ÷ the impeller's Euler head at {flow} and {result('speed_rpm')}.",
        }
        if curve:
            expected = self.metres(curve.head(larger(working.flow, 0.0), working.speed_ratio))
            lines["head_deviation"] = f"Head {head} against the curve's {expected} for this flow, {at_speed}."
        if curve and curve.best:
            best = self._show(curve.best.flow * working.speed_ratio, Kind.FLOW)
            lines["bep_ratio"] = f"Flow {flow} ÷ best efficiency flow {best}, {at_speed}."
        if self._methods.swept_volume:
            swept = self._show(displacement.theoretical_flow(self._methods.swept_volume, working.speed), Kind.FLOW)
            lines["pump_slip"] = f"(Displacement {swept} at {result('speed_rpm')} − flow {flow}) ÷ displacement."
        return lines

    def _flow(self, at_speed: str) -> str:
        if self._methods.flow == "curve":
            return f"Estimated: where the curve gives a head of {self._result('head_m')}, {at_speed}."
        if self._methods.flow == "test":
            return "Estimated from power and pressure, by the test in the logbook."
        if self._methods.flow == "flow_total":
            return "The volume counter's mean rate over its last window."
        return "A constant in the station file." if "flow_m3h" in self._estimated else "Measured."

    def _side(self, signal: str | None, head: Real) -> str:
        if signal == "water_depth":
            return f"lift {self.metres(-head)}"
        words = (signal or "").replace("_", " ")
        if words.endswith("level"):
            return f"{words} {self.metres(head)}"
        side = self._pump.suction if signal == "suction_pressure" else self._pump.discharge
        height = f", gauge at {self.metres(side.gauge_height)}" if side.gauge_height else ""
        return f"{words} head {self.metres(head)} ({self._signal(signal or 'head')}{height})"

    def _head(self) -> str:
        methods, working = self._methods, self._working
        if methods.head != "sides":
            return "Given by the head signal."
        sign = "+" if methods.suction == "water_depth" else "−"
        suction = self._side(methods.suction, working.suction_head)
        text = f"{self._side(methods.discharge, working.discharge_head)} {sign} {suction}"
        if abs(dynamic := self._values.get("head_m", math.nan) - float(working.head_as_read)) > 1e-3:
            text += f" {'+' if dynamic > 0 else '−'} velocity heads and losses {self.metres(abs(dynamic))}"
        return text[0].upper() + text[1:] + "."

    def _speed(self) -> str:
        methods = self._methods
        rated = methods.rated_frequency or math.nan
        nominal = self._show(methods.nominal_speed or math.nan, Kind.SPEED)
        return {
            "speed": "Measured.",
            "motor_speed": f"Motor speed {self._signal('motor_speed')} × drive ratio {methods.drive_ratio or 1:g}.",
            "frequency": f"{nominal} × frequency {self._signal('frequency')} ÷ rated {rated:g} Hz.",
        }.get(next(iter(methods.speed_signals), ""), "Assumed: the curve's speed, or failing that the nameplate's.")

    def _input(self) -> str:
        methods, working, nameplate = self._methods, self._working, self._pump.motor
        voltage = working.voltage if methods.has_voltage else (nameplate.voltage if nameplate else None) or math.nan
        phases = "" if nameplate and nameplate.phases == 1 else "√3 × "
        apparent = f"{phases}{rounded(float(voltage))} V × {rounded(float(working.current))} A × power factor"
        losses = "Estimated: shaft power plus the losses of the motor and drive."
        return {
            "power": "Measured.",
            "volts_and_amps": f"{apparent} {abs(working.signals.get('power_factor', math.nan)):.3f}.",
            "assumed_power_factor": f"Estimated: {apparent} {self._model.power.assumed_power_factor:.2f} (assumed).",
            "energy_total": "The energy counter's mean rate over its last window.",
            "drive_output_power": f"Estimated: drive output {self._signal('drive_output_power')} plus its losses.",
            "fuel_rate": f"Fuel {self._signal('fuel_rate')} × its heating value.",
        }.get(methods.input or "", losses)

    def _shaft(self, supplied: str) -> str:
        methods, working = self._methods, self._working
        if methods.shaft == "shaft_power":
            return "Measured."
        if methods.shaft == "torque":
            return f"Torque {self._signal('torque')} × speed {self._result('speed_rpm')}."
        if methods.input in ("current", "motor_current"):
            current = (
                self._signal("motor_current")
                if methods.input == "motor_current"
                else f"{rounded(float(working.current))} A"
            )
            return f"Estimated from a current of {current} and the nameplate: {self._result('motor_load')} load."
        steps = {
            "drive": divide(working.motor_input, working.input_power),
            "motor": divide(working.motor_output, working.motor_input),
            self._pump.drive.type
            if self._pump.drive.type in ("belt", "gear")
            else "coupling": self._model.power.drivetrain.transmission,
        }
        chain = "".join(f" × {name} efficiency {100 * share:.1f} %" for name, share in steps.items() if share != 1)
        return f"Input power {supplied}{chain}."

    def _motor_slip(self) -> str:
        if self._methods.slip == "measured":
            return f"How far the measured speed is below the synchronous speed of {self._methods.poles} poles."
        return (
            f"Estimated: rated slip {100 * (self._methods.rated_slip or math.nan):.1f} % × load "
            f"{self._result('motor_load')} × (rated volts ÷ volts)²."
        )

    def _npsha(self) -> str:
        working, well = self._working, self._pump.well
        level = working.suction_head + ((well.pump_depth if well else None) or 0.0)
        name = "suction pressure head" if self._methods.suction == "suction_pressure" else "water above the pump"
        air = pressure_head(working.air_pressure, working.density)
        vapour = pressure_head(working.vapour_pressure, working.density)
        text = f"Air pressure {self.metres(air)} − vapour pressure {self.metres(vapour)} + {name} {self.metres(level)}"
        if abs(rest := self._values.get("npsha_m", math.nan) - float(air - vapour + level)) > 1e-3:
            text += f" {'+ velocity head less losses' if rest > 0 else '− suction losses'} {self.metres(abs(rest))}"
        return text + "."

    def _npshr(self, at_speed: str) -> str:
        if self._methods.npshr == "given":
            return "Given in the station file."
        if self._methods.npshr == "curve":
            beyond = self._working.npshr_is_estimate and "flow_m3h" not in self._estimated
            return f"{'Extrapolated from' if beyond else 'From'} the curve at {self._result('flow_m3h')}, {at_speed}."
        typical = TYPICAL_SUCTION_SPECIFIC_SPEED / US_SUCTION_SPECIFIC_SPEED
        return f"Estimated from speed and flow, for a suction specific speed of {typical:,.0f} (US units)."
