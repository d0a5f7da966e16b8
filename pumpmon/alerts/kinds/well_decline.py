"""A well gives less for each metre of drawdown, or its water comes down towards the pump."""

import math

import numpy as np

from pumpmon.alerts.detecting.context import NAN, PumpContext, known
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.detecting.forecast import Forecast, tell
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.sentences import of_well
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.diagnosis.well import HORIZON_S, WellState
from pumpmon.monitor.baseline.windows import Window

_MENDED = 0.6
"""Of each limit."""
_CRITICAL_COVER = 1 / 3
"""Of the least that is wanted."""
_CAUSES = {
    "screen_clogged": Cause(
        "screen clogged", "Have the screen inspected, and brushed or redeveloped. Afterwards, reset the baseline."
    ),
    "water_table": Cause(
        "water table falling", "Pump less or for shorter spells, and see whether the pump can be set deeper."
    ),
    "unknown": Cause("", "Stop the pump for some hours: if the water comes back to its old level, it is the screen."),
}


class WellDecline(Detector):
    checks = ("well_decline",)

    def __init__(self, context: PumpContext) -> None:
        self._context, self._settings = context, context.settings.well_decline

    def review(self, window: Window, diagnosis: Diagnosis) -> None:
        context, (check,) = self._context, self.checks
        if (well := diagnosis.well) is None:
            return
        fall = known(well.rested_fall, well.pumping_fall) / (self._settings.level_fall or math.inf)
        if well.is_declining or fall > 1:
            context.register.report(check, self._describe(well, window), context.time)
        elif not (well.screen > _MENDED or fall > _MENDED or _MENDED * well.spare < HORIZON_S * np.fmax(well.rate, 0)):
            context.register.clear(check, context.time)

    def _describe(self, well: WellState, window: Window) -> Finding:
        context, words, least = self._context, self._context.words, self._settings.least_submergence
        cause = context.register.cause(self.checks[0]) or well.cause
        cover = (
            f"There is {words.height(max(well.cover_now, 0))} of water over the pump."
            if math.isfinite(well.cover_now)
            else ""
        )
        outlook, dates = "", dict[str, str]()
        if well.spare > 0:
            forecast = Forecast.of(well.spare, well.rate, well.rate_doubt, context.time)
            outlook, dates = tell(forecast, f"only {words.height(least)} will be left", context.time, words)
        extra_lift, head = well.extra_drawdown if cause == "screen_clogged" else well.pumping_fall, window.get("head_m")
        cost, money = context.cost(window.values, extra_lift / head if head > 0 else NAN)
        evidence = {
            "specific_capacity_loss": well.capacity_loss,
            **{f"{name}_m": getattr(well, name) for name in ("extra_drawdown", "rested_fall", "pumping_fall")},
            "submergence_m": well.cover_now,
            **dates,
        }
        return Finding(
            "well_decline",
            cause,
            sentences(of_well(well, cause, words.height), cover, cost, outlook),
            _CAUSES[cause].action,
            evidence,
            ["water_depth_m", "drawdown_m", "flow_m3h"],
            "critical" if well.cover_now < _CRITICAL_COVER * least else "warning",
            money,
        )


KIND = AlertKind(
    "Well is declining",
    lambda context: [WellDecline(context)] if "water_depth" in context.measured else [],
    _CAUSES,
    against_baseline=WellDecline.checks,
    is_slow=True,
    takes_flow=True,
)
