"""When alerts are raised."""

from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from pumpmon.config.blocks import Block, Count, Distance, Duration, Interval, Length, Moment, Number, quantity
from pumpmon.errors import MisplacedError
from pumpmon.hydraulics.cavitation import WANTED_MARGIN, WANTED_RATIO
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.units import Kind

DEFAULT_SETTLE = 600.0
DEFAULT_DELAY = 300.0
DEFAULT_LEARN = 4.0 * DAY
DEFAULT_REPEAT = 3600.0

_Share = Annotated[float, quantity(Kind.RATIO, positive=True, most="100 %")]
_Ratio = Annotated[float, quantity(Kind.RATIO, positive=True, most="300 %")]
_Velocity = Annotated[float, quantity(Kind.VELOCITY, positive=True, most="200 mm/s")]
_Temperature = Annotated[float, quantity(Kind.TEMPERATURE, least="0 degC", most="250 degC")]


class KindSettings(Block):
    enabled: bool = True


class DelayedSettings(KindSettings):
    delay: Duration | None = None


class SilenceSettings(KindSettings):
    delay: Interval = 600.0
    """No shorter silence counts: a router restarts within this."""


class LimitSettings(DelayedSettings):
    settle: Duration | None = None


class OffBepSettings(LimitSettings):
    low: _Share | None = None
    high: _Ratio | None = None

    @model_validator(mode="after")
    def _check_high(self) -> Self:
        if self.high is not None and self.high <= 1:
            raise MisplacedError(("high",), 'must be above the best efficiency flow, such as "120 %"')
        return self


class CavitationSettings(LimitSettings):
    margin: Distance = WANTED_MARGIN
    ratio: Annotated[Number, Field(ge=1, le=5)] = WANTED_RATIO


class OverloadSettings(LimitSettings):
    limit: _Ratio | None = None


class SupplySettings(LimitSettings):
    voltage_tolerance: _Share = 0.10
    unbalance: _Share = 0.02
    critical_unbalance: _Share = 0.05


class DegradationSettings(KindSettings):
    head_loss: _Share = 0.03
    efficiency_loss: _Share = 0.045
    below_catalogue: _Share = 0.08


class SlipSettings(KindSettings):
    limit: _Share = 0.15
    rise: _Share = 0.04


class WellSettings(KindSettings):
    capacity_loss: _Share = 0.15
    level_fall: Length | None = None
    least_submergence: Distance = 1.5


class CyclingSettings(KindSettings):
    starts_per_hour: Count | None = None


class LongRunSettings(KindSettings):
    limit: Interval | None = None
    delay: Duration = 600.0
    """How long it may run outside its schedule: timers drift, and pipes are flushed."""


class VibrationSettings(LimitSettings):
    limit: _Velocity | None = None
    critical: _Velocity | None = None
    rise: _Velocity | None = None


class HeatSettings(KindSettings):
    delay: Duration = DEFAULT_DELAY
    bearing: _Temperature | None = None
    motor: _Temperature | None = None
    rise: Annotated[float, quantity(Kind.TEMPERATURE_RISE, positive=True)] = 15.0


class AlertSettings(Block):
    """For the whole station, or for one pump, whose own settings win."""

    settle: Duration | None = None
    delay: Duration | None = None
    learn: Interval | None = None
    repeat: Annotated[float, quantity(Kind.DURATION, least="1 s")] | None = None
    rest_until: Moment | None = None
    run_notices: bool | None = None
    # The one list of the kinds of alert. Each is declared by the module of its name in `alerts/kinds`.
    off_bep: OffBepSettings = OffBepSettings.model_construct()
    cavitation_risk: CavitationSettings = CavitationSettings.model_construct()
    motor_overload: OverloadSettings = OverloadSettings.model_construct()
    supply_fault: SupplySettings = SupplySettings.model_construct()
    no_flow: DelayedSettings = DelayedSettings.model_construct()
    pump_degraded: DegradationSettings = DegradationSettings.model_construct()
    slip_high: SlipSettings = SlipSettings.model_construct()
    well_decline: WellSettings = WellSettings.model_construct()
    short_cycling: CyclingSettings = CyclingSettings.model_construct()
    sensor_fault: DelayedSettings = DelayedSettings.model_construct()
    stopped: DelayedSettings = DelayedSettings.model_construct()
    long_run: LongRunSettings = LongRunSettings.model_construct()
    limit: KindSettings = KindSettings.model_construct()
    vibration_high: VibrationSettings = VibrationSettings.model_construct()
    overheating: HeatSettings = HeatSettings.model_construct()
    service_due: KindSettings = KindSettings.model_construct()
    no_data: SilenceSettings = SilenceSettings.model_construct()

    def is_enabled(self, kind: str) -> bool:
        return kind in KIND_NAMES and getattr(self, kind).enabled


KIND_NAMES = tuple(name for name, each in AlertSettings.model_fields.items() if isinstance(each.default, KindSettings))


_Settings = TypeVar("_Settings", bound=Block)


def _overlaid(under: _Settings, over: _Settings) -> _Settings:
    given = {name: getattr(over, name) for name in over.model_fields_set}
    return under.model_copy(update=given) if given else under


def settings_for(station: AlertSettings, pump: AlertSettings) -> AlertSettings:
    """What holds for one pump. The first given wins: the pump's kind, the pump, the station's kind, the station.

    `settle` and `delay` are filled in for each kind with a plain limit.
    """
    if not pump.model_fields_set and not station.model_fields_set:
        return station
    merged = {}
    for name in AlertSettings.model_fields:
        under, over = getattr(station, name), getattr(pump, name)
        if not isinstance(under, KindSettings):
            merged[name] = under if over is None else over
            continue
        if isinstance(under, LimitSettings):
            for key in ("settle", "delay"):
                choices = (getattr(pump, key), getattr(under, key), getattr(station, key))
                under = under.model_copy(update={key: next((one for one in choices if one is not None), None)})
        merged[name] = _overlaid(under, over)
    return station.model_copy(update=merged)
