"""Samples as a CSV file: `time`, `pump`, and the results."""

import csv
import math
from datetime import tzinfo
from typing import TextIO

from pumpmon.files.formula_guard import as_text
from pumpmon.monitor.sample import STATES, SampleTable
from pumpmon.quantities.catalogue import RESULTS
from pumpmon.quantities.moments import iso_moment

_ROWS_AT_A_TIME = 20_000


class PointsFile:
    def __init__(self, file: TextIO, zone: tzinfo) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._zone = zone
        self._writer.writerow(("time", "pump", "state", "running", *RESULTS, "estimated"))

    def write(self, table: SampleTable) -> None:
        estimated = [",".join(names) for names in table.estimated_sets]
        for start in range(0, len(table), _ROWS_AT_A_TIME):
            part = table.take(slice(start, start + _ROWS_AT_A_TIME))
            states = [STATES[code] for code in part.state.tolist()]
            running = zip(states, part.running.tolist(), strict=True)
            columns = (
                [iso_moment(time, self._zone) for time in part.time.tolist()],
                [as_text(part.pump)] * len(part),
                states,
                ["" if state == "no_data" else "true" if runs else "false" for state, runs in running],
                *(
                    ["" if math.isnan(value) else f"{value:.7g}" for value in part.column(name).tolist()]
                    for name in RESULTS
                ),
                [estimated[code] for code in part.estimated.tolist()],
            )
            self._writer.writerows(zip(*columns, strict=True))
