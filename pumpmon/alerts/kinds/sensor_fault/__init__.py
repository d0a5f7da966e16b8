"""A signal is stuck, out of range, or at odds with the others. What is worked out from it is then not judged."""

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.kind import AlertKind
from pumpmon.alerts.kinds.sensor_fault.at_odds import AtOdds
from pumpmon.alerts.kinds.sensor_fault.dead_meter import DeadMeter
from pumpmon.alerts.kinds.sensor_fault.out_of_range import OutOfRange
from pumpmon.alerts.kinds.sensor_fault.stuck import Stuck


def _detectors(context: PumpContext) -> list[Detector]:
    return [OutOfRange(context), DeadMeter(context), AtOdds(context), Stuck(context)]


KIND = AlertKind("Sensor fault", _detectors)
