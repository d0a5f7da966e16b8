"""The base of every block in a file, and the types of their values. A quantity is held as a float in SI."""

import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SecretStr,
    ValidationInfo,
    model_validator,
)

from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.quantities.moments import parse_moment
from pumpmon.quantities.units import Kind, parse_number, parse_quantity


class Block(BaseModel):
    """A mapping in a user's file. The loader hands over every scalar as text; a key with no value is left out,
    unless it is a secret's: YAML reads `password: #Farm2026` as no value, and that must not mean no password."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = cls.keys()
        for key in given:
            if key not in known:
                cure = "inside { }, write a decimal point, not a comma" if key[:1].isdigit() else suggest(key, known)
                raise MisplacedError((key,), f"unknown key {quoted(key)}; {cure}")
        for name, field in cls.model_fields.items():
            if name in given and given[name] is None and _holds_a_secret(field.annotation):
                cure = "give it a value, in quotes if it starts with #, or take the key out"
                raise MisplacedError((name,), f"is empty; {cure}")
        return {key: value for key, value in given.items() if value is not None}

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


def _holds_a_secret(annotation: object) -> bool:
    return annotation is SecretStr or any(map(_holds_a_secret, get_args(annotation)))


@contextmanager
def blaming(*place: str | int) -> Iterator[None]:
    """A fault that is found meanwhile is told at this key, or at its own key beneath this one."""
    try:
        yield
    except MisplacedError as error:
        raise MisplacedError((*place, *error.place), str(error)) from None
    except InputError as error:
        raise MisplacedError(place, str(error)) from None


class QuantityReader:
    def __init__(self, kind: Kind, least: str | None, most: str | None, positive: bool) -> None:
        self.kind = kind
        self._least, self._most, self._positive = least, most, positive
        self._low = parse_quantity(least, kind) if least else None
        self._high = parse_quantity(most, kind) if most else None

    def __call__(self, text: object) -> float:
        value = parse_quantity(text, self.kind)
        if self._positive and value <= 0:
            raise InputError(f"{quoted(text)} must be above zero")
        if self._low is not None and value < self._low:
            raise InputError(f"{quoted(text)} is too low; it must be at least {self._least}")
        if self._high is not None and value > self._high:
            forgot_sign = self.kind is Kind.RATIO and "%" not in str(text)
            cure = f'write "{text} %" for a percentage' if forgot_sign else f"it must be at most {self._most}"
            raise InputError(f"{quoted(text)} is too high; {cure}")
        return value


def quantity(kind: Kind, *, least: str | None = None, most: str | None = None, positive: bool = False) -> Any:
    """The annotation of a float that is written with a unit, held in SI, and checked against limits."""
    return BeforeValidator(QuantityReader(kind, least, most, positive))


def written_in(kind: Kind) -> PlainSerializer:
    """Writes a quantity back as text that reads the same."""
    return PlainSerializer(lambda value: f"{value!r} {kind.si_unit}".strip(), return_type=str)


def checked_by(read: Callable[[str], object]) -> AfterValidator:
    """Keeps a text as it was written, once `read` has found no fault in it."""

    def check(text: str) -> str:
        read(text)
        return text

    return AfterValidator(check)


def _integer(text: object) -> object:
    if not isinstance(text, str):
        return text
    try:
        return int(text, 16) if text.lower().lstrip("+-").startswith("0x") else int(text)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a whole number") from None


def _name(text: str) -> str:
    if not text or text != text.strip() or len(text) > 100:
        raise InputError("a name has 1 to 100 characters, with no space at either end")
    if text in (".", ".."):
        raise InputError("a URL cannot hold this name; choose another")
    if "\\" in text or any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise InputError("InfluxDB cannot keep a name with a backslash, a tab or a line break; take it out")
    return text


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return folder_of(info) / path.expanduser()


def folder_of(info: ValidationInfo) -> Path:
    """The folder of the file being read, where its relative paths start."""
    return Path((info.context or {}).get("folder", "."))


Choice = BeforeValidator(lambda text: text.strip().lower().replace(" ", "_") if isinstance(text, str) else text)
"""Goes with a Literal of lower-case words, to take them in any letter case."""

Name = Annotated[str, AfterValidator(_name)]
Title = Annotated[str, Field(min_length=1, max_length=200)]
FilePath = Annotated[Path, AfterValidator(_beside_the_file)]
Moment = Annotated[str, checked_by(lambda text: parse_moment(text, UTC))]
"""As written: it means a time only with the site's zone."""
Integer = Annotated[int, BeforeValidator(_integer)]
Count = Annotated[Integer, Field(ge=1)]
Number = Annotated[float, BeforeValidator(lambda text: parse_number(text) if isinstance(text, str) else text)]
PositiveNumber = Annotated[Number, Field(gt=0)]
NonNegativeNumber = Annotated[Number, Field(ge=0)]

Level = Annotated[float, quantity(Kind.LENGTH), written_in(Kind.LENGTH)]
Length = Annotated[float, quantity(Kind.LENGTH, positive=True), written_in(Kind.LENGTH)]
Distance = Annotated[float, quantity(Kind.LENGTH, least="0 m"), written_in(Kind.LENGTH)]
Area = Annotated[float, quantity(Kind.AREA, positive=True), written_in(Kind.AREA)]
Volume = Annotated[float, quantity(Kind.VOLUME, positive=True), written_in(Kind.VOLUME)]
Flow = Annotated[float, quantity(Kind.FLOW, positive=True), written_in(Kind.FLOW)]
Pressure = Annotated[float, quantity(Kind.PRESSURE, least="0 Pa"), written_in(Kind.PRESSURE)]
Power = Annotated[float, quantity(Kind.POWER, positive=True), written_in(Kind.POWER)]
Voltage = Annotated[float, quantity(Kind.VOLTAGE, positive=True), written_in(Kind.VOLTAGE)]
Current = Annotated[float, quantity(Kind.CURRENT, positive=True), written_in(Kind.CURRENT)]
Frequency = Annotated[float, quantity(Kind.FREQUENCY, positive=True), written_in(Kind.FREQUENCY)]
Speed = Annotated[float, quantity(Kind.SPEED, positive=True), written_in(Kind.SPEED)]
Angle = Annotated[float, quantity(Kind.ANGLE, positive=True, most="180 deg"), written_in(Kind.ANGLE)]
Density = Annotated[float, quantity(Kind.DENSITY, positive=True), written_in(Kind.DENSITY)]
Viscosity = Annotated[float, quantity(Kind.VISCOSITY, positive=True), written_in(Kind.VISCOSITY)]
Duration = Annotated[float, quantity(Kind.DURATION, least="0 s"), written_in(Kind.DURATION)]
Interval = Annotated[float, quantity(Kind.DURATION, positive=True), written_in(Kind.DURATION)]
Fraction = Annotated[float, quantity(Kind.RATIO, least="0 %", most="100 %")]
Efficiency = Annotated[float, quantity(Kind.RATIO, positive=True, most="100 %")]
DataSize = Annotated[float, quantity(Kind.DATA_SIZE, positive=True), written_in(Kind.DATA_SIZE)]
