"""Options that take a quantity with its unit. One that is left out is NaN, which the library passes through."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

from pumpmon.cli.options import blaming
from pumpmon.errors import InputError, quoted
from pumpmon.hydraulics import fluid
from pumpmon.hydraulics.constants import ZERO_CELSIUS
from pumpmon.hydraulics.head import pressure_head
from pumpmon.quantities.units import Kind, parse_number, parse_quantity

NAN = math.nan
_ROOM_TEMPERATURE = ZERO_CELSIUS + 20

Range = Literal["positive", "not_negative", "any", "efficiency", "fraction"]


def option(kind: Kind | None, text: str, *names: str, allow: Range = "positive", eager: bool = False) -> Any:
    """An option in SI; with no kind, a plain number. A head given as a pressure is for the command's own liquid."""

    def read(context: typer.Context, parameter: typer.CallbackParam, given: Any) -> Any:
        density = _density(context.params.get("density", NAN), context.params.get("temperature", NAN))
        with blaming(parameter.opts[0]):
            if isinstance(given, list | tuple):
                return [_read(item, kind, allow, density) for item in given]
            return _read(given, kind, allow, density) if isinstance(given, str) else given

    metavar = kind.name if kind else "NUMBER"
    return typer.Option(
        *names,
        help=text,
        metavar=metavar,
        parser=lambda given: given,
        callback=read,
        show_default=False,
        is_eager=eager,
    )


def count(text: str, *names: str, most: int = 1000) -> Any:
    return typer.Option(*names, help=text, metavar="COUNT", min=1, max=most)


def _read(text: str, kind: Kind | None, allow: Range, density: float) -> float:
    value = parse_number(text) if kind is None else parse_quantity(text, kind, density)
    if value and not 1e-12 <= abs(value) <= 1e12:
        raise InputError(f"{quoted(text)} is too large or too small to work with; check it and its unit")
    if value <= 0 and allow in ("positive", "efficiency"):
        raise InputError(f"{quoted(text)} must be above zero")
    if value < 0 and allow != "any":
        raise InputError(f"{quoted(text)} cannot be negative")
    if value > 1 and allow in ("efficiency", "fraction"):
        raise InputError(f'{quoted(text)} is above 100 %; write a fraction such as 0.75, or "75 %"')
    return value


def _density(density: float, temperature: float) -> float:
    return first(density, fluid.water_density(temperature), fluid.WATER_DENSITY)


def known(*values: float) -> bool:
    return not any(map(math.isnan, values))


def first(*values: float) -> float:
    """The first value that is known."""
    return next((value for value in values if known(value)), NAN)


def need(condition: object, what: str) -> None:
    if not condition:
        raise InputError(f"too little is given: give {what}; see --help for an example")


def at_most_one(**given: float) -> None:
    names = [f"--{name.replace('_', '-')}" for name, value in given.items() if known(value)]
    if len(names) > 1:
        raise InputError(f"{' and '.join(names)} each settle the same thing; give only one")


Flow = Annotated[float, option(Kind.FLOW, 'Flow, such as "500 gpm" or "50 L/s".')]
Head = Annotated[float, option(Kind.HEAD, "The pump's total head, or its pressure rise.", "--head", "--pressure-rise")]
Speed = Annotated[float, option(Kind.SPEED, 'Speed, such as "1450 rpm" or "18 rad/s".', "--speed", "--angular-speed")]
ShaftPower = Annotated[float, option(Kind.POWER, "Power at the pump's shaft (BHP), in kW, hp or metric_hp.")]
PumpEfficiency = Annotated[float, option(Kind.RATIO, 'Water over shaft power: 0.7 or "70 %".', allow="efficiency")]
DriveEfficiency = Annotated[float, option(Kind.RATIO, "Of a belt, gear or VFD. Default: 100 %.", allow="efficiency")]
Elevation = Annotated[float, option(Kind.LENGTH, "Height of the site above the sea. Default: 0 m.", allow="any")]


@dataclass
class Liquid:
    density: Annotated[
        float, option(Kind.DENSITY, 'Default: water at --temperature. Textbooks take "1000 kg/m3".', eager=True)
    ] = NAN
    temperature: Annotated[float, option(Kind.TEMPERATURE, "Of the water. Default: 20 degC.", eager=True)] = NAN

    def __post_init__(self) -> None:
        if known(self.temperature) and not known(fluid.water_density(self.temperature)):
            raise InputError("--temperature: water is known from -5 to 150 degC; give the liquid's properties instead")
        self.density = _density(self.density, self.temperature)
        self.temperature = first(self.temperature, _ROOM_TEMPERATURE)

    @property
    def vapour_head(self) -> float:
        return float(pressure_head(fluid.water_vapour_pressure(self.temperature), self.density))


@dataclass
class Air:
    atmospheric_head: Annotated[
        float, option(Kind.HEAD, "Air pressure, as a head or a pressure.", "--atmospheric-head", "--air-pressure")
    ] = NAN
    elevation: Elevation = NAN

    def head(self, liquid: Liquid) -> float:
        at_most_one(atmospheric_head=self.atmospheric_head, elevation=self.elevation)
        head = first(self.atmospheric_head, pressure_head(fluid.air_pressure(first(self.elevation, 0)), liquid.density))
        if not known(head):
            raise InputError("--elevation: air pressure is known from -5 to 11 km; check the value")
        return head
