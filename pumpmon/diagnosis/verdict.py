"""One diagnosis of one pump, from its baseline and its recent running."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pumpmon.diagnosis.departure import NEWEST, Departure, LearnedCurves, from_catalogue
from pumpmon.diagnosis.plant import Plant
from pumpmon.diagnosis.slip import SlipState, slip_state
from pumpmon.diagnosis.well import WellModel, WellState
from pumpmon.diagnosis.zones import Moved, duties_to_take_in, left_region, replaced_zone
from pumpmon.monitor.baseline.learning import Baseline, Duties, median

Condition = Literal["sound", "degraded", "cannot_tell"]
RECENT = 216
"""The windows that are kept: three days of running, in which every zone should come round."""
_UNCHANGED, _METER_ERROR = 0.6, 0.06
"""Of the limit, and of the flow. Past either, a changed opening may be the meter's, and a new duty may carry wear."""
_NEAR_THE_LIMIT = 0.8
"""Of the limit against the catalogue: the gap is more than a new pump's, but may be the instruments'."""
_LOOSE_LEVEL = 0.05
"""Of the head. A typed level that is less sure than this can hide all the wear that matters."""
_OF_THE_PUMP = {"wear", "rubbing"}
_READINGS = {"flow_meter", "gauge", "suction_sensor", "power_meter", "level", "other"}
_TAKEN_IN_AT_ONCE = 24
"""Windows, so that one new duty does not outweigh the baseline."""


class Reference:
    """What is fitted to a frozen baseline, kept while its duties stay the same."""

    def __init__(self, plant: Plant, baseline: Baseline) -> None:
        self.plant, self.baseline, self.duties = plant, baseline, baseline.duties

    def serves(self, plant: Plant, baseline: Baseline) -> bool:
        return baseline.duties is self.duties and (plant.has_head, plant.metered) == (
            self.plant.has_head,
            self.plant.metered,
        )

    @cached_property
    def curves(self) -> LearnedCurves:
        return LearnedCurves(self.plant, self.duties)

    @cached_property
    def well(self) -> WellModel:
        return WellModel(self.duties)

    @cached_property
    def from_catalogue(self) -> Departure | None:
        return from_catalogue(self.plant, self.duties)


@dataclass(frozen=True)
class Diagnosis:
    """Each part is worked out when it is first asked for."""

    plant: Plant
    reference: Reference | None
    recent: Duties
    history: Duties
    """Weeks of it: one window in `HISTORY_EVERY`, and in a well the first of each run too."""
    pipes_have_changed: bool = False
    """Then the pump works where its curves are least known."""

    @cached_property
    def change(self) -> Departure | None:
        """Since the baseline."""
        if self.reference is None or self.plant.pump.is_displacement or not len(self.recent):
            return None
        if not (self.plant.metered or (self.plant.has_head and self.plant.curve and self.plant.curve.has_efficiency)):
            return None
        age = self.recent["time"][-1] - (self.reference.baseline.learned_from or math.nan)
        age = float(np.nan_to_num(age, nan=math.inf))
        return self.reference.curves.departure(self.plant, self.recent, self.history, age, self.pipes_have_changed)

    @cached_property
    def gap(self) -> Departure | None:
        """From the catalogue."""
        return from_catalogue(self.plant, self.recent.where(slice(-NEWEST, None)))

    @cached_property
    def fault(self) -> Departure | None:
        """The one that is past its limit, if either is. A change says more than a gap."""
        return next((it for it in (self.change, self.gap) if it and abs(it.loss) >= 1), None)

    @cached_property
    def slip(self) -> SlipState | None:
        if not (self.plant.pump.is_displacement and self.plant.metered):
            return None
        return slip_state(self.plant, self.reference.duties if self.reference else Duties(), self.recent)

    @cached_property
    def well(self) -> WellState | None:
        has_level = self.plant.pump.well or np.isfinite(self.recent["drawdown"]).any()
        if self.plant.level_doubt or not has_level or not np.isfinite(self.recent["level"][-3:]).any():
            return None
        model = self.reference.well if self.reference else WellModel(Duties())
        return model.state(self.plant, self.history, self.recent)

    @property
    def _is_unchanged(self) -> bool:
        if self.change is None:
            return self.reference is not None
        evidence = self.change.evidence
        return not (abs(self.change.loss) > _UNCHANGED or abs(evidence.head) > -_METER_ERROR * evidence.head_slope > 0)

    @cached_property
    def moved(self) -> Moved | None:
        if not (self.reference and self._is_unchanged and len(self.recent)) or self.plant.pump.is_displacement:
            return None
        earlier = self.history.where(self.history["time"] < self.recent["time"][0])
        return replaced_zone(
            self.plant, self.reference.duties, Duties(np.concatenate((earlier.rows, self.recent.rows)))
        )

    @cached_property
    def left_region(self) -> Moved | None:
        """As `off_bep` finds it sample by sample."""
        if self.reference is None or self.doubts_an_instrument:
            return None
        moved = left_region(self.plant, self.reference.duties, self.recent.where(slice(-NEWEST, None)))
        is_worn = self.condition == "degraded" and moved and moved.flow < moved.usual_flow
        return None if is_worn else moved

    @property
    def doubts_an_instrument(self) -> bool:
        """Whether a wrong reading is among the explanations left, so that no figure can be built on."""
        return bool(self.fault and not self.was_repaired and any(it.name in _READINGS for it in self.fault.suspects))

    def new_duties(self) -> Duties:
        """Those that the baseline may take in, with whatever the pump has lost at its known duties put back."""
        if not (self.reference and self._is_unchanged and self.change):
            return Duties()
        new = duties_to_take_in(self.plant, self.reference.duties, self.recent)
        taken = self.recent.where(new)
        taken = taken.where(slice(None, None, 1 + len(taken) // _TAKEN_IN_AT_ONCE))
        for name, line in (("head", self.reference.curves.head), ("power", self.reference.curves.power)):
            taken[name][:] /= math.exp(np.nan_to_num(median(line.residuals(self.recent.where(~new)).size)))
        return taken

    @property
    def was_repaired(self) -> bool:
        """Whether the pump has taken a step for the better that a repair would explain. Only its owner knows."""
        return bool(self.fault and self.fault.loss < 0 and any(it.name == "repair" for it in self.fault.suspects))

    @cached_property
    def lacks(self) -> str | None:
        """Why a pump in which nothing is found cannot be called sound."""
        plant, curve = self.plant, self.plant.curve
        if not plant.metered:
            return "flow"
        if not len(self.recent):
            return "running" if plant.has_head else "head"
        if plant.pump.is_displacement:
            return None if self.slip else "swept_volume"
        reasons = {
            "head": not plant.has_head,
            "speed": not plant.knows_speed,
            "level": plant.level_doubt > _LOOSE_LEVEL * median(self.recent["head"] * self.recent["speed"] ** 2),
            "curve": curve is None or curve.assumed,
            "running": self.gap is None,
            "accuracy": self.gap is not None and abs(self.gap.loss) > _NEAR_THE_LIMIT,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    @cached_property
    def condition(self) -> Condition:
        if self.slip and self.slip.loss > 1:
            return "cannot_tell" if self.slip.is_starved else "degraded"
        if self.fault:
            is_the_pump = self.fault.loss > 0 and {it.name for it in self.fault.suspects} <= _OF_THE_PUMP
            return "degraded" if is_the_pump else "cannot_tell"
        return "cannot_tell" if self.lacks else "sound"
