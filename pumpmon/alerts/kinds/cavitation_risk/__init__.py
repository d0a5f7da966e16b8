"""Too little suction head for what the pump needs, now or in its busiest zone."""

from pumpmon.alerts.kind import AlertKind
from pumpmon.alerts.kinds.cavitation_risk.margin import CAUSES, Cavitation

KIND = AlertKind(
    "Risk of cavitation", lambda context: [Cavitation(context)], CAUSES, rests_on=("npsh_margin_m",), takes_flow=True
)
