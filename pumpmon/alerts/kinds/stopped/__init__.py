"""The pump is not running when it should be, or has stopped straight out of a fault."""

from pumpmon.alerts.kind import AlertKind
from pumpmon.alerts.kinds.stopped.detector import CAUSES, Stopped

KIND = AlertKind("Stopped", lambda context: [Stopped(context)], CAUSES)
