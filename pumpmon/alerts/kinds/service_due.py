"""A pump has run for longer since its last service than its owner set. The agent counts that from stored history."""

from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind
from pumpmon.quantities.moments import HOUR

CHECK = "service_due"
_ACTION = "Service the pump, then add a service to its logbook. That clears this reminder."


class Reminder(Detector):
    """It sees no samples: `AlertEngine.remind_of_service` reports for it."""

    checks = (CHECK,)


def finding(summary: str, run_hours: float, starts: int) -> Finding:
    return Finding(CHECK, "unknown", summary, _ACTION, {"run_seconds": HOUR * run_hours, "starts": starts})


KIND = AlertKind("Service due", lambda context: [Reminder()] if context.pump.service.is_set else [])
