"""The pump gives less than it did, or than it should; or an instrument makes it seem so."""

import math

from pumpmon.alerts.detecting.context import PumpContext, known
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.register import REFRESH_AFTER
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.departure import NEWEST, Departure
from pumpmon.diagnosis.saving import Points, same_water, wasted_share
from pumpmon.diagnosis.sentences import of_departure
from pumpmon.diagnosis.verdict import RECENT, Diagnosis
from pumpmon.monitor.baseline.windows import Window
from pumpmon.quantities.display import percent

# Times the limit. A wrong instrument costs nothing while it waits, and early wear looks like one.
_WHEN_A_SENSOR, _WHEN_UNCLEAR = 1.3, 2.3
_EXPECTED_LOSS = 0.55
"""The loss times the chance that it is real, at which waiting for a clearer verdict costs more than it is worth."""
_MENDED, _NEAR_THE_CATALOGUE = 0.5, 0.75
"""Of the limits against the baseline and the catalogue: an alert clears well inside them, so that it does not
flicker."""
_STILL_WEAR = 0.5
"""The chance down to which an alert that has said `wear` keeps to it."""
_WORN_OUT = 0.15
"""The loss, as a share, for which a date is foretold: by then a repair commonly pays."""
_WINDOWS_TO_DECIDE = RECENT // 2
"""A day and a half of running with the fault. More would seldom make the verdict clearer."""
_REAL = ("wear", "rubbing", "level", "speed", "other")
_CHARTS = ["pump_efficiency", "head_deviation", "flow_m3h"]


