"""The station file's models as a description of forms. A key that is added to a model appears by itself."""

import ast
import inspect
import textwrap
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import SecretStr
from pydantic.fields import FieldInfo

from pumpmon.config.blocks import Block, QuantityReader
from pumpmon.config.profiles import built_in_profiles
from pumpmon.config.pumps.curve_file import CURVE_COLUMNS
from pumpmon.config.pumps.dated import SignalName
from pumpmon.config.station import Station
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import Kind, find_unit
from pumpmon.setup.labels import FIRST, HINTS, LABELS

Form = dict[str, Any]
"""Its `type` is block, either, map, list, choice, switch, quantity, number, text, secret or path."""

HIDDEN = "\0hidden:"
"""Stands for a secret, with its number after it. Nobody can type it."""

_US_UNITS = ("ft", "in", "in2", "gal", "gpm", "ft/s", "psi", "hp", "degF", "lbf*ft")
_SMALL_LENGTHS = ("diameter", "bore", "stroke", "width", "roughness", "tooth_length")
_MORE_UNITS = {Kind.DURATION: ("d",), Kind.VELOCITY: ("mm/s", "in/s"), Kind.VOLUME: ("mL", "ac-ft")}


def describe_forms() -> dict[str, Any]:
    """All that a page needs to draw them."""
    profiles = [
        {
            "name": profile.name,
            "protocol": profile.protocol,
            "title": profile.content.title or profile.name,
            "notes": profile.notes,
            "asks": profile.asks,
            "misleading": [name for name, keys in profile.content.device["points"].items() if "measures" in keys],
            "points": {name: keys.get("unit") for name, keys in profile.content.device["points"].items()},
        }
        for profile in built_in_profiles()
    ]
    return {
        "blocks": station_forms(),
        "hidden": HIDDEN,
        "profiles": profiles,
        "signals": {name: {"label": each.label, "units": each.kind.usual_units} for name, each in SIGNALS.items()},
        "curve_columns": {name: kind.usual_units for name, kind in CURVE_COLUMNS.items()},
    }


@cache
def station_forms() -> dict[str, Form]:
    """Each block by the name of its model; `Station` is the whole file."""
    blocks: dict[str, Form] = {}
    _add_block(Station, blocks)
    return blocks


def _add_block(model: type[Block], blocks: dict[str, Form]) -> str:
    name = model.__name__
    if name not in blocks:
        blocks[name] = {}
        fields = {each.alias or key: _field(model, key, each, blocks) for key, each in model.model_fields.items()}
        blocks[name] = {"fields": fields, "short": _short_key(model), "first": FIRST.get(name)}
    return name


def _short_key(model: type[Block]) -> str | None:
    """The key that a value stands for when it is written in place of the whole block."""
    read = getattr(model, "_read_short_form", None)
    longer = [read(example) for example in ("text", ["text"])] if read else []
    return next((next(iter(each)) for each in longer if isinstance(each, dict)), None)


def _field(model: type[Block], key: str, info: FieldInfo, blocks: dict[str, Form]) -> Form:
    form = _form(info.annotation, info.metadata, key, blocks)
    names = [f"{each.__name__}.{key}" for each in model.__mro__]
    label = next((LABELS[name] for name in (*names, key) if name in LABELS), None)
    hint = next((HINTS[name] for name in (*names, key) if name in HINTS), None) or _docstrings(model).get(key)
    form |= {"label": label or (info.alias or key).replace("_", " ").capitalize(), "hint": hint}
    return form | {"required": info.is_required(), "default": _default(info.default, form, info.metadata)}


def _form(annotation: Any, metadata: list[Any], key: str, blocks: dict[str, Form]) -> Form:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _form(arguments[0], [*arguments[1:], *metadata], key, blocks)
    if origin in (Union, UnionType):
        options = [_form(each, metadata, key, blocks) for each in arguments if each is not NoneType]
        if len(options) > 1 and all(each["type"] == "block" for each in options):
            return {"type": "either", "of": [each["of"] for each in options]}
        return options[0]
    if origin is dict:
        names = {name: each.label for name, each in SIGNALS.items()} if arguments[0] == SignalName else None
        return {"type": "map", "of": _form(arguments[1], [], key, blocks), "names": names}
    if origin in (tuple, list, frozenset, set):
        return {"type": "list", "of": _form(arguments[0], [], key, blocks)}
    if origin is Literal:
        return {"type": "choice", "choices": [str(each) for each in arguments]}
    if inspect.isclass(annotation) and issubclass(annotation, Block):
        return {"type": "block", "of": _add_block(annotation, blocks)}
    if kind := _kind(metadata):
        return {"type": "quantity", **_units(kind, key)}
    plain: Mapping[Any, str] = {bool: "switch", int: "number", float: "number", SecretStr: "secret", Path: "path"}
    return {"type": plain.get(annotation, "text")}


def _kind(metadata: list[Any]) -> Kind | None:
    readers = (getattr(each, "func", None) for each in metadata)
    return next((each.kind for each in readers if isinstance(each, QuantityReader)), None)


def _units(kind: Kind, key: str) -> Form:
    units = [*kind.usual_units, *_MORE_UNITS.get(kind, ())]
    usual = units[0], next((unit for unit in units if unit in _US_UNITS), units[0])
    if kind is Kind.LENGTH and key.endswith(_SMALL_LENGTHS):
        usual = "mm", "in"
    elif kind in (Kind.DURATION, Kind.VELOCITY):
        usual = ("min", "min") if kind is Kind.DURATION else ("mm/s", "in/s")
    return {"units": units, "usual": dict(zip(("metric", "us"), usual, strict=True))}


def _default(value: Any, form: Form, metadata: list[Any]) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and (kind := _kind(metadata)):
        units = form["units"] if kind in (Kind.DURATION, Kind.DATA_SIZE) and value else [form["usual"]["metric"]]
        written = [(find_unit(unit, kind).from_si(value), unit) for unit in units]
        number, unit = min(written, key=lambda pair: (pair[0] < 1, pair[0]))
        return f"{number:.6g} {unit}"
    return f"{value:g}" if isinstance(value, int | float) else value if isinstance(value, str) else None


@cache
def _docstrings(model: type) -> dict[str, str]:
    """Read here, and not by pydantic, which would do it at every start of every command."""
    if not issubclass(model, Block) or model is Block:
        return {}
    found = {key: text for base in model.__bases__ for key, text in _docstrings(base).items()}
    definition = ast.parse(textwrap.dedent(inspect.getsource(model))).body[0]
    for field, following in pairwise(getattr(definition, "body", [])):
        match field, following:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                found[key] = " ".join(text.replace("`", "").split())
    return found
