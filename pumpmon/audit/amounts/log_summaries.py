"""A log's summaries, worked out a stretch at a time so that years of rows fit in memory."""

import numpy as np

from pumpmon.config.station import Station
from pumpmon.monitor.replay import LogReplay
from pumpmon.monitor.sample import STATES, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import UNSUMMED_RESULTS, summarise
from pumpmon.quantities.catalogue import TOTALLED_FIELDS
from pumpmon.sources.logs.log import PumpLog

_NO_DATA = STATES.index("no_data")
_LEAD_IN = 20_000
"""Rows before a range, from which it learns the last start, the counters and a well's rested depth."""
_AUDITED_FIELDS: tuple[str, ...] = (
    *TOTALLED_FIELDS,
    "water_power_kw",
    "motor_load",
    "pump_slip",
    "drawdown_m",
    "npsha_m",
    "npsh_margin_m",
)
_AUDITED_FIELDS += ("water_depth_m", "source_level_m", "suction_pressure_kpa", "discharge_pressure_kpa")
_AUDITED_FIELDS += ("flow_total_m3", "energy_total_kwh")


def _counted_in_time(table: SampleTable) -> SampleTable:
    """What a counter has added by a row belongs to the row before, which stands for that time, but not over a gap."""
    for name in table.values.keys() & {"counted_volume_m3", "counted_energy_kwh"}:
        amounts = np.nan_to_num(table.values[name])
        follows = (np.diff(table.time) <= table.column("hold_s")[:-1] + 1) & (table.state[:-1] != _NO_DATA)
        earlier = amounts * np.append(False, follows)
        table.values[name] = amounts - earlier + np.append(earlier[1:], 0.0)
    return table


class LogSummaries:
    def __init__(self, station: Station, log: PumpLog) -> None:
        self._pump, self._time = station.pumps[log.pump], log.time
        self._replay = LogReplay(station, log, unwanted=UNSUMMED_RESULTS.difference(_AUDITED_FIELDS))

    def between(self, start: float, end: float, period: float) -> Summaries:
        first, last = np.searchsorted(self._time, (start, end)).tolist()
        stretches = (
            self._replay.stretches(max(first - _LEAD_IN, 0), min(last + 1, len(self._time))) if first < last else ()
        )
        tables = (
            _counted_in_time(table).take(slice(*np.searchsorted(table.time, (start, end)))) for table in stretches
        )
        return Summaries.merge((summarise(table, self._pump, period, _AUDITED_FIELDS) for table in tables), period)
