"""Too little suction head for what the pump needs."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.threshold import AVOIDED, BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import Cause
from pumpmon.alerts.kinds.cavitation_risk.busiest_duty import BusiestDuty, suction_loss
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.departure import NEWEST
from pumpmon.hydraulics.constants import ZERO_CELSIUS
from pumpmon.hydraulics.fluid import water_vapour_pressure
from pumpmon.hydraulics.head import pressure_head
from pumpmon.monitor.baseline.learning import Duties, Duty, median
from pumpmon.monitor.chain.suction import wanted_margin
from pumpmon.quantities.moments import HOUR

_HYSTERESIS = 0.2
"""Of margin [m]: about a suction gauge's noise."""
# Noise and demand move the margin too. Only this much more than is wanted [m] shows that the fault is mended.
_CLEARLY_MENDED = 1.0
# With no history, causes are measured from a sound installation: this lift and this suction loss [m], and this warm.
_SOUND_LIFT, _SOUND_LOSS, _SOUND_CELSIUS = 2.0, 0.6, 20.0
_SAME_FLOW = 0.98
"""Of the flow at which the alert was raised: less a meter's noise."""
_A_CAUSE_M, _A_SECOND_CAUSE_M = 0.1, 0.3
"""The least margin that a cause must have taken to be named; less is a gauge's noise."""
_BY_RESTRICTION, _BY_LEVEL = 0.6, 0.3
"""The share of a fall in suction that grows with the flow: above the first, a restriction; below the second, not."""
_FEWEST_DUTIES, _FEWEST_IN_A_ZONE, _ZONES_APART = 12, 3, 0.15
"""Windows in all and at each of two flows, and the share by which the flows' squares differ, for a slope that is no
noise."""
CAUSES = {
    "suction_restricted": Cause(
        "intake restricted", "Clean the strainer and the foot valve, and check that the suction valve is fully open."
    ),
    "source_level_low": Cause(
        "water level low",
        "Check the water level at the source. Until it is back, run slower or with fewer outlets open.",
    ),
    "high_flow": Cause("flow too high", "Bring the flow down: run slower, close some outlets, or look for a burst."),
    "hot_water": Cause("water too hot", "Cool the water or raise the pressure at the inlet. Until then, run slower."),
    "unknown": Cause("", "Check the strainer first, then the water level at the source."),
}
_TAKES_OVER_M = 2.0
"""Of margin: far more than a level's wander, so that an alert's cause does not flicker."""
_BELOW_USUAL_M = 1.0
"""A margin this far under its usual one is beyond a level's wander."""
_SUDDEN_GAIN_M = 0.5
"""A sample with this much more margin than the last window shows a change, and no noise."""
_DOUBT_IF_SEEN, _DOUBT_IF_FORETOLD = 0.1, 0.25
"""Of the margin's uncertainty, in the pump's favour. It is little, as the wanted margin allows for the instruments."""
_HAD_BEGUN = 1 / 3
"""Of the present fall in suction: a window that shows this much is from after the fault began."""
_BESIDE_THE_FIRST, _WORTH_A_FIGURE_M = 0.5, 0.05
"""A second cause is named from this share of the first. A smaller loss than this is only called some."""


