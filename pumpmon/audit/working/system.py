"""What the measured duty says of the pipes: the static head, and the system curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pumpmon.audit.working.duty import MeasuredDuty, duty_of
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.hydraulics.head import mean_velocity, velocity_head
from pumpmon.hydraulics.pipes import Pipe, Resistance
from pumpmon.hydraulics.system import SystemCurve
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries

# Commercial steel, for a pipe whose roughness is not given.
_USUAL_ROUGHNESS = 0.045e-3


@dataclass(frozen=True)
class StaticHead:
    """The head that does not depend on flow [m], at each point of a duty."""

    head: Column
    spread: Column
    """How far it may be out, either way."""
    source: Literal["levels", "fitted", "assumed"]


def _exit_head(pump: Pump, duty: MeasuredDuty) -> Column:
    """The velocity head in the discharge pipe; 0 where its size is not given."""
    diameter = pump.discharge.diameter
    return duty.flow**2 * (velocity_head(mean_velocity(1.0, diameter)) if diameter else 0.0)


def head_is_only_lift(pump: Pump, duty: MeasuredDuty) -> bool:
    """Whether the head was worked out from two levels with no pipe losses, and so is understated."""
    rest = duty.head - duty.lift
    return duty.lift_is_whole and any(
        abs(duty.mean(part / duty.head)) < 1e-3 for part in (rest, rest - _exit_head(pump, duty))
    )


def _fitted(duty: MeasuredDuty, floor: Column) -> StaticHead | None:
    """From points that lie along one rising curve, as they do when only the speed varies."""
    low, high = duty.quantile(duty.flow, 0.05), duty.quantile(duty.flow, 0.95)
    if high - low < 0.15 * high or duty.quantile(duty.speed, 0.95) - duty.quantile(duty.speed, 0.05) < 0.02:
        return None
    square, rest = duty.flow**2, duty.head - floor
    centred = square - duty.mean(square)
    resistance = max(duty.mean(centred * rest) / duty.mean(centred**2), 0.0)
    offset = duty.mean(rest - resistance * square)
    scatter = np.sqrt(duty.mean((rest - offset - resistance * square) ** 2))
    # Zones that change with the speed bend the fit however many points there are, so more points do not narrow it.
    spread = 2 * scatter * duty.mean(square) / np.sqrt(duty.mean(centred**2)) + 0.1 * resistance * duty.mean(square)
    if spread > 0.25 * duty.mean(duty.head) or duty.mean(floor) + offset < -spread:
        return None
    return StaticHead(np.clip(floor + offset, 0, duty.head), np.full(len(duty), spread), "fitted")


def static_head(duty: MeasuredDuty) -> StaticHead:
    """From both levels where they are known, else from a fit, else anywhere between the known lift and the head."""
    # A well's drawdown shrinks with the flow, as friction does.
    lift = duty.lift - np.nan_to_num(np.maximum(duty.drawdown, 0))
    lift = np.where(np.isfinite(lift), lift, duty.mean(lift))
    has_lift = bool(np.isfinite(lift).all())
    if has_lift and duty.lift_is_whole:
        return StaticHead(np.minimum(lift, duty.head), 0.02 * duty.head, "levels")
    floor = lift if has_lift else np.zeros(len(duty))
    if fitted := _fitted(duty, floor):
        return fitted
    floor = np.clip(floor, 0, duty.head)
    room = np.minimum(duty.quantile(duty.head - floor, 0.05), duty.head - floor)
    return StaticHead(floor + 0.5 * room, 0.45 * room, "assumed")


def open_head(pump: Pump, duty: MeasuredDuty, static: StaticHead) -> Column | None:
    """The head [m] that the duty's flows need with no valve throttling, where the pipes are described."""
    if static.source != "levels" or not (pump.discharge.length and pump.discharge.diameter):
        return None
    needed = static.head + np.nan_to_num(np.maximum(duty.drawdown, 0))
    needed = needed + _exit_head(pump, duty)
    for side in (pump.suction, pump.discharge):
        if side.length and side.diameter:
            roughness = _USUAL_ROUGHNESS if side.roughness is None else side.roughness
            wall = None if side.hazen_williams_c else roughness
            pipe = Pipe(side.length, side.diameter, wall, side.hazen_williams_c, loss_k=side.loss_k)
            needed = needed + pipe.head_loss(duty.flow)
    return np.asarray(np.minimum(needed, duty.head))


def system_curve(station: Station, pump_id: str, summaries: Summaries) -> SystemCurve | None:
    """The mean system curve through the measured duty; None where the static head or the friction is not known."""
    duty = duty_of(summaries, station.pumps[pump_id])
    if not len(duty) or head_is_only_lift(station.pumps[pump_id], duty):
        return None
    static = static_head(duty)
    if static.source == "assumed":
        return None
    resistance = duty.mean(duty.head - static.head) / duty.mean(duty.flow**2)
    return SystemCurve(duty.mean(static.head), Resistance(max(resistance, 0.0)))
