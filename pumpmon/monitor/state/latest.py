"""The memory that lets one rule step a live sample and a stretch of a log alike."""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from pumpmon.hydraulics._elementwise import NAN, Real, Truth


@dataclass(slots=True)
class Latest:
    """The last value that was given where a condition held."""

    value: float = NAN

    def step(self, new: Real, when: Truth) -> tuple[Real, Real]:
        """What it was before each row, and after."""
        if isinstance(when, ndarray):
            given = new if isinstance(new, ndarray) else np.full(when.shape, new)
            if when.all():
                held = np.append(self.value, given)
            else:
                rows = np.flatnonzero(when)
                lengths = np.diff(np.concatenate(([-1], rows, [len(when)])))
                held = np.repeat(np.append(self.value, given[rows]), lengths)
            self.value = float(held[-1])
            return held[:-1], held[1:]
        if isinstance(new, ndarray):
            return self.step(new, np.full(new.shape, when))
        before, self.value = self.value, new if when else self.value
        return before, self.value
