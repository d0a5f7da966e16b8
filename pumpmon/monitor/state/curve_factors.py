"""How much of its curve's flow each pump on a header really gives, learned from the company that it runs in.

Each hour, the meter's flow is one equation in the factors of the pumps that ran. A pump that runs alone settles its
own, and then the pair that it runs in settles its partner's. A Kalman filter joins these, and lets the factors drift.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pumpmon.hydraulics._elementwise import Real
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import HOUR

# Standard deviations, as shares of a flow.
_AT_FIRST = 0.05
_A_DAY = 0.004
"""Sand can take a tenth of the flow in a summer."""
_AN_HOUR_TELLS = 0.02
"""Most of this is the curves' shape, which more samples do not mend."""
_WILD = 0.35


class CurveFactors:
    def __init__(self, pumps: int) -> None:
        self.factors, self._covariance = np.ones(pumps), np.eye(pumps) * _AT_FIRST**2
        self._hour: float | None = None
        self._products, self._matches, self._samples = np.zeros((pumps, pumps)), np.zeros(pumps), 0

    def step(self, now: Real, flow: Real, by_curves: Sequence[Real]) -> tuple[Real, Real]:
        """The first pump's part of `flow`, and its uncertainty at 95 %. A stopped pump has 0 in `by_curves`."""
        time, flows, *columns = (np.atleast_1d(each) for each in np.broadcast_arrays(now, flow, *by_curves))
        curves, hours = np.column_stack(columns), time // HOUR
        part, error = np.empty(len(time)), np.empty(len(time))
        for start, end in pairwise((0, *(np.flatnonzero(np.diff(hours)) + 1).tolist(), len(time))):
            self._turn_to(float(hours[start]))
            with np.errstate(all="ignore"):
                part[start:end], error[start:end] = self._share(flows[start:end], curves[start:end])
        return (part, error) if isinstance(now, np.ndarray) else (float(part[0]), float(error[0]))

    def _share(self, flows: Column, curves: Column) -> tuple[Column, Column]:
        expected = curves @ self.factors
        shares, ratio = curves / expected[:, None], flows / expected
        part = shares[:, 0] * self.factors[0]
        gradient = -part[:, None] * shares
        gradient[:, 0] += shares[:, 0]
        variance = ((gradient @ self._covariance) * gradient).sum(axis=1)
        sound = np.abs(ratio - 1) < _WILD
        self._products += shares[sound].T @ shares[sound]
        self._matches += shares[sound].T @ ratio[sound]
        self._samples += int(sound.sum())
        # What the factors do not account for just now may be any one pump's.
        return part, np.sqrt(4 * variance + (part * (1 - part) * (ratio - 1)) ** 2)

    def _turn_to(self, hour: float) -> None:
        if hour == self._hour:
            return
        if self._samples:
            weight, known = 1 / (self._samples * _AN_HOUR_TELLS**2), np.linalg.inv(self._covariance)
            self._covariance = np.linalg.inv(known + weight * self._products)
            self.factors = self._covariance @ (known @ self.factors + weight * self._matches)
        days = 0.0 if self._hour is None else abs(hour - self._hour) / 24
        self._covariance = self._covariance + np.eye(len(self.factors)) * min(_A_DAY**2 * days, _AT_FIRST**2)
        self._hour, self._samples = hour, 0
        self._products[:], self._matches[:] = 0.0, 0.0
