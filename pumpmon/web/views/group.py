"""A station's page: pumps that work together, their combined curve, and who carries the load."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from fastapi import APIRouter, HTTPException

from pumpmon.config.station import Station
from pumpmon.errors import quoted
from pumpmon.hydraulics.stations import parallel_flow, series_head
from pumpmon.monitor.groups import group_results
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.moments import HOUR
from pumpmon.web.lookup import Parts, SiteId, find_station, latest_samples, open_alerts
from pumpmon.web.replies import Json, shorten
from pumpmon.web.views.curves import present_speed_ratio, sketch
from pumpmon.web.views.overview import briefs, card

router = APIRouter(prefix="/ui", include_in_schema=False)


@router.get("/station")
def station_page(backend: Parts, name: str, site: SiteId = None) -> Json:
    station = find_station(backend, site)
    if name not in station.stations:
        raise HTTPException(404, f"there is no station {quoted(name)}")
    group, latest, now = station.stations[name], latest_samples(backend, station), time.time()
    return Json(
        {
            "arrangement": group.arrangement,
            "results": group_results(station, name, latest),
            "alerts": briefs([it for it in open_alerts(backend, station.site.id) if it.pump in group.pumps], station),
            "combined": _combined_curve(station, name, latest),
            "pumps": [
                card(backend, station, pump, latest.get(pump), now)
                | {"sketch": sketch(station.pumps[pump], latest.get(pump))}
                for pump in group.pumps
            ],
        }
    )


def _combined_curve(station: Station, name: str, latest: Mapping[str, Sample]) -> dict[str, Any] | None:
    """Of the pumps that run, at their speeds; of all, when none does. None unless each has a curve and a speed."""
    group = station.stations[name]
    members = [pump for pump in group.pumps if pump in latest and latest[pump].running] or list(group.pumps)
    curves = [curve for pump in members if (curve := station.pumps[pump].fitted_curve)]
    ratios = [ratio for pump in members if (ratio := present_speed_ratio(latest.get(pump)))]
    if not len(curves) == len(ratios) == len(members):
        return None
    pairs = list(zip(curves, ratios, strict=True))
    if group.arrangement == "series":
        flows = np.linspace(0, min(curve.max_flow * ratio for curve, ratio in pairs), 80)
        heads = series_head(curves, flows, ratios)
    else:
        top = max(curve.head(curve.min_flow) * ratio**2 for curve, ratio in pairs)
        # Closer together near shut-off, where a small step in head is a long one in flow.
        heads = top * (1 - np.linspace(0.001, 1, 80) ** 2)
        flows = np.asarray(parallel_flow(curves, heads, ratios))
    return {
        "pumps": members,
        "flow_m3h": shorten(np.multiply(flows, HOUR).tolist(), 4),
        "head_m": shorten(np.asarray(heads).tolist(), 4),
    }
