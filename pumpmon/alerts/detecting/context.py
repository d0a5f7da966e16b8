"""What every detector knows of the pump that it watches."""

import math
from collections.abc import Collection, Mapping

from pumpmon.alerts.detecting.cost import Usage, monthly_cost
from pumpmon.alerts.detecting.forecast import Trend, tell
from pumpmon.alerts.register import AlertRegister
from pumpmon.alerts.wording import Wording
from pumpmon.config.alerts import settings_for
from pumpmon.config.station import Station
from pumpmon.diagnosis.flushes import Flushes
from pumpmon.monitor.baseline.learning import Baseline, Duties, Duty, setup_of
from pumpmon.monitor.chain.methods import Methods
from pumpmon.quantities.measures import KILOWATT
from pumpmon.quantities.signals import SIGNALS

Values = Mapping[str, float]
"""A sample's fields. Every field that a detector asks for by `[]` is there, if only as NaN."""

NAN = math.nan
UNKNOWN_DUTY = Duty(*[NAN] * len(Duty._fields))
# These share their field with a result, so a value there does not show that they are measured.
_ALSO_RESULTS = ("head", "speed", "shaft_power")


class PumpContext:
    def __init__(self, station: Station, pump_id: str, register: AlertRegister) -> None:
        self.id, self.register = pump_id, register
        self.station, self.site, self.pump = station, station.site, station.pumps[pump_id]
        if self.site.fuel_price is None and (fills := [it for it in station.entries(pump_id, "fuel") if it.cost]):
            paid = (fills[-1].cost or 0.0) / fills[-1].values["volume"]
            self.site = self.site.model_copy(update={"fuel_price": f"{paid} / m3"})
        self.inputs = station.inputs(pump_id)
        self.settings = settings_for(station.alerts, self.pump.alerts)
        self.words = Wording(station.site)
        self.curve = self.pump.fitted_curve
        self.baseline = Baseline(setup_of(self.pump))
        self.recent = Duties()
        """The last days of steady running with sound sensors."""
        self.flushes = Flushes()
        self.usual = UNKNOWN_DUTY
        """The middle of the baseline; before there is one, the first healthy samples."""
        self.usage = Usage()
        self.trends = {name: Trend(lowest=name == "margin") for name in ("margin", "head", "efficiency", "slip")}
        self.time = -math.inf
        self.fields: Collection[str] = ()
        self.speed_is_measured = False
        self.measured: list[str] = []
        """The signals that instruments give."""
        self.methods = Methods(self.pump, self.inputs)
        self.flow_is_taken = False
        """Whether an open alert accounts for a flow somewhat below the preferred region."""

    def meet(self, fields: Collection[str], estimated: Collection[str], running: bool) -> None:
        """Takes note of the fields that this pump's samples have."""
        self.fields = fields
        self.speed_is_measured = running and "speed_rpm" in fields and "speed_rpm" not in estimated
        metered = "flow_m3h" not in estimated and (running or "flow" in self.inputs or "flow_total_m3" not in fields)
        self.measured = [
            name
            for name, signal in SIGNALS.items()
            if signal.field in fields
            and (self.inputs[name].constant is None if name in self.inputs else name not in _ALSO_RESULTS)
            and (name != "flow" or metered)
            and (name != "water_depth" or name in self.inputs or "water_depth_m" not in estimated)
        ]
        self.methods = Methods(self.pump, {*self.inputs, *self.measured})

    @property
    def is_metered(self) -> bool:
        return "flow" in self.measured or "flow_total" in self.measured or "station_flow_ratio" in self.fields

    @property
    def head_is_measured(self) -> bool:
        """False where head is only the lift between two levels, which says nothing of what the pump gives."""
        if "discharge_pressure" in self.inputs or "discharge_pressure_kpa" in self.fields:
            return "discharge_pressure" in self.measured
        return "discharge_level" not in self.inputs and "discharge_level_m" not in self.fields

    @property
    def speed_is_known(self) -> bool:
        """False for a variable-speed drive that does not say its speed."""
        told = "speed" in self.inputs or "frequency_hz" in self.fields or "motor_speed_rpm" in self.fields
        return self.pump.drive.type != "vfd" or told or self.speed_is_measured

    @property
    def pipes_have_changed(self) -> bool:
        """Whether a leak or a restriction, known against the baseline, is still there."""
        return self.baseline.frozen and self.register.cause("off_bep") in ("discharge_restricted", "discharge_leak")

    @property
    def power_signal(self) -> str:
        """The one to blame when the power is wrong."""
        method = self.methods.measured_shaft or self.methods.input
        return method if method in self.measured else "current" if self.methods.has_current else "unknown"

    def curve_power(self, flow: float, *, extrapolate: bool = False) -> float:
        """At the shaft [kW], at a flow [m³/s] of this pump's liquid; NaN with no curve."""
        if self.curve is None:
            return NAN
        watts = float(self.curve.shaft_power(flow, extrapolate=extrapolate))
        return watts * self.pump.nominal_density / self.curve.density / KILOWATT

    def cost(self, values: Values, wasted: float) -> tuple[str, float | None]:
        return monthly_cost(self.site, self.pump.engine, self.usage, values, wasted)

    def outlook(self, trend: str, limit: float, what: str) -> tuple[str, dict[str, str]]:
        return tell(self.trends[trend].forecast(limit, self.time), what, self.time, self.words)


def known(value: float, otherwise: float = 0.0) -> float:
    return value if math.isfinite(value) else otherwise
