"""The beat of the polls, kept on the monotonic clock so that a step of the wall clock does not disturb it."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class PollSchedule:
    interval: float
    due: float
    """When the next poll should begin."""
    polls: int = 0
    missed: int = 0
    delay: float = 0.0
    """How late the last poll began."""

    def begin(self, now: float) -> None:
        """Count a poll that begins now. Beats that have gone by are dropped, never caught up with."""
        passed = max(math.floor((now - self.due) / self.interval), 0)
        self.delay = max(now - self.due, 0.0)
        self.due += (passed + 1) * self.interval
        self.missed += passed
        self.polls += 1