class Degradation(Detector):
    checks = ("pump_degraded", "off_curve", "below_catalogue")

    def __init__(self, context: PumpContext) -> None:
        self._context = context
        self._repair_seen_at = -math.inf

    def review(self, window: Window, diagnosis: Diagnosis) -> None:
        if diagnosis.change:
            self._since_the_baseline(diagnosis.change, window)
        if diagnosis.plant.metered and not self._context.baseline.accepted:
            self._from_the_first(diagnosis, window)

    def _since_the_baseline(self, change: Departure, window: Window) -> None:
        context, register = self._context, self._context.register
        context.trends["head"].add(context.time, math.log1p(change.head))
        context.trends["efficiency"].add(context.time, math.log1p(change.efficiency))
        check = next((check for check in self.checks[:2] if check in register.open), None)
        if check and (abs(change.loss) < _MENDED or (check == "pump_degraded" and change.loss < 0)):
            register.clear(check, context.time)
        if abs(change.loss) < 1 or (check and not register.is_stale(check, context.time)):
            return
        if change.loss < 0 and abs(context.time - self._repair_seen_at) < REFRESH_AFTER:
            return
        names = [suspect.name for suspect in change.suspects]
        if "repair" in names:
            # That is no fault. The pump's page and the audit ask about it.
            self._repair_seen_at = context.time
            register.clear("below_catalogue", context.time)
            return
        signal = self._instrument(change)
        # One fault is one alert, so an open one keeps its kind while its words follow the diagnosis.
        if check == "off_curve" or (check is None and (signal or change.loss < 0)):
            if abs(change.loss) >= (_WHEN_A_SENSOR if signal else _WHEN_UNCLEAR):
                signal = register.cause("off_curve") or signal or "unknown"
                register.report("off_curve", self._wrong_reading(change, signal), context.time)
        elif check or _cannot_wait(change):
            was_wear = register.cause("pump_degraded") == "wear" and change.chance("wear") > _STILL_WEAR
            cause = "wear" if names == ["wear"] or was_wear else "unknown"
            register.clear("below_catalogue", context.time)
            register.report("pump_degraded", self._loss(change, cause, window), context.time)

    def _from_the_first(self, diagnosis: Diagnosis, window: Window) -> None:
        context, register = self._context, self._context.register
        first = diagnosis.reference.from_catalogue if diagnosis.reference else None
        is_open = "below_catalogue" in register.open
        if not (is_open or (first and abs(first.loss) > 1)) or not (gap := diagnosis.gap):
            return
        if abs(gap.loss) < _NEAR_THE_CATALOGUE:
            register.clear("below_catalogue", context.time)
        elif (
            first
            and abs(gap.loss) > 1
            and gap.loss * first.loss > 0
            and register.open.keys().isdisjoint(self.checks[:2])
        ):
            if gap.loss < 0:
                finding = self._wrong_reading(gap, self._instrument(gap) or "unknown")
            else:
                finding = self._loss(gap, "below_catalogue" if not gap.plant.has_typed_depth else "unknown", window)
            if not is_open or register.open["below_catalogue"].kind == finding.kind:
                register.report("below_catalogue", finding, context.time)

    def _instrument(self, departure: Departure) -> str | None:
        """The signal to blame, where one instrument is the only explanation left."""
        methods = self._context.methods
        signals = {
            "flow_meter": methods.flow,
            "gauge": methods.discharge if methods.head == "sides" else "head",
            "suction_sensor": methods.suction,
            "power_meter": self._context.power_signal,
        }
        return signals.get(departure.suspects[0].name) if len(departure.suspects) == 1 else None

    def _loss(self, departure: Departure, cause: str, window: Window) -> Finding:
        context, (message, action) = self._context, of_departure(departure)
        cost, money, outlook, dates = "", None, "", dict[str, str]()
        # No money is promised on a verdict that another cause would overturn.
        if [suspect.name for suspect in departure.suspects] == ["wear"]:
            name = "efficiency" if math.isfinite(departure.efficiency) else "head"
            lost = known(departure.efficiency, departure.head)
            cost, money = context.cost(window.values, self._wasted(departure))
            if departure.is_a_change and lost > -_WORN_OUT:
                what = f"it will have lost {percent(_WORN_OUT)} of its {name}"
                outlook, dates = context.outlook(name, math.log(1 - _WORN_OUT), what)
        text, evidence = sentences(message, cost, outlook), _evidence(departure) | dates
        return Finding("pump_degraded", cause, text, action, evidence, _CHARTS, "warning", money, lambda earlier: True)

    def _wasted(self, departure: Departure) -> float:
        """The share of the energy that a repair would save on the same water."""
        context = self._context
        now = Points.of(context.recent.where(slice(-NEWEST, None)))
        if departure.is_a_change and (found := same_water(Points.of(context.baseline.duties), now, context.pump)):
            return found.share / (found.share - 1)
        lost, is_held = known(departure.efficiency, departure.head), context.pump.drive.type == "vfd"
        return wasted_share(now, context.curve, known(departure.head), lost, is_held or not now.head.max() > 0)

    def _wrong_reading(self, departure: Departure, signal: str) -> Finding:
        error = {"error": departure.suspects[0].size} if self._instrument(departure) else {}
        charts = ["flow_m3h", "head_m", "input_power_kw"]
        return Finding("sensor_fault", signal, *of_departure(departure), _evidence(departure) | error, charts)


def _cannot_wait(change: Departure) -> bool:
    has_had_its_time = change.loss >= _WHEN_UNCLEAR and (change.windows or 0) >= _WINDOWS_TO_DECIDE
    return has_had_its_time or change.loss * sum(map(change.chance, _REAL)) >= _EXPECTED_LOSS


def _evidence(departure: Departure) -> dict[str, object]:
    against = "change" if departure.is_a_change else "deviation"
    return {
        f"head_{against}": departure.head,
        f"efficiency_{against}": departure.efficiency,
        "windows": departure.windows,
        "explanations": [suspect.name for suspect in departure.suspects],
    }


KIND = AlertKind(
    "Losing performance",
    lambda context: [] if context.pump.is_displacement else [Degradation(context)],
    # What to check depends on which explanations survive, so the diagnosis says it.
    {"wear": Cause("wear", ""), "below_catalogue": Cause("below the maker's curve", "")},
    rests_on=("flow_m3h",),
    against_baseline=Degradation.checks,
    is_slow=True,
    takes_flow=True,
)
