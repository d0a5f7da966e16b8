"""What turns a pump, and the pump's own geometry."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pumpmon.config.blocks import (
    Angle,
    Area,
    Block,
    Choice,
    Count,
    Current,
    Distance,
    Efficiency,
    Fraction,
    Frequency,
    Integer,
    Length,
    Number,
    PositiveNumber,
    Power,
    Speed,
    Voltage,
    Volume,
)
from pumpmon.errors import InputError, MisplacedError
from pumpmon.hydraulics.errors import PhysicsError
from pumpmon.hydraulics.motor import pole_count, typical_efficiency
from pumpmon.hydraulics.power import TRANSMISSION_EFFICIENCY


class Motor(Block):
    """The nameplate."""

    power: Power | None = None
    voltage: Voltage | None = None
    current: Current | None = None
    frequency: Frequency | None = None
    speed: Speed | None = None
    efficiency: Efficiency | None = None
    phases: Integer = 3
    power_factor: Efficiency | None = None
    service_factor: Annotated[Number, Field(ge=1, le=2)] = 1.0
    efficiency_class: str | None = None

    @model_validator(mode="after")
    def _check_nameplate(self) -> Self:
        if self.phases not in (1, 3):
            raise MisplacedError(("phases",), "must be 1 or 3")
        if self.efficiency and self.efficiency < 0.1:
            raise MisplacedError(("efficiency",), f'{100 * self.efficiency:g} % is too low; write one such as "93 %"')
        try:
            typical_efficiency(1.0, self.efficiency_class or "ie2")
        except PhysicsError as error:
            raise MisplacedError(("efficiency_class",), str(error)) from None
        try:
            if self.speed and self.frequency:
                pole_count(self.speed, self.frequency)
        except PhysicsError as error:
            raise MisplacedError(("speed",), f"{error}; check the speed and the frequency") from None
        return self


class Engine(Block):
    fuel: Annotated[Literal["diesel", "gasoline", "propane", "natural_gas"], Choice]
    power: Power | None = None


class Drive(Block):
    type: Annotated[Literal["direct", "belt", "gear", "vfd"], Choice] = "direct"
    efficiency: Efficiency | None = None
    ratio: PositiveNumber | None = None
    """Pump speed over motor speed."""

    @property
    def transmission(self) -> float:
        """The efficiency between the motor and the pump. A variable-frequency drive's losses come before the motor."""
        return 1.0 if self.type == "vfd" else self.efficiency or TRANSMISSION_EFFICIENCY[self.type]


class Displacement(Block):
    per_revolution: Volume | None = None
    bore: Length | None = None
    stroke: Length | None = None
    cylinders: Count = 1
    acting: Annotated[Literal["single", "double"], Choice] = "single"
    rod_diameter: Distance = 0.0
    tooth_space_area: Area | None = None
    tooth_length: Length | None = None
    teeth: Count | None = None
    npshr: Distance | None = None

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        piston = self.bore and self.stroke
        gear = self.tooth_space_area and self.tooth_length and self.teeth
        sizes = (self.bore, self.stroke, self.tooth_space_area, self.tooth_length, self.teeth)
        if not (self.per_revolution or piston or gear) and (any(sizes) or self.npshr is None):
            raise InputError("give per_revolution; or bore and stroke; or tooth_space_area, tooth_length and teeth")
        if self.bore and self.rod_diameter >= self.bore:
            raise MisplacedError(("rod_diameter",), "must be less than the bore")
        return self


class Impeller(Block):
    outer_diameter: Length
    outlet_width: Length
    outlet_blade_angle: Angle
    """From the tangent."""
    blade_blockage: Fraction = 0.0
    blades: Count | None = None

    @model_validator(mode="after")
    def _check_open(self) -> Self:
        if self.outlet_blade_angle >= math.pi:
            raise MisplacedError(("outlet_blade_angle",), "must be below 180 deg, measured from the tangent")
        if self.blade_blockage >= 1:
            raise MisplacedError(("blade_blockage",), "must be below 100 %")
        return self
