"""A saving with its range, and the test that it must pass to be recommended."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pumpmon.audit.case import Case
from pumpmon.audit.result import AdviceKind, Recommendation
from pumpmon.audit.words import Words
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.audit.working.system import StaticHead
from pumpmon.hydraulics._elementwise import Column, Real

LEAST_SAVING = 0.03
"""A smaller share could not be shown afterwards with field instruments."""
_MODEL_ERROR = 0.08
_LEAST_ERROR = 0.005


@dataclass(frozen=True)
class Trial:
    """A reading of the evidence, within its uncertainty. Several are tried at once: each is a row of the columns."""

    duty: MeasuredDuty
    static: Column
    doubt: Real = 0.0
    """From −1 to 1: where the advice's own assumptions stand, from their best to their worst."""


@dataclass(frozen=True)
class Saving:
    """Shares of the energy used now."""

    share: float
    low: float
    high: float

    @property
    def is_proven(self) -> bool:
        return self.low > 0 and self.share >= LEAST_SAVING

    @classmethod
    def around(cls, share: float, steps: list[float]) -> "Saving":
        """From independent steps away from the likeliest share."""
        floor = np.hypot(_MODEL_ERROR * share, _LEAST_ERROR)
        down, up = (float(np.linalg.norm([floor, *(step for step in steps if step * sign > 0)])) for sign in (-1, 1))
        return cls(share, share - down, min(share + up, 1.0))


def share_saved(duty: MeasuredDuty, energy_ratio: Column) -> Column:
    """One for each row of ratios."""
    return np.asarray(1 - energy_ratio @ duty.energy / duty.energy.sum())


def _trials(duty: MeasuredDuty, static: StaticHead) -> Trial:
    """The likeliest reading, and then each doubtful thing at either end of its range."""
    things = np.eye(5)
    flow, head, power, lift, doubt = np.vstack([np.zeros(5), -things, things]).T[..., None]
    power = 1 + power * duty.power_uncertainty
    varied = replace(
        duty,
        flow=duty.flow * (1 + flow * duty.flow_uncertainty),
        head=duty.head * (1 + head * duty.head_uncertainty),
        input=duty.input * power,
        shaft=duty.shaft * power,
    )
    return Trial(varied, static.head + lift * static.spread, doubt)


def estimate(duty: MeasuredDuty, static: StaticHead, energy_ratio: Callable[[Trial], Column]) -> Saving:
    """`energy_ratio` gives each point's new energy for the same volume, over its energy now."""
    shares = share_saved(duty, energy_ratio(_trials(duty, static)))
    if not np.isfinite(shares).all():
        return Saving(0.0, -1.0, 1.0)
    return Saving.around(float(shares[0]), (shares[1:] - shares[0]).tolist())


def costed(
    kind: AdviceKind, saving: Saving, kwh_a_year: float, kwh_price: float | None, texts: tuple[Words, Words, Words]
) -> Recommendation:
    """`texts` are the title, the reason and the action."""
    shares = (saving.share, saving.low, saving.high)
    money, low, high = (None if kwh_price is None else share * kwh_a_year * kwh_price for share in shares)
    return Recommendation(kind, None, *texts, *shares, saving.share * kwh_a_year, money, low, high)


def recommend(
    case: Case, kind: AdviceKind, saving: Saving, title: Words, reason: Words, action: Words, **setting: Any
) -> Recommendation | None:
    """None for a saving that is not proven."""
    if not saving.is_proven:
        return None
    advice = costed(kind, saving, case.kwh_a_year, case.price, (title, reason, action))
    advice.pump, advice.setting, advice.price = case.pump_id, setting, getattr(case.pump.quotes, kind, None)
    if advice.price is not None and advice.saving_per_year and advice.saving_per_year > 0:
        advice.payback_years = advice.price / advice.saving_per_year
    return advice
