"""Joins the steps of the chain, and names what they give."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple, cast

from pumpmon.config.alerts import settings_for
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.hydraulics import fluid, wells
from pumpmon.hydraulics._elementwise import NAN, Real, Truth, anywhere, first_known, is_unknown, magnitude, where
from pumpmon.hydraulics.constants import RPM
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.figures import figures_of
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.plausibility import impossibilities
from pumpmon.monitor.chain.power import PowerStep
from pumpmon.monitor.chain.speed import SpeedStep, motor_slip
from pumpmon.monitor.chain.suction import SuctionStep, wanted_margin
from pumpmon.monitor.chain.water import WaterStep
from pumpmon.monitor.chain.working import Signals, Working
from pumpmon.monitor.dated import soundings
from pumpmon.monitor.dated.calibration import Calibration, TestedPoint
from pumpmon.monitor.dated.corrections import Corrections
from pumpmon.monitor.dated.soundings import Depths
from pumpmon.monitor.explaining.needs import possible_results
from pumpmon.quantities.signals import SIGNALS, Input, parse_readings

_ON_THE_DEPTH = ("water_depth_m", "drawdown_m", "npsha_m", "npsh_margin_m")
_ON_THE_HEAD = (
    "head_m",
    "water_power_kw",
    "pump_efficiency",
    "overall_efficiency",
    "head_deviation",
    "nebraska_rating",
)


class Outcome(NamedTuple):
    values: dict[str, Real]
    """By field name. A column that is the same throughout may be a float."""
    estimated: dict[str, Truth]
    """Whether each of these results rests on a model, where it is known."""
    implausible: Truth

    def of_one_sample(self) -> tuple[dict[str, float], tuple[str, ...]]:
        """Where the signals were floats: the values, and the names of those that are both estimates and known."""
        values = cast("dict[str, float]", self.values)
        estimates = [name for name, holds in self.estimated.items() if holds and not math.isnan(values.get(name, NAN))]
        return values, tuple(estimates)


class PumpModel:
    """The chain for one pump with one set of inputs. It keeps nothing from one sample to the next."""

    def __init__(
        self, station: Station, pump_id: str, inputs: Mapping[str, Input], unwanted: Collection[str] = ()
    ) -> None:
        """Results that are `unwanted` are left out, and so is the work that only they need."""
        pump = station.pumps[pump_id]
        constants = {name: source for name, source in inputs.items() if source.constant is not None}
        self.corrections = Corrections(pump.dated.adjustments, inputs.keys() - constants.keys())
        self._depths: Depths | None = None
        self._rested_depths = Depths(pump.dated.soundings, "rested_depth")
        self._senses_depth, self._stated_depth = "water_depth" in inputs.keys() - constants.keys(), NAN
        if soundings.are_used(pump, inputs, constants):
            self._depths, self._stated_depth = (
                Depths(pump.dated.soundings, "water_depth"),
                soundings.stated_depth(inputs),
            )
            inputs = {"water_depth": Input("water_depth", SIGNALS["water_depth"].field_unit), **inputs}
        self.methods = methods = Methods(pump, inputs)
        self.results = [name for name in possible_results(methods) if name not in unwanted]
        self._accuracies = accuracies = Accuracies(inputs)
        self._air_pressure = fluid.air_pressure(station.site.elevation)
        self._density = pump.fluid.density or fluid.water_density(pump.fluid.temperature)
        self._follows_temperature = "temperature" in inputs and not pump.fluid.density
        self._absolute = [
            name for name in ("suction_pressure", "discharge_pressure") if name in inputs and inputs[name].absolute
        ]
        self._constants = set(constants)
        self._fields = [(name, SIGNALS[name].field, SIGNALS[name].field_unit) for name in inputs]
        self.power = PowerStep(methods, inputs, accuracies)
        self._steps = (
            SpeedStep(methods, accuracies),
            self.power,
            WaterStep(methods, inputs, accuracies, self._calibrate(station, pump_id, constants)),
            SuctionStep(methods, inputs, accuracies, self.results),
        )
        self._wanted = frozenset(self.results)
        self._figures = [name for name in self.results if not name.endswith("_uncertainty")]
        self._uncertainties = [
            (it, field) for field in self.results for it in self._figures if field == f"{it}_uncertainty"
        ]
        self._cavitation = settings_for(station.alerts, pump.alerts).cavitation_risk

    def _calibrate(self, station: Station, pump_id: str, constants: Mapping[str, Input]) -> Calibration | None:
        """The test's points go through this same chain, as nearly as can be by the pump's own instruments."""
        methods = self.methods
        if methods.flow != "test":
            return None

        def through_the_chain(entry: Entry, names: set[str]) -> Working:
            readings = {name: text for name, text in entry.readings.items() if name in names}
            values, typed = parse_readings(readings, methods.pump.nominal_density)
            stated = {name: it for name, it in constants.items() if not typed.keys() & {name, *SIGNALS[name].yields_to}}
            signals = {name: it.constant or 0.0 for name, it in stated.items()} | values
            return PumpModel(station, pump_id, stated | typed).work_out(signals, entry.at, is_corrected=True)

        points, entries = [], methods.pump.dated.test
        told = all(Methods(methods.pump, entry.values).speed_signals for entry in entries)
        follows_speed = bool(methods.speed_signals and methods.has_speed_ratio) and (told or methods.is_vfd)
        for entry in entries:
            working = through_the_chain(entry, set(entry.values))
            alike = through_the_chain(entry, {"flow", *methods.signals})
            if not anywhere(is_unknown(alike.input_power)) and (
                alike.speed_ratio == working.speed_ratio or not methods.is_vfd
            ):
                working.input_power, working.shaft_power = alike.input_power, alike.shaft_power
            ratio = float(first_known(working.speed_ratio, 1.0)) if follows_speed else 1.0
            points.append(TestedPoint(entry.at, working, ratio))
        return Calibration(methods, points, follows_speed)

    def work_out(self, signals: Signals, time: Real = NAN, *, is_corrected: bool = False) -> Working:
        """Every figure in SI, as if the pump were running. `signals` has each of the inputs, with NaN where missing."""
        working = Working(signals, time)
        working.density = self._density
        if self._follows_temperature:
            working.density = first_known(fluid.water_density(signals["temperature"]), self._density)
        working.air_pressure, working.air_pressure_error = self._air_pressure, accuracy.WEATHER
        if "air_pressure" in signals:
            reading = signals["air_pressure"]
            working.air_pressure = first_known(reading, self._air_pressure)
            working.air_pressure_error = first_known(self._accuracies.of("air_pressure", reading), accuracy.WEATHER)
        if self._absolute:
            working.signals = {**signals, **{name: signals[name] - working.air_pressure for name in self._absolute}}
        if self.corrections.signals and not is_corrected:
            working.signals, working.corrections = self.corrections.apply(working.signals, time)
        if "water_depth" in self.methods.signals:
            self._find_depth(working)
        for step in self._steps:
            step(working)
        if self.methods.slip:
            working.motor_slip, working.motor_slip_error = motor_slip(self.methods, self._accuracies, working)
        return working

    def _find_depth(self, working: Working) -> None:
        """From a sensor; or else from soundings; or else as the station file states it."""
        read = working.signals.get("water_depth", NAN)
        if self._depths:
            read = read if self._senses_depth else NAN
            sounded, working.depth_error = self._depths.at(working.time)
            working.depth_is_estimate = is_unknown(read) & (sounded > -math.inf)
            read = first_known(first_known(read, sounded), self._stated_depth)
            working.signals = {**working.signals, "water_depth": read}
        usual_error = self._accuracies.of("water_depth", read)
        working.depth_error = where(working.depth_is_estimate, working.depth_error, usual_error)

    def outcome(self, working: Working, running: Truth, stopped: Truth, rested_depth: Real = NAN) -> Outcome:
        """The fields of a sample. A pump that is neither running nor stopped has no data."""
        signals = working.signals
        figures = figures_of(self.methods, working, self._wanted)
        while_running = where(running, 1.0, NAN)
        values = {name: figures[name][0] * while_running for name in self._figures}
        for name, field in self._uncertainties:
            # What is not known has no uncertainty.
            values[field] = magnitude(figures[name][1]) + 0 * values[name]
        values["speed_ratio"] = working.speed_ratio * while_running
        if self.methods.input and not self.methods.pump.engine:
            values["motor_input_power_kw"] = working.motor_input / 1e3 * while_running
        if "npsh_margin_m" in values:
            values["npsh_margin_wanted_m"] = wanted_margin(self._cavitation, values["npshr_m"])
        for name, at_rest in self._at_rest(working).items() if anywhere(stopped) else ():
            if name in values:
                values[name] = where(stopped, at_rest, values[name])
        if "drawdown_m" in values:
            if self._depths:
                # A sounding is of the pumping level.
                signals = {
                    **signals,
                    "water_depth": signals["water_depth"] * where(working.depth_is_estimate, while_running, 1.0),
                }
            values |= self._drawdown(working, signals["water_depth"], rested_depth)
        values |= working.corrections
        for name, field, unit in self._fields:
            if field not in values:
                values[field] = (signals[name] - unit.offset) / unit.factor
        implausible: Truth = False
        for holds in impossibilities(self.methods, values, self._air_pressure).values() if anywhere(running) else ():
            if anywhere(holds):
                implausible = implausible | holds
        return Outcome(values, self._estimated(working), implausible & running)

    def _drawdown(self, working: Working, depth: Real, rested: Real) -> dict[str, Real]:
        sounded, sounded_error = self._rested_depths.at(working.time)
        is_sounded = (sounded > -math.inf) & (working.depth_is_estimate | is_unknown(rested))
        rested = where(is_sounded, sounded, rested)
        error = combine(
            working.depth_error, where(is_sounded, sounded_error, self._accuracies.of("water_depth", rested))
        )
        return {"drawdown_m": wells.drawdown(depth, rested), "drawdown_m_uncertainty": error + 0 * depth}

    def _at_rest(self, working: Working) -> dict[str, Real]:
        """A stopped pump keeps what its meters read; what would have come from a model is zero."""
        methods = self.methods
        metered_flow = methods.flow in ("flow", "flow_total") and "flow" not in self._constants
        metered_input = methods.input in ("power", "volts_and_amps", "energy_total", "fuel_rate")
        metered_speed = not self._constants.intersection(methods.speed_signals)
        return {
            "flow_m3h": working.flow * 3600 if metered_flow else 0.0,
            "input_power_kw": working.input_power / 1e3 if metered_input and "power" not in self._constants else 0.0,
            "speed_rpm": where(working.speed_is_estimate, 0.0, working.speed / RPM) if metered_speed else 0.0,
            "speed_ratio": 0.0,
        }

    def _estimated(self, working: Working) -> dict[str, Truth]:
        methods = self.methods
        flow, supplied = working.flow_is_estimate, working.input_is_estimate
        shaft = methods.shaft == "motor" or (methods.shaft == "torque") & working.speed_is_estimate
        from_curve = flow | bool(methods.curve and methods.curve.assumed)
        estimated = {
            "flow_m3h": flow,
            "head_m": working.head_is_estimate,
            "speed_rpm": working.speed_is_estimate,
            "input_power_kw": supplied,
            "shaft_power_kw": shaft,
            "water_power_kw": flow,
            "pump_efficiency": flow | shaft,
            "overall_efficiency": flow | supplied,
            "motor_load": shaft,
            "motor_slip": methods.slip == "load",
            "pump_slip": flow | working.speed_is_estimate,
            "bep_ratio": from_curve | bool(methods.curve and methods.curve.assumed_efficiency),
            "head_deviation": from_curve,
            "npsha_m": working.npsha_is_estimate,
            "npshr_m": working.npshr_is_estimate,
            "npsh_margin_m": working.npsha_is_estimate | working.npshr_is_estimate,
            "specific_energy_kwh_m3": flow | supplied,
            "nebraska_rating": flow | supplied,
            "manometric_efficiency": flow | working.speed_is_estimate,
        }
        if self._depths:
            on_depth = _ON_THE_DEPTH + (_ON_THE_HEAD if methods.head == "sides" else ())
            estimated |= {name: estimated.get(name, False) | working.depth_is_estimate for name in on_depth}
        return estimated
