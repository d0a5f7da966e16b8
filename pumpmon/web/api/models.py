"""The shapes of the API's replies, for OpenAPI. Routes write their JSON directly; tests hold it against these."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from pumpmon.alerts.alert import Event, Severity
from pumpmon.config.pumps.entries import EntryKind
from pumpmon.monitor.sample import State
from pumpmon.quantities.catalogue import RESULTS
from pumpmon.quantities.display import UnitSystem
from pumpmon.sources.readings import Quality


class Reply(BaseModel):
    # Later releases may add fields.
    model_config = ConfigDict(extra="allow", defer_build=True)


class Problem(Reply):
    detail: str


class _PumpState(Reply):
    site: str
    pump: str
    name: str
    time: datetime | None
    age_s: float | None
    stale: Annotated[bool, Field(description="The sample is too old to tell how the pump is now")]
    state: State
    running: bool | None
    estimated: Annotated[list[str], Field(description="The results that rest on a model in place of a measurement")]


class Signal(Reply):
    value: Annotated[float | None, Field(description="Null unless the quality is good")]
    unit: str
    time: datetime | None
    age_s: float | None
    quality: Quality


_FIGURES: dict[str, Any] = dict.fromkeys((*RESULTS, "water_power_hp", "shaft_power_hp"), (float | None, ...))
Pump = create_model("Pump", __base__=_PumpState, **_FIGURES)
PumpWithSignals = create_model("PumpWithSignals", __base__=Pump, signals=(dict[str, Signal], ...))


class Series(Reply):
    site: str
    pump: str
    step_s: Annotated[float, Field(description="What each row is a mean over; 0 for raw samples")]
    time: list[datetime]
    values: Annotated[dict[str, list[float | None]], Field(description="By field. A row of nulls stands in each gap")]


class Alert(Reply):
    id: str
    site: str
    pump: str
    kind: str
    cause: str
    severity: Severity
    raised_at: datetime
    cleared_at: datetime | None
    acknowledged_at: datetime | None
    shelved_until: datetime | None
    reopened_at: datetime | None
    lasted_s: Annotated[float | None, Field(description="Once cleared: how long it was open, without healthy gaps")]
    cleared_by: Annotated[Literal["baseline_reset", "rest"] | None, Field(description="Null if it went by itself")]
    message: str
    action: str
    evidence: dict[str, Any]
    cost_per_month: Annotated[float | None, Field(description="In the site's currency")]


class AlertChange(Reply):
    time: datetime
    event: Event
    severity: Severity
    cause: str
    cleared_by: str | None


class AlertWithChanges(Alert):
    changes: list[AlertChange]
    requests: Annotated[list[dict[str, Any]], Field(description="What was asked about it on a hub, and by whom")]


class Entry(Reply):
    id: str
    site: str
    pump: str
    kind: EntryKind
    at: datetime
    text: str
    cost: float | None
    readings: Annotated[dict[str, str], Field(description="As they were typed")]
    values: Annotated[dict[str, float], Field(description="The same, under names that end in their unit")]


class Service(Reply):
    site: str
    pump: str
    serviced_at: Annotated[datetime | None, Field(description="With none, the rest counts from the oldest history")]
    run_hours: float
    starts: int
    days: float
    due: bool
    summary: str


class Recompute(Reply):
    state: Literal["idle", "running", "done", "failed"]
    progress: Annotated[float, Field(description="From 0 to 1")]
    problem: str | None
    pumps: Annotated[list[dict[str, Any]], Field(description="As `pumpmon recompute --json` gives them")]


class PumpAudit(Reply):
    pump: str
    run_hours: float
    energy_kwh: float | None
    volume_m3: float | None
    overall_efficiency: float | None
    specific_energy_kwh_m3: float | None
    cost: float | None
    nebraska_rating: float | None
    time_in_preferred_region: float | None
    coverage: float | None
    recommendations: list[dict[str, Any]]


class Audit(Reply):
    pumps: list[PumpAudit]


class _Period(Reply):
    start: Annotated[datetime, Field(alias="from")]
    to: datetime
    volume_m3: float | None


class Water(_Period):
    volume_m3_uncertainty: float | None
    basis: Literal["meter", "flow", "estimated", "missing"]
    estimated_m3: float
    missing_hours: float


class PumpWater(Water):
    pump: str
    periods: list[Water]


class Allocation(Reply):
    name: str
    volume_m3: float
    used_m3: float | None
    runs_out_on: date | None


class Accounts(Water):
    pumps: list[PumpWater]
    allocations: list[Allocation]


class Summary(_Period):
    title: str
    text: str
    energy_kwh: float | None
    cost: float | None
    run_hours: float
    allocations: list[Allocation]


class Site(Reply):
    site: str
    name: str
    timezone: str
    units: UnitSystem
    currency: str
    pumps: int
    running: Annotated[int | None, Field(description="Null while the site is silent")]
    last_heard: datetime | None
    age_s: float | None
    silent: bool
    pumps_without_data: Annotated[int, Field(description="Those with no fresh reading, unless they rest")]
    resting_until: Annotated[datetime | None, Field(description="Where every pump rests")]
    id_shared_by: Annotated[list[str], Field(description="Where several agents write under this id, a label of each")]
    critical_alerts: Annotated[int, Field(description="Open, and not shelved")]
    warning_alerts: int
    shelved_alerts: int
    wasted_per_month: Annotated[float | None, Field(description="Money, over the pumps for which it is known")]


class Health(Reply):
    up: Annotated[bool | None, Field(description="Null until it has been tried")]
    problem: str
    last_good: datetime | None
    age_s: float | None
    reply_time_s: float | None
    counts: dict[str, int]


class Device(Health):
    connection: str


class Devices(Reply):
    site: str
    links: dict[str, Health]
    devices: dict[str, Device]
    signals: Annotated[dict[str, dict[str, Signal]], Field(description="By pump, then by name")]
    polling: dict[str, Any] | None
    storage: dict[str, Any] | None
    influxdb: dict[str, Any] | None
    notifications: list[dict[str, Any]]
    problems: list[str]


class Status(Reply):
    status: Literal["ok"]


class Done(Reply):
    done: Annotated[bool, Field(description="False on a hub, which gives the `request` that waits")]
