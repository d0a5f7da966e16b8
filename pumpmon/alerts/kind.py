"""What every kind of alert declares."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.detecting.detector import Detector


class Cause(NamedTuple):
    label: str
    action: str
    """What to check first."""


@dataclass(frozen=True)
class AlertKind:
    """Its name is its file's, and its settings are listed under that name in `config/alerts.py`."""

    title: str
    detectors: Callable[[PumpContext], Iterable[Detector]]
    causes: Mapping[str, Cause] = field(default_factory=dict)
    """Any kind may also have the cause `unknown`; some name a signal or a device."""
    rests_on: tuple[str, ...] = ()
    """A pump that has none of these fields is not watched for it."""
    hides: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The kinds that are not judged while it is open, each with the causes that do so; none for any cause."""
    spoils: tuple[str, ...] = ()
    """The fields that say nothing of the pump's condition while it is open."""
    against_baseline: tuple[str, ...] = ()
    """The checks that compare with the baseline. A reset of it clears their alerts."""
    is_slow: bool = False
    """It comes on over days, so its page shows weeks of history, and offers to reset the baseline."""
    limit_of: str | None = None
    """The field in whose unit its evidence gives a `limit`."""
    takes_flow: bool = False
    """Whether it accounts for a flow somewhat below the preferred region."""
