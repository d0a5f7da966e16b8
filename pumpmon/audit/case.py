"""One pump over one period: what the advice and the findings are worked out from."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pumpmon.audit.amounts.bands import bep_bands, good_share
from pumpmon.audit.amounts.counters import by_counters
from pumpmon.audit.amounts.span import time_spanned
from pumpmon.audit.amounts.totals import MOST_BIAS, contradicts_itself, priced, selection_bias, sums_of
from pumpmon.audit.condition import diagnosis_of
from pumpmon.audit.result import Change
from pumpmon.audit.words import Words
from pumpmon.audit.working.duty import MeasuredDuty, duty_of
from pumpmon.audit.working.likeness import ESTIMATES_DRIFT, compare_duties
from pumpmon.audit.working.system import StaticHead, head_is_only_lift, static_head
from pumpmon.config.periods import local_seconds
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.diagnosis.saving import SENSOR_DRIFT
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.diagnosis.zones import Moved
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.baseline.learning import Baseline
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import DAY, HOUR, YEAR

HOURS_A_YEAR = YEAR / HOUR
MISMATCHED_BELOW = 0.75
"""Of the running time: a pump that spends less in its preferred region does not suit its job."""
_MOST_IMPLAUSIBLE = 0.2


@dataclass
class Case:
    station: Station
    pump_id: str
    summaries: Summaries
    signals: Collection[str] = ()
    """What the summaries were worked out from, where that is known."""
    baseline: Baseline | None = None
    """The agent's."""
    anchored: Summaries | None = None
    """The summaries as the logbook's meter readings and fuel correct them, with `notes` on how."""
    notes: Sequence[Words] = ()

    def __post_init__(self) -> None:
        self.since = -math.inf
        """The last repair or change of equipment. What is said of the pump's condition is of the time after it."""
        if len(self.summaries):
            ran = self.summaries.time[self.summaries.column("run_s") > 0]
            last = float(ran[-1] if len(ran) else self.summaries.time[-1])
            self.station = self.station.at(last, self.pump_id)
            self.since = max((it for it in self.station.fresh_starts(self.pump_id) if it <= last), default=-math.inf)
        self.measured = by_counters(self.summaries)
        self.summaries = priced(self.station.site, self.pump, self.measured if self.anchored is None else self.anchored)
        self.present = self.summaries.between(self.since, math.inf)
        if self.baseline and (self.baseline.learned_from or 0) < self.since:
            self.baseline = None

    @property
    def pump(self) -> Pump:
        return self.station.pumps[self.pump_id]

    @property
    def name(self) -> str:
        return self.pump.name or self.pump_id

    @property
    def curve(self) -> PumpCurve | None:
        return self.pump.fitted_curve

    @cached_property
    def sums(self) -> dict[str, float]:
        return sums_of(self.summaries)

    def share_of_running(self, column: str) -> float:
        return self.sums.get(column, 0.0) / self.sums["run_s"] if self.sums.get("run_s") else 0.0

    @cached_property
    def whole_duty(self) -> MeasuredDuty:
        """Of the pump that is there at the end; a repair does not make it another."""
        first = self.station.at(float(self.summaries.time[0]), self.pump_id) if len(self.summaries) else self.station
        return duty_of(
            self.summaries if first.pumps[self.pump_id].curve == self.pump.curve else self.present, self.pump
        )

    @cached_property
    def present_duty(self) -> MeasuredDuty:
        return self.whole_duty if len(self.present) == len(self.summaries) else duty_of(self.present, self.pump)

    @cached_property
    def ends(self) -> tuple[MeasuredDuty, MeasuredDuty]:
        """The duty in the first and in the last fifth of the running time."""
        if not self.present.column("matched_s").any():
            return self.present_duty, self.present_duty
        early, late = self.fifths("matched_s")
        return duty_of(early, self.pump), duty_of(late, self.pump)

    def fifths(self, seconds: str) -> tuple[Summaries, Summaries]:
        """The first and the last fifth of the time that a column counts."""
        so_far = np.cumsum(self.present.column(seconds))
        first, last = self.present.time[np.searchsorted(so_far, so_far[-1] * np.array([0.2, 0.8]))]
        return self.present.between(-np.inf, first), self.present.between(last, np.inf)

    @cached_property
    def change(self) -> Change:
        # With friction left out of the head, a change of flow in the main would pass for a change in the pump.
        is_rough = self.head_understated or (self.pump.engine and self.share_of_running("estimated_input_s") > 0.5)
        return compare_duties(*self.ends, self.curve, ESTIMATES_DRIFT if is_rough else SENSOR_DRIFT)

    @cached_property
    def duty(self) -> MeasuredDuty:
        """What advice is worked out over: the whole period, or its end if the pump has changed since its start."""
        has_changed = self.change.verdict in ("better", "worse") or self.moved is not None
        return (self.ends[1] if has_changed else self.present_duty).powered()

    @cached_property
    def static(self) -> StaticHead:
        return static_head(self.duty)

    @cached_property
    def head_understated(self) -> bool:
        return head_is_only_lift(self.pump, self.whole_duty)

    @cached_property
    def time_in_preferred_region(self) -> float | None:
        return good_share(bep_bands(self.pump, self.sums))

    @cached_property
    def mismatched(self) -> bool:
        """Whether a good part of the steady duty lies outside the preferred region."""
        if not (self.curve and self.curve.best and len(self.duty)):
            return False
        least, most = self.curve.preferred_region
        ratio = self.duty.flow / self.duty.speed / self.curve.best.flow
        return self.duty.mean(((ratio >= least) & (ratio <= most)).astype(float)) < MISMATCHED_BELOW

    @cached_property
    def diagnosis(self) -> Diagnosis:
        has_head = len(self.whole_duty) > 0 and not self.head_understated
        return diagnosis_of(
            self.station,
            self.pump_id,
            self.measured.between(self.since, math.inf),
            self.signals,
            self.present_duty,
            has_head,
            self.baseline,
        )

    @property
    def moved(self) -> Moved | None:
        return self.diagnosis.left_region or self.diagnosis.moved

    @property
    def readings_unsound(self) -> bool:
        is_withheld = contradicts_itself(self.sums) or selection_bias(self.sums) > MOST_BIAS
        return is_withheld or self.share_of_running("implausible_s") > _MOST_IMPLAUSIBLE

    @property
    def can_advise(self) -> bool:
        enough = self.duty.seconds.sum() >= HOUR
        return bool(enough and not self.readings_unsound and not self.diagnosis.doubts_an_instrument)

    @cached_property
    def span(self) -> float:
        """From the first data to the last [s], but for rows that a wrong clock has dated."""
        return time_spanned(self.summaries.time, self.summaries.column("covered_s"))

    @property
    def measured_hours_a_year(self) -> float:
        """Gaps count as idle: some loggers record only while the pump runs."""
        return HOURS_A_YEAR * self.sums.get("run_s", 0.0) / self.span if self.span else 0.0

    @property
    def hours_a_year(self) -> float:
        return self.pump.quotes.hours_a_year or self.measured_hours_a_year

    @cached_property
    def busiest_day_hours(self) -> float:
        """The running hours that nine days in ten stay within, of the days on which it ran."""
        _, day = np.unique(local_seconds(self.summaries.time, self.station.site.zone) // DAY, return_inverse=True)
        hours = np.bincount(day, self.summaries.column("run_s")) / HOUR
        if self.span < DAY:
            return 24 * self.measured_hours_a_year / HOURS_A_YEAR
        return float(np.quantile(hours[hours > 0], 0.9)) if hours.any() else 0.0

    @property
    def kwh_a_year(self) -> float:
        if len(self.duty):
            return self.duty.mean(self.duty.input) / 1000 * self.hours_a_year
        return self.share_of_running("input_power_kw_sum") * self.hours_a_year

    @property
    def price(self) -> float | None:
        """What a kWh of input cost on average, in fuel or electricity."""
        energy = self.sums.get("input_power_kw_sum", 0.0) / HOUR
        return self.sums["cost"] / energy if "cost" in self.sums and energy > 0 else None
