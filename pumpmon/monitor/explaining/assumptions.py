"""What a pump's results take for granted."""

from collections.abc import Collection

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics.constants import RPM
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.pipework import discharge_terms, suction_terms
from pumpmon.monitor.chain.suction import acceleration_coefficient
from pumpmon.monitor.dated import soundings
from pumpmon.monitor.state.running import USUAL_LEAST_POWER

_SLOWEST_CURVE = 10 * RPM
"""A speed below this is one such as 1475 rpm that was written as 1.475."""


def notes(pump: Pump, signals: Collection[str]) -> list[str]:
    """Assumptions that bias this pump's results, each with its cure."""
    methods = Methods(pump, signals)
    return [*_head_notes(methods), *_power_notes(methods), *_other_notes(methods)]


def running_notes(pump: Pump, signals: Collection[str]) -> list[str]:
    """What is assumed in telling a running pump from a stopped one, live or in a log."""
    methods = Methods(pump, signals)
    if methods.typical_power or not methods.input or pump.engine:
        return []
    return [
        f"The pump's size is not known, so {USUAL_LEAST_POWER:g} W divides stopped from running, and a standing "
        "drive may pass for a running pump; give motor.power."
    ]


def _head_notes(methods: Methods) -> list[str]:
    if methods.head != "sides":
        return []
    pump, found = methods.pump, []
    for name, side, signal in (
        ("suction", pump.suction, methods.suction),
        ("discharge", pump.discharge, methods.discharge),
    ):
        if not side.diameter and signal == f"{name}_pressure":
            found.append(f"The {name} velocity head is left out; give {name}.diameter.")
        if not side.diameter and (side.loss_k or side.hazen_williams_c or side.roughness is not None):
            found.append(f"The {name} pipe's losses are left out; they need {name}.diameter.")
    discharge, suction = discharge_terms(methods), suction_terms(methods)
    if methods.discharge == "discharge_level" and not (discharge.fittings or discharge.friction):
        found.append(
            "Head comes from levels with no pipe friction, so head and efficiency are understated and the pump looks "
            "further below its curve than it is; give discharge.diameter with loss_k, or with length and "
            "hazen_williams_c."
        )
    if methods.suction == "water_depth" and not (discharge.fittings or discharge.friction):
        found.append("Column friction is left out, so head is a little understated; give well.column_diameter.")
    if methods.suction == "source_level" and not suction and pump.type not in ("submersible", "turbine", "axial"):
        found.append(
            "Suction losses are left out, so NPSH available is overstated; give suction.diameter with loss_k, or fit "
            "a suction gauge."
        )
    if not methods.flow and (discharge or suction):
        found.append(
            "With no flow, velocity heads and losses are those of a typical flow, so head is an estimate. It is "
            "withheld where they pass a tenth of it."
        )
    return found


def _power_notes(methods: Methods) -> list[str]:
    nameplate, found = methods.pump.motor, []
    by_method = {
        "current": "Power is estimated from current and the nameplate, which is rough below half load; measure power "
        "or power_factor.",
        "motor_current": "Power is estimated from the drive's output current; map drive_output_power or power.",
        "assumed_power_factor": "The power factor is assumed, so power may be 20 % out; measure power or power_factor.",
        "energy_total": "Power is the energy counter's mean rate over up to 15 minutes, so it lags a change.",
    }
    if methods.input in by_method:
        found.append(by_method[methods.input])
    if methods.input == "volts_and_amps" and methods.is_vfd:
        found.append(
            "Upstream of a variable-frequency drive, power_factor must be the true power factor: cos φ overstates "
            "power. A measured power is safer."
        )
    if methods.input == "volts_and_amps" and not methods.has_voltage:
        found.append("The voltage is taken from the nameplate; measure voltage.")
    if methods.shaft == "motor" and nameplate and not nameplate.efficiency:
        found.append("The motor's efficiency is typical of its size and class; give motor.efficiency.")
    if methods.shaft == "motor" and not methods.rated_power:
        found.append("The motor's efficiency is taken to hold at any load; give motor.power.")
    return found


def _other_notes(methods: Methods) -> list[str]:
    pump, found = methods.pump, []
    if methods.flow == "curve":
        found.append(
            "Flow is estimated from head on the curve, and withheld where the curve is too flat. Wear makes it, and "
            "the efficiencies, read high."
        )
    if methods.flow == "test":
        found.append(
            "Flow is estimated by the test in the logbook. Its range widens with age, and away from the flows that "
            "were tested; test again each season, and after a repair."
        )
    if soundings.are_used(pump, methods.signals) and "water_depth" not in methods.signals:
        found.append(
            "The depth to water comes from soundings, until two weeks after the last; take one every fortnight."
        )
    if methods.flow == "flow_total":
        found.append("Flow is the volume counter's mean rate over up to 15 minutes, so it lags a change.")
    if methods.is_vfd and not methods.first_of("speed", "motor_speed", "frequency"):
        found.append("The drive is taken to run at full speed; map frequency or speed.")
    if methods.curve and methods.speed_signals and not methods.nominal_speed and methods.has_speed_ratio:
        found.append("The curve is taken to be for the pump's normal speed; give curve.speed.")
    if pump.curve and pump.curve.speed and pump.curve.speed < _SLOWEST_CURVE:
        found.append(
            f"curve.speed is {pump.curve.speed / RPM:g} rpm, which is too slow for such a pump; write it with no mark "
            "between the thousands."
        )
    if methods.npshr == "specific_speed":
        found.append("NPSH required is estimated from speed and flow, and may be 40 % out; give the curve's npshr.")
    is_piston = pump.type == "reciprocating" or (pump.displacement and pump.displacement.bore)
    if is_piston and methods.has_npsha and not acceleration_coefficient(methods) and pump.suction.air_vessel_at != 0:
        found.append(
            "Acceleration head is left out of the NPSH margin; it needs suction.length, suction.diameter and the "
            "pump's displacement."
        )
    return [*found, *(methods.curve.warnings if methods.curve else ())]
