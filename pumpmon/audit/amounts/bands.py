"""How the running time divides by flow against the best, and by NPSH margin."""

from typing import Literal

import numpy as np

from pumpmon.audit.amounts.totals import Sums
from pumpmon.audit.result import Band
from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics.curve import RADIAL_REGION
from pumpmon.monitor.summarise import BEP_BANDS, NPSH_BANDS
from pumpmon.quantities.moments import HOUR


def bep_bands(pump: Pump, sums: Sums) -> list[Band]:
    """Running time by flow over best efficiency flow. The good bands make up the preferred region."""
    whole = sum(sums.get(name, 0.0) for name in BEP_BANDS)
    if not whole:
        return []
    least, most = pump.fitted_curve.preferred_region if pump.fitted_curve else RADIAL_REGION
    bands = []
    for name, (low, high) in BEP_BANDS.items():
        far = low == 0 or high == np.inf
        label = f"under {high:.0%}" if low == 0 else f"over {low:.0%}" if far else f"{100 * low:.0f}–{high:.0%}"
        grade: Literal["good", "fair", "poor"] = "good" if least <= low and high <= most else "poor" if far else "fair"
        seconds = sums.get(name, 0.0)
        bands.append(Band(name.removesuffix("_s"), label.replace("%", " %"), seconds / HOUR, seconds / whole, grade))
    return bands


def good_share(bands: list[Band]) -> float | None:
    return min(sum(band.share for band in bands if band.grade == "good"), 1.0) if bands else None


def npsh_bands(sums: Sums) -> list[Band]:
    whole = sum(sums.get(name, 0.0) for name in NPSH_BANDS)
    labels = ("below NPSHr", "thin margin", "enough", "ample")
    grades: tuple[Literal["good", "fair", "poor"], ...] = ("poor", "fair", "good", "good")
    return [
        Band(name.removesuffix("_s"), label, sums.get(name, 0.0) / HOUR, sums.get(name, 0.0) / whole, grade)
        for name, label, grade in zip(NPSH_BANDS, labels, grades, strict=True)
        if whole
    ]
