"""One pump: what it is, how it is piped, and where its signals come from."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from pumpmon.config.alerts import AlertSettings
from pumpmon.config.blocks import (
    Block,
    Choice,
    Density,
    Distance,
    Length,
    Level,
    Moment,
    Name,
    NonNegativeNumber,
    PositiveNumber,
    Pressure,
    Viscosity,
    quantity,
    written_in,
)
from pumpmon.config.log import Column
from pumpmon.config.pumps.curve import Curve
from pumpmon.config.pumps.dated import Correction, Dated, Service, SignalName
from pumpmon.config.pumps.limits import Limit
from pumpmon.config.pumps.machines import Displacement, Drive, Engine, Impeller, Motor
from pumpmon.config.pumps.schedule import Schedule
from pumpmon.errors import InputError, MisplacedError
from pumpmon.hydraulics.constants import ZERO_CELSIUS
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.fluid import water_density
from pumpmon.quantities.units import WATER_DENSITY, Kind, parse_number, parse_quantity

PumpType = Literal["centrifugal", "turbine", "submersible", "mixed_flow", "axial", "reciprocating", "gear"]

_KINEMATIC = re.compile(r"(.+?)\s*(?:cst|mm\^?[2²]/s)", re.IGNORECASE)


class Fluid(Block):
    temperature: Annotated[
        float, quantity(Kind.TEMPERATURE, least="-40 degC", most="200 degC"), written_in(Kind.TEMPERATURE)
    ] = ZERO_CELSIUS + 20
    density: Density | None = None
    vapour_pressure: Pressure | None = None
    viscosity: Viscosity | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_kinematic_viscosity(cls, given: Any) -> Any:
        """Oils are sold in centistokes."""
        written = _KINEMATIC.fullmatch(str(given.get("viscosity"))) if isinstance(given, dict) else None
        if not written:
            return given
        if not given.get("density"):
            raise MisplacedError(("viscosity",), "is kinematic, so it needs the liquid's density; add that, or use cP")
        try:
            dynamic = parse_number(written[1]) * 1e-6 * parse_quantity(given["density"], Kind.DENSITY)
        except InputError:
            return given
        return {**given, "viscosity": f"{dynamic!r} Pa*s"}

    @model_validator(mode="after")
    def _check_known(self) -> Self:
        if math.isnan(water_density(self.temperature)) and None in (self.density, self.vapour_pressure):
            cure = "give the liquid's density and vapour_pressure"
            raise MisplacedError(("temperature",), f"water's properties are known from -5 to 150 degC; {cure}")
        return self


class Side(Block):
    """The pipe on the suction or the discharge side."""

    diameter: Length | None = None
    gauge_height: Level = 0.0
    loss_k: NonNegativeNumber = 0.0
    length: Length | None = None
    air_vessel_at: Distance | None = None
    hazen_williams_c: PositiveNumber | None = None
    roughness: Distance | None = None

    @model_validator(mode="after")
    def _check_pipe(self) -> Self:
        if self.hazen_williams_c and self.roughness is not None:
            raise MisplacedError(("roughness",), "cannot stand beside hazen_williams_c; keep one")
        if self.roughness and self.diameter and self.roughness > 0.1 * self.diameter:
            raise MisplacedError(("roughness",), "is above a tenth of the diameter; check its unit")
        if self.air_vessel_at and self.length and self.air_vessel_at > self.length:
            raise MisplacedError(("air_vessel_at",), "is beyond the pipe's length; give its distance from the pump")
        return self


class Well(Block):
    pump_depth: Length | None = None
    rested_depth: Level | None = None
    column_diameter: Length | None = None

    @model_validator(mode="after")
    def _check_depths(self) -> Self:
        if self.column_diameter and not self.pump_depth:
            raise MisplacedError(("column_diameter",), "needs the column's length; add pump_depth")
        if self.rested_depth and self.pump_depth and self.rested_depth > self.pump_depth:
            raise MisplacedError(("rested_depth",), "is below the pump; measure both depths down from the wellhead")
        return self


class SignalSource(Block):
    """A device's point, written `device.point`, or a constant."""

    point: str | None = None
    value: str | float | None = None
    accuracy: str | None = None
    absolute: bool = False

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        return {"point": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_one_source(self) -> "SignalSource":
        if (self.point is None) == (self.value is None):
            raise InputError("write device.point, or a constant such as {value: 2 m}")
        return self


class Quotes(Block):
    """What each kind of work on a pump would cost, for paybacks."""

    repair: NonNegativeNumber | None = None
    trim: NonNegativeNumber | None = None
    speed: NonNegativeNumber | None = None
    drive: NonNegativeNumber | None = None
    pump: NonNegativeNumber | None = None
    motor: NonNegativeNumber | None = None
    hours_a_year: Annotated[PositiveNumber, Field(le=8784)] | None = None
    """The running hours that a year's saving is worked out for."""


class Change(Block):
    """What differs from a date on."""

    start: Moment = Field(alias="from")
    type: Annotated[PumpType, Choice] | None = None
    curve: Curve | None = None
    motor: Motor | None = None
    engine: Engine | None = None
    drive: Drive | None = None
    fluid: Fluid | None = None
    suction: Side | None = None
    discharge: Side | None = None
    well: Well | None = None
    displacement: Displacement | None = None
    impeller: Impeller | None = None


def _changed(old: Any, new: Any) -> Any:
    """A block keeps the keys that a change leaves out, but for those that would describe the machine before."""
    if not isinstance(new, Block) or old is None:
        return new
    kept = old.model_fields_set - new.model_fields_set
    if isinstance(new, Curve):
        kept &= {"speed"}
    elif isinstance(new, Motor) and new.power not in (None, old.power):
        kept &= {"voltage", "frequency", "phases", "speed"}
    elif isinstance(new, Displacement) or (isinstance(new, Drive) and "type" not in kept and new.type != old.type):
        kept = set()
    return new.model_copy(update={key: getattr(old, key) for key in kept})


class Pump(Block):
    name: str | None = None
    type: Annotated[PumpType, Choice] = "centrifugal"
    curve: Curve | None = None
    motor: Motor | None = None
    engine: Engine | None = None
    drive: Drive = Field(default_factory=Drive)
    fluid: Fluid = Field(default_factory=Fluid)
    suction: Side = Field(default_factory=Side)
    discharge: Side = Field(default_factory=Side)
    well: Well | None = None
    displacement: Displacement | None = None
    impeller: Impeller | None = None
    signals: dict[SignalName, SignalSource] = Field(default_factory=dict)
    columns: dict[SignalName, Column] = Field(default_factory=dict)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    schedule: Schedule = ()
    limits: tuple[Limit, ...] = ()
    quotes: Quotes = Field(default_factory=Quotes)
    service: Service = Field(default_factory=Service)
    formerly: tuple[Name, ...] = ()
    changes: tuple[Change, ...] = ()
    corrections: tuple[Correction, ...] = ()
    _dated: Dated = PrivateAttr(default=Dated())

    @property
    def dated(self) -> Dated:
        """What else holds at the time for which `Station.at` gave this pump."""
        return self._dated

    def with_dated(self, dated: Dated) -> Self:
        pump = self.model_copy()
        pump._dated = dated
        return pump

    def changed_by(self, change: Change) -> Self:
        new = {key: _changed(getattr(self, key), getattr(change, key)) for key in change.model_fields_set - {"start"}}
        # One machine takes another's place.
        rivals = {"motor": "engine", "engine": "motor", "curve": "displacement", "displacement": "curve"}
        return self.model_copy(update={rivals[key]: None for key in new if key in rivals} | new)._of_one_kind()

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._of_one_kind()

    def _of_one_kind(self) -> Self:
        if self.motor and self.engine:
            raise MisplacedError(("engine",), "cannot stand beside motor; keep the one that turns the pump")
        if self.curve and self.is_displacement:
            raise MisplacedError(("curve",), "a displacement pump has no curve; describe it under displacement")
        has_roughness = self.suction.roughness is not None or self.discharge.roughness is not None
        if has_roughness and not self.fluid.viscosity and math.isnan(water_density(self.fluid.temperature)):
            raise MisplacedError(("fluid",), "pipe friction at this temperature needs the liquid's viscosity; add it")
        return self

    @property
    def is_displacement(self) -> bool:
        return self.type in ("reciprocating", "gear") or self.displacement is not None

    @property
    def fitted_curve(self) -> PumpCurve | None:
        return self.curve.fitted if self.curve else None

    @property
    def nominal_density(self) -> float:
        """For a head that is written as a pressure, or the reverse [kg/m³]."""
        return self.fluid.density or WATER_DENSITY
