"""Which stretch of a pump's history a page is to work from."""

from functools import lru_cache

import numpy as np

from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import MINUTE
from pumpmon.storage.history import History

_SIGNS_OF_DATA = ("flow_m3h", "head_m", "input_power_kw", "speed_rpm", "water_depth_m")


def pump_extent(history: History, site: str, pump: str, *, pumping: bool = False) -> tuple[float, float] | None:
    """A range that holds the pump's data, or the part in which it moved water, with little to spare."""
    held = history.extent(site)
    # The first look is coarse: at a site with years of history, it finds only the day.
    for _ in range(2):
        if held is None:
            break
        series = history.series(site, pump, *held, _SIGNS_OF_DATA, 400)
        known = series.values["flow_m3h"] > 0 if pumping else np.isfinite(list(series.values.values())).any(axis=0)
        times = series.time[known].tolist()
        held = (max(times[0], held[0]), min(times[-1] + (series.step or 1), held[1])) if times else None
    return held


def last_working_month(history: History, site: str, pump: str) -> Summaries:
    """The last month; or, for a pump that is laid up, the last month of its season."""
    summaries = history.last_month(site, pump)
    if summaries.column("duty_s").any():
        return summaries
    return history.last_month(site, pump, pump_extent(history, site, pump, pumping=True))


@lru_cache(maxsize=4096)
def last_data_before(history: History, site: str, pump: str, moment: float) -> float | None:
    """When the pump last had a reading, to about a minute."""
    first, found = (history.extent(site) or (moment,))[0], None
    while moment - first > (0 if found is None else MINUTE):
        series = history.series(site, pump, first, moment, _SIGNS_OF_DATA, 400)
        times = series.time[np.isfinite(list(series.values.values())).any(axis=0)]
        if not len(times):
            break
        found = last = float(times[-1])
        if last <= first or not series.step:
            break
        first, moment = last, min(last + series.step, moment)
    return found
