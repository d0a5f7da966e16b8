"""A point that belongs to no pump is watched for its limits, and for silence."""

import math

from pumpmon.alerts.detecting.threshold import STEPS_IN_A_GAP
from pumpmon.alerts.detecting.user_limits import BoundedFigure
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kinds.no_data import Pace
from pumpmon.alerts.register import AlertRegister
from pumpmon.alerts.wording import duration
from pumpmon.config.site_points import FIELD
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample
from pumpmon.sources.readings import FIRST_MESSAGE_WITHIN

_SILENCE = "no_data"


class PointWatch:
    def __init__(self, station: Station, key: str, register: AlertRegister) -> None:
        point, linked = station.points[key], station.linked_points[key]
        self._register, self._label, self._field = register, point.name or key, linked.field
        self._device = (linked.inputs[0].device if linked.inputs else None) or "unknown"
        self._figure = BoundedFigure(
            register, key, self._label, linked.field, linked.measure, point.limits, station.site.units
        )
        self._apply = [True] * len(point.limits)
        self._shortest = station.alerts.no_data.delay
        self._pace, self._silent_for, self._time, self._hold = Pace(), 0.0, math.inf, 0.0
        register.muted = {kind for kind in ("limit", _SILENCE) if not station.alerts.is_enabled(kind)}

    def observe(self, sample: Sample) -> None:
        register, time, value = self._register, sample.time, sample.values[FIELD]
        # A gap, or a step of the clock, counts for no more than the sample before it stood for.
        step = min(max(time - self._time, 0.0), STEPS_IN_A_GAP * self._hold)
        self._time, self._hold = time, sample.values["hold_s"]
        if time >= register.next_unshelving:
            register.unshelve_due(time)
        self._figure.observe(time, step, value, self._apply)
        if sample.ages:
            self._pace.note(sample.ages[FIELD], step)
        self._silent_for = self._silent_for + step if math.isnan(value) else 0.0
        if not math.isnan(value):
            register.clear(_SILENCE, time)
        elif self._silent_for > max(self._shortest, self._pace.patience or FIRST_MESSAGE_WITHIN):
            message = f"There has been no reading of {self._label} for {duration(self._silent_for)}."
            action = f"Check the supply and the link of {self._device}."
            register.report(_SILENCE, Finding(_SILENCE, self._device, message, action, {}, [self._field]), time)
