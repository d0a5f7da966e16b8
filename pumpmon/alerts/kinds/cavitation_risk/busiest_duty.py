"""The NPSH margin that the pump will have when its hungriest zone next comes round.

Zones take turns, so a blocking strainer or a falling source can use up the whole wanted margin between two of that
zone's turns. The level and the suction line's resistance show in every zone, and so foretell it.
"""

import math

from pumpmon.alerts.detecting.context import NAN, UNKNOWN_DUTY, PumpContext, known
from pumpmon.hydraulics.head import mean_velocity, velocity_head
from pumpmon.monitor.baseline.learning import Duty
from pumpmon.quantities.moments import DAY, HOUR

_SAME_ZONE = 0.03
"""Of the flow: one zone's wander from day to day."""
_FORGOTTEN_AFTER = 3 * DAY
"""A zone that has not come round for this long is out of use."""
# At a far lower flow the suction loss is too small to scale up from.
_LEAST_SHARE = 0.6


def suction_loss(duty: Duty, context: PumpContext) -> float:
    """From the source's surface to the gauge [m]."""
    suction = context.pump.suction
    speed = mean_velocity(duty.flow * duty.speed / HOUR, suction.diameter) if suction.diameter else 0.0
    return duty.level - duty.suction - suction.gauge_height - known(float(velocity_head(speed)))


class BusiestDuty:
    def __init__(self, context: PumpContext) -> None:
        self._context = context
        self._duty, self._seen_at = UNKNOWN_DUTY, -math.inf
        self._loss = NAN
        self.latest = UNKNOWN_DUTY
        self.flow = NAN
        """[m³/h]"""
        self.margin = self.npshr = NAN
        """There, as the latest window of steady running foretells them [m]."""

    def review(self) -> None:
        """After each window of steady running."""
        context = self._context
        self.latest = latest = Duty(*context.recent.rows[-1].tolist()) if context.recent else UNKNOWN_DUTY
        flow = latest.flow * latest.speed
        learned = context.baseline.duties
        if not context.baseline.frozen or abs(context.time - self._seen_at) > _FORGOTTEN_AFTER:
            self._duty, self.flow = UNKNOWN_DUTY, NAN
        busiest = context.baseline.frozen and flow > 0 and not flow < (1 - _SAME_ZONE) * self.flow
        # A flow that the baseline has never seen is a burst, which need not come back.
        if busiest and (learned["flow"] * learned["speed"] > (1 - _SAME_ZONE) * flow).any():
            self._duty, self.flow, self._seen_at = latest, flow, context.time
            self._loss = suction_loss(latest, context)
        self.margin, self.npshr = self.margin_given(latest), self._duty.npsha - self._duty.margin

    def margin_given(self, now: Duty) -> float:
        """From the level and the suction loss at another duty; NaN if that shows nothing."""
        then, share = self._duty, now.flow * now.speed / self.flow
        if not share > _LEAST_SHARE:
            return NAN
        more_loss = suction_loss(now, self._context) / share**2 - self._loss
        return then.margin - (then.level - now.level) - known(more_loss)
