"""Replace a motor that is far too large, or of a poor class, with a premium one of the right size."""

import numpy as np

from pumpmon.audit.advice.saving import Trial, estimate, recommend
from pumpmon.audit.case import Case
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import percent, say
from pumpmon.audit.working.prediction import motor_losses
from pumpmon.hydraulics.motor import MotorLosses, typical_efficiency
from pumpmon.hydraulics.sizing import highest_shaft_power, motor_size
from pumpmon.monitor.chain.drivetrain import likely_poles
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.sample import Column
from pumpmon.quantities.units import Kind

_MARGIN = 0.1
# Standards let a motor's losses exceed its nameplate's by 15 %; part-load losses are known less well than that.
_LOSS_SPREAD = 0.2


def advise(case: Case) -> Recommendation | None:
    motor, duty = case.pump.motor, case.duty
    # The efficiency classes do not cover submersible or single-phase motors.
    if not (motor and motor.power) or motor.phases != 3 or case.pump.type == "submersible" or case.pump.engine:
        return None
    if not (duty.shaft > 0).all():
        return None
    rated, transmission = motor.power, case.pump.drive.transmission
    needed = duty.quantile(duty.shaft, 0.99) * (1 + _MARGIN)
    if case.curve and case.curve.has_efficiency:
        top_speed = duty.quantile(duty.speed, 0.99)
        needed = max(needed, highest_shaft_power(case.curve, top_speed, case.pump.nominal_density))
    is_nema = motor.frequency == 60 or (motor.frequency is None and case.station.site.units == "us")
    size = float(np.fmin(motor_size(needed / transmission, "nema" if is_nema else "iec"), rated))
    efficiency = typical_efficiency(size, "premium" if is_nema else "ie3", likely_poles(Methods(case.pump, ())))
    old, new = motor_losses(case.pump), MotorLosses.from_efficiency(efficiency)
    spread = _LOSS_SPREAD * (1 if motor.efficiency or motor.efficiency_class else 2)

    def energy(trial: Trial) -> Column:
        output = trial.duty.shaft / transmission
        old_loss = (old.input(output / rated) * rated - output) * (1 - spread * trial.doubt)
        return np.asarray(new.input(output / size) * size / (output + old_loss))

    load = duty.mean(duty.shaft) / transmission / rated
    text = "The {} motor runs at {} load, where it is about {} efficient."
    reason = say(text, (rated, Kind.POWER), percent(load), percent(old.efficiency(load)))
    action = say(
        "Fit a {} motor of class {} ({} at full load). Match its speed to the old one's: a faster pump draws more.",
        (size, Kind.POWER), "NEMA Premium" if is_nema else "IE3", percent(efficiency, 1),
    )  # fmt: skip
    title = say("Fit a smaller, better motor" if size < 0.95 * rated else "Fit a better motor")
    saving = estimate(duty, case.static, energy)
    return recommend(case, "motor", saving, title, reason, action, power_kw=size / 1000, efficiency=efficiency)
