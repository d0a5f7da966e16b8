"""The hooks of a detector, and what it is shown of each sample."""

from dataclasses import dataclass
from enum import IntEnum

from pumpmon.alerts.detecting.context import Values
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.monitor.baseline.windows import Window
from pumpmon.monitor.sample import Sample


@dataclass(slots=True)
class Scene:
    """One sample on its way through the detectors. Each may mark it for those that follow."""

    sample: Sample
    step: float
    """Since the sample before [s]."""
    run_age: float
    """Since the start, or since the pipes last began to fill [s]."""
    settled: bool
    """Whether the pump has run for its settling time."""
    raw: Values
    values: Values
    """Without what was worked out from a bad sensor."""
    delivers: bool = True
    plausible: bool = True
    healthy: bool = True


class Stage(IntEnum):
    """The order in which detectors see a sample, and which samples they see."""

    ALWAYS = 0
    RUNNING = 1
    DELIVERING = 2
    PLAUSIBLE = 3
    """Delivering, with readings that can all be true. A drifting sensor's results are blank too."""


class Detector:
    """Overrides the hooks that it needs, and tells its findings to the pump's register."""

    stage: Stage | None = None
    """None for one that does not look at single samples."""
    checks: tuple[str, ...] = ()
    """The names under which it reports. Each holds at most one open alert."""
    fields: tuple[str, ...] = ()
    """What it reads of a sample by `[]`: NaN stands in for one that the pump lacks."""
    busy = False
    """Whether it must see a stopped pump's samples one by one. If not, a log's quiet night is skipped."""

    def observe(self, scene: Scene) -> None:
        """Each sample of its stage."""

    def skip_standstill(self) -> None:
        """A stretch of a log has passed unseen, in which the pump stood with sound signals."""

    def pause(self) -> None:
        """At a stop or a gap."""

    def gap(self, last_row: float, next_row: float, usual_interval: float) -> None:
        """Between two rows of a log."""

    def inspect(self, window: Window) -> None:
        """Each window of running, as it was read."""

    def review(self, window: Window, diagnosis: Diagnosis) -> None:
        """Every hour or two of steady running with sound sensors, given its latest window."""