class Cavitation(ThresholdDetector):
    fields = ("npsh_margin_m", "npshr_m", "npsh_margin_m_uncertainty", "flow_m3h", "speed_ratio")

    def __init__(self, context: PumpContext) -> None:
        settings = context.settings.cavitation_risk
        super().__init__(context, "cavitation_risk", settings.delay, settings.settle)
        self._wanted: Callable[[float], float] = partial(wanted_margin, settings)
        displacement = context.pump.displacement
        self._npshr_given = bool((context.curve and context.curve.has_npshr) or (displacement and displacement.npshr))
        self._busiest, self._reviewed = BusiestDuty(context), context.recent.rows
        self._busiest_is_close = False

    def judge(self, values: Values) -> int:
        if self.context.recent.rows is not self._reviewed and self._npshr_given:
            self._reviewed, busiest = self.context.recent.rows, self._busiest
            busiest.review()
            self._busiest_is_close = busiest.margin < self._wanted(busiest.npshr) + _HYSTERESIS
        verdict = self._at_this_duty(values)
        if self._busiest_is_close and verdict not in (UNKNOWN, BAD, CRITICAL):
            return max(verdict, self._at_the_busiest_duty(values))
        return verdict

    def _at_the_busiest_duty(self, values: Values) -> int:
        """The last window has the lesser noise; the sample shows at once that the fault is mended."""
        busiest, is_open = self._busiest, self.check in self.context.register.open
        margin, wanted = busiest.margin, self._wanted(busiest.npshr)
        if not is_open or values["npsh_margin_m"] > busiest.latest.margin + _SUDDEN_GAIN_M:
            margin = busiest.margin_given(Duty.of(values, self.context.pump))
        if (
            margin < wanted
            and busiest.margin + _DOUBT_IF_FORETOLD * known(values["npsh_margin_m_uncertainty"]) < wanted
        ):
            return BAD
        return AVOIDED if is_open and margin < wanted + _CLEARLY_MENDED else FINE

    def _at_this_duty(self, values: Values) -> int:
        margin, wanted = values["npsh_margin_m"], self._wanted(values["npshr_m"])
        if margin > wanted + _HYSTERESIS:
            return AVOIDED if self.busy and self._only_avoided(values, wanted) else FINE
        if math.isnan(margin):
            return UNKNOWN
        # The wanted margin is itself the allowance for the instruments; a guessed NPSHr needs more than that.
        doubt = known(values["npsh_margin_m_uncertainty"])
        guess = 0.0 if self._is_from_the_maker(values) else doubt
        if margin + max(guess, _DOUBT_IF_SEEN * doubt) >= wanted:
            return NEAR
        return CRITICAL if margin + guess < 0 else BAD

    def _is_from_the_maker(self, values: Values) -> bool:
        """Whether NPSHr is the data sheet's own: neither estimated, nor read from beyond the ends of its curve."""
        curve, speed = self.context.curve, values["speed_ratio"]
        flow = values["flow_m3h"] / HOUR / (speed if speed > 0 else 1.0)
        return self._npshr_given and (curve is None or curve.min_flow <= flow <= curve.max_flow)

    def _only_avoided(self, values: Values, wanted: float) -> bool:
        """A zone that draws less has more margin, though the strainer is as blocked as before."""
        alert = self.context.register.open.get(self.check)
        if alert is None or not self.context.baseline.frozen:
            return False
        if alert.cause == "high_flow":
            return self.context.pipes_have_changed
        if values["flow_m3h"] < _SAME_FLOW * float(alert.evidence.get("flow_m3h", NAN)):
            return values["npsh_margin_m"] < max(self.context.usual.margin - _BELOW_USUAL_M, wanted + _CLEARLY_MENDED)
        # A strainer does not clean itself a little: a margin that is still far from its usual has only wandered.
        still_low = values["npsh_margin_m"] < min(self.context.usual.margin - _BELOW_USUAL_M, wanted + _CLEARLY_MENDED)
        return alert.cause == "suction_restricted" and still_low

    def _shares(self, values: Values) -> dict[str, float]:
        """How many metres of margin each cause has taken."""
        context = self.context
        now, usual = Duty.of(values, context.pump), context.usual
        best = context.curve.best if context.curve else None
        usual_flow = known(usual.flow * usual.speed, best.flow * HOUR * now.speed if best else NAN)
        usual_npshr = usual.npsha - usual.margin
        if math.isnan(usual_npshr) and context.curve and best:
            usual_npshr = float(context.curve.npshr(best.flow * now.speed, now.speed))
        # Suction losses go with the square of the flow, so only what is beyond that is a restriction.
        squared = known((now.flow * now.speed / usual_flow) ** 2, 1.0) if usual_flow > 0 else 1.0
        clean_loss = max(known(suction_loss(usual, context), _SOUND_LOSS), 0.0)
        temperature = known(now.temperature, context.pump.fluid.temperature - ZERO_CELSIUS)
        shares = {
            "high_flow": known(values["npshr_m"] - usual_npshr) + clean_loss * (squared - 1) if squared > 1 else 0.0,
            "hot_water": _vapour_head(temperature) - _vapour_head(known(usual.temperature, _SOUND_CELSIUS)),
        }
        if math.isfinite(now.level):
            shares["source_level_low"] = known(usual.level, -_SOUND_LIFT) - now.level
            shares["suction_restricted"] = known(suction_loss(now, context) - clean_loss * squared)
        else:
            fall = known(usual.suction, -_SOUND_LIFT - _SOUND_LOSS) - now.suction - clean_loss * (squared - 1)
            shares[self._by_gauge_alone(fall)] = known(fall)
        return shares

    def contradicts(self, cause: str, values: Values) -> bool:
        """What it names has been mended, and something else now takes the margin. Only a level can show that."""
        if math.isnan(values.get("source_level_m", NAN)):
            return False
        shares = self._shares(values)
        return shares.get(cause, math.inf) < _A_CAUSE_M and max(shares.values()) > _TAKES_OVER_M

    def _by_gauge_alone(self, fall: float) -> str:
        """With no level, the zones tell: a restriction takes more at a higher flow, a low source the same at all."""
        recent, learned = self.context.recent.where(slice(-NEWEST, None)), self.context.baseline.duties
        since_it_fell = recent.where(recent["suction"] < self.context.usual.suction - _HAD_BEGUN * fall)
        then, now = _suction_slope(learned), _suction_slope(since_it_fell)
        flow = self.context.usual.flow * self.context.usual.speed
        explained = (then - now) * flow**2 / fall if fall > 0 and self.context.baseline.frozen else NAN
        if explained > _BY_RESTRICTION:
            return "suction_restricted"
        return "source_level_low" if explained < _BY_LEVEL else "unknown"

    def describe(self, values: Values, cause: str | None) -> Finding:
        context, words = self.context, self.context.words
        margin, required = values["npsh_margin_m"], values["npshr_m"]
        busiest = self._busiest
        foretold = margin >= self._wanted(required) and busiest.margin < self._wanted(busiest.npshr)
        if foretold:
            margin, required = busiest.margin, busiest.npshr
        wanted = required + self._wanted(required)
        shares = self._shares(values)
        first, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
        cause = None if cause and self.contradicts(cause, values) else cause
        cause = cause or (first if shares[first] > _A_CAUSE_M else "unknown")
        other = second if cause == first else first
        why = self._reason(cause, shares.get(cause, 0.0))
        if other != cause and shares[other] > max(_A_SECOND_CAUSE_M, _BESIDE_THE_FIRST * shares.get(cause, 0.0)):
            why = sentences(why, self._reason(other, shares[other]))
        is_given = self._is_from_the_maker(values)
        state = "is cavitating" if margin < 0 and is_given else "is close to cavitating"
        opening = f"The pump {state}: it has"
        if foretold:
            opening = f"The pump risks cavitating when it next delivers {words.flow(busiest.flow)}: there it has about"
        message = (
            f"{opening} {words.height(margin + required)} of suction head (NPSH), needs "
            f"{'' if is_given else 'an estimated '}{words.height(required)}, and should have "
            f"{words.height(wanted)}."
        )
        outlook, dates = context.outlook("margin", 0.0, "the margin is gone") if margin > 0 else ("", {})
        evidence = {
            **{name: values.get(name) for name in (*self.fields, "npsha_m")},
            **({"busiest_flow_m3h": busiest.flow, "busiest_npsh_margin_m": margin} if foretold else {}),
            "npsh_wanted_m": wanted,
            **{f"{name}_m": share for name, share in shares.items() if name != "unknown"},
            **dates,
        }
        stake = "A thin margin pits the impeller slowly, over seasons."
        if margin < 0:
            stake = (
                "Cavitation pits the impeller and shakes the seal and bearings: it can ruin them in weeks to months."
            )
        charts = [
            "npsh_margin_m",
            *(name for name in ("suction_pressure_kpa", "source_level_m") if name in context.fields),
        ]
        return Finding(
            "cavitation_risk", cause, sentences(message, why, stake, outlook), CAUSES[cause].action, evidence, charts
        )

    def _reason(self, cause: str, share: float) -> str:
        amount = self.context.words.height(share) if share > _WORTH_A_FIGURE_M else "some"
        than = "than it used to" if math.isfinite(self.context.usual.npsha) else "than in a sound installation"
        return {
            "suction_restricted": f"The suction line loses {amount} more at the present flow {than}.",
            "source_level_low": f"The water at the source stands {amount} lower {than}.",
            "high_flow": f"The high flow takes {amount} of the margin.",
            "hot_water": f"The water's heat takes {amount} of the margin.",
            "unknown": "Either the suction line is restricted or the source is low.",
        }[cause]


def _vapour_head(celsius: float) -> float:
    return known(float(pressure_head(water_vapour_pressure(celsius + ZERO_CELSIUS))))


def _suction_slope(duties: Duties) -> float:
    """The suction gauge's change with the square of the flow [m per (m³/h)²]; NaN without two clear duties."""
    squares = (duties["flow"] * duties["speed"]) ** 2
    usual = median(squares)
    if len(duties) < _FEWEST_DUTIES or not usual > 0:
        return NAN
    centre = (np.nanmin(squares) + np.nanmax(squares)) / 2
    low, high = squares < centre, squares >= centre
    apart = median(squares[high]) - median(squares[low])
    if min(low.sum(), high.sum()) < _FEWEST_IN_A_ZONE or not apart > _ZONES_APART * usual:
        return NAN
    return (median(duties["suction"][high]) - median(duties["suction"][low])) / apart
