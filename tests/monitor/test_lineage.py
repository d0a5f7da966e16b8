"""What a broken sensor is said to spoil, held against what the chain really does with it."""

from dataclasses import replace

import numpy as np
import pytest

from pumpmon.monitor.chain.lineage import results_from
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.replay import work_out_log
from pumpmon.quantities.catalogue import RESULTS
from pumpmon.simulator.designs import FARM
from tests.support.audits import season_log, station_for

FAR_WRONG = 0.1


@pytest.mark.parametrize("kind", list(FARM))
@pytest.mark.parametrize("missing", [None, "flow"])
def test_every_result_that_a_wrong_reading_moves_far_is_listed(kind, missing):
    station, log = station_for(FARM[kind]), season_log(FARM[kind], days=1, interval=600).pumps[FARM[kind].name]
    log.signals.pop(missing, None)
    methods, sound = Methods(station.pumps[log.pump], log.signals), work_out_log(station, log)
    moved = set()
    for signal, readings in log.signals.items():
        for factor in (0.8, 1.25):
            wrong = work_out_log(station, replace(log, signals=log.signals | {signal: readings * factor}))
            for name in sound.values.keys() & {name for name in RESULTS if not name.endswith("_uncertainty")}:
                # A deviation is near zero, so the head over the curve's stands for it.
                was, now = (table.column(name)[sound.running] + (name == "head_deviation") for table in (sound, wrong))
                if (np.abs(now - was) > FAR_WRONG * np.abs(was)).mean() > 0.5:
                    moved.add((signal, name))
    assert moved
    assert not {(signal, name) for signal, name in moved if name not in results_from(signal, methods)}
