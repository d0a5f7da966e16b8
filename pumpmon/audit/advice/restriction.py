"""Clear a restriction that appeared during the period."""

from functools import partial

import numpy as np

from pumpmon.audit.advice.saving import Saving, recommend
from pumpmon.audit.case import Case
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import in_both_units, say
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.diagnosis.sentences import of_move
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.units import Kind

# The two ends of a period never have quite the same mix of zones.
_MIX_ERROR = 0.03


def _specific_energy(duty: MeasuredDuty) -> float:
    return duty.mean(duty.input) / duty.mean(duty.flow)


def advise(case: Case) -> Recommendation | None:
    """The saving is measured, not modelled: the same pump at the same speed took less for each m³ before."""
    if case.moved is None or case.moved.cause != "discharge_restricted":
        return None
    early, late = (duty.powered() for duty in case.ends)
    if abs(late.mean(late.speed) / early.mean(early.speed) - 1) > 0.05:
        return None
    speeds = early.mean(early.speed**2) / late.mean(late.speed**2)
    share = 1 - _specific_energy(early) / _specific_energy(late) / speeds
    error = float(np.hypot(_MIX_ERROR, speeds - 1))
    action = say(
        "Look for a part-shut valve, a blocked filter or blocked outlets, and clear it. "
        "If the lower flow is wanted, audit only the time since, for advice on a trim or a drive."
    )
    reason = in_both_units(partial(of_move, case.moved), Kind.FLOW, 1 / HOUR)
    return recommend(
        case, "restriction", Saving.around(share, [-error, error]), say("Clear the restriction"), reason, action
    )
