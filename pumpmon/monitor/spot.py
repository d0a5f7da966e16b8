"""One set of typed readings through the chain."""

import math
from collections.abc import Mapping
from types import MappingProxyType

from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.hydraulics._elementwise import NAN, magnitude
from pumpmon.monitor.chain.model import PumpModel
from pumpmon.monitor.replay import joined_inputs
from pumpmon.monitor.sample import LARGEST_READING, Sample, State
from pumpmon.monitor.state.running import OFF, RunningTest
from pumpmon.quantities.signals import Input, find_signal

_CRAWLING = (0.05, 0.5)
"""Speed ratios."""


def spot_test(
    station: Station,
    pump_id: str,
    signals: Mapping[str, float],
    inputs: Mapping[str, Input] = MappingProxyType({}),
    time: float = NAN,
) -> Sample:
    """The results of signals in SI. Someone is standing at the pump, so it is running unless the readings say not.

    With a `time`, the logbook's soundings stand in for a depth that is not given.
    """
    typed = {name: float(value) for name, value in signals.items() if not math.isnan(value)}
    for name, value in typed.items():
        if abs(value) >= LARGEST_READING:
            raise InputError(f"{name} is too large to be a reading; check the number and its unit")
    recorded = {name: inputs.get(name) or Input(name, find_signal(name).field_unit) for name in typed}
    joined = joined_inputs(station, pump_id, recorded)
    readings = {name: source.constant for name, source in joined.items() if source.constant is not None} | typed
    pump = station.pumps[pump_id]
    model = PumpModel(station, pump_id, joined)
    flow = typed.get("flow", NAN)
    test = RunningTest(model.methods, joined, any_size=flow != 0)
    working = model.work_out(readings, time, is_corrected=True)
    witnesses = [name for name in typed if name in test.witnesses]
    if witnesses in ([], ["flow"]):
        # A flow of zero is a shut-off test, unless there is no head either.
        stopped = flow == 0 and bool(magnitude(working.head_as_read) <= working.head_as_read_error)
    else:
        # A slow pump draws as little as a standing drive, and a typed speed this low is not that of the mains.
        crawls = flow != 0 and _CRAWLING[0] < working.speed_ratio < _CRAWLING[1] and working.input_power > 0
        stopped = test.verdict(working) == OFF and not crawls
    # A flow with no power or no speed is a mistake, not a stopped pump.
    contradicted = stopped and abs(flow) > test.witnesses.get("flow", 0.0)
    stopped = stopped and not contradicted
    rested_depth = pump.well.rested_depth if pump.well and pump.well.rested_depth is not None else NAN
    outcome = model.outcome(working, not stopped, stopped, rested_depth)
    values, estimated = outcome.of_one_sample()
    if stopped:
        return Sample(pump_id, 0.0, "stopped", False, values)
    state: State = "implausible" if outcome.implausible or contradicted else "running"
    return Sample(pump_id, 0.0, state, True, values, estimated)
