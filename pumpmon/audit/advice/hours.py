"""Move each day's pumping into that day's cheapest hours."""

import numpy as np

from pumpmon.audit.advice.saving import Saving, recommend
from pumpmon.audit.case import Case
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import percent, say
from pumpmon.config.periods import local_seconds
from pumpmon.config.prices.tariff import price_at
from pumpmon.quantities.moments import DAY, HOUR


def advise(case: Case) -> Recommendation | None:
    site, summaries = case.station.site, case.summaries
    running = summaries.column("run_s")
    if site.tariff is None or case.pump.engine or not case.price or case.price <= 0 or case.span < 0.9 * DAY:
        return None
    ran = running > 0
    time, running = summaries.time[ran], running[ran]
    energy, cost = summaries.column("input_power_kw_sum")[ran] / HOUR, float(summaries.column("cost")[ran].sum())
    local = local_seconds(time, site.zone)
    if cost <= 0:
        return None
    _, first, day = np.unique(local // DAY, return_index=True, return_inverse=True)
    step = site.tariff.step
    midnights = time[first] - local[first] % DAY
    prices = np.sort(price_at(site, midnights[:, None] + np.arange(0, DAY, step)), axis=1)
    seconds = np.minimum(np.bincount(day, running), DAY)
    filled = np.clip(seconds[:, None] - np.arange(0, DAY, step), 0, step)
    cheapest = float(np.bincount(day, energy) @ ((prices * filled).sum(axis=1) / seconds))

    share = 1 - cheapest / cost
    dear = float(
        energy[price_at(site, time) > np.where(filled > 0, prices, -np.inf).max(axis=1)[day]].sum() / energy.sum()
    )
    reason = say("The same hours of pumping each day would fit into cheaper times of that day.")
    if dear > 0.005:
        reason = say("{} of the energy is bought at a dearer rate than the day's pumping needs.", percent(dear))
    action = say(
        "Move each day's pumping into the tariff's cheapest hours, as far as the "
        "crop, the storage and the labour allow. "
        "It saves money, and no energy."
    )
    error = share * case.duty.power_uncertainty if len(case.duty) else 0.0
    advice = recommend(
        case, "hours", Saving.around(share, [-error, error]), say("Pump in cheaper hours"), reason, action
    )
    if advice:
        advice.saving_kwh_per_year = 0.0
    return advice
