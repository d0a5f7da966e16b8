"""Device profiles: YAML files that hold a device's keys, for a station file to start from."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pydantic import model_validator

from pumpmon.config.blocks import Block, blaming
from pumpmon.config.devices.modbus import ModbusDevice
from pumpmon.config.devices.mqtt import MqttDevice
from pumpmon.config.devices.point import DeviceBlock
from pumpmon.config.loading import Document
from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.quantities.units import kinds_of

_FOLDER = Path(__file__).parent
_DEVICES: dict[str, type[DeviceBlock]] = {"modbus": ModbusDevice, "mqtt": MqttDevice}
_PLACEHOLDER = re.compile(r"\{([a-z_][a-z0-9_]*)\}")


class ProfileFile(Block):
    title: str | None = None
    also: tuple[str, ...] = ()
    """Other names, for models with the same map."""
    source: str | None = None
    notes: str | tuple[str, ...] = ()
    device: dict[str, Any]

    @model_validator(mode="after")
    def _check_points(self) -> "ProfileFile":
        points = self.device.get("points")
        if not points or not isinstance(points, dict):
            raise MisplacedError(("device", "points"), "must be a block with a line for each point")
        for name, keys in points.items():
            if not isinstance(keys, dict):
                raise MisplacedError(("device", "points", name), "must be a block, such as {address: 0, unit: bar}")
        return self


class _ModbusProfile(Block):
    device: ModbusDevice


@dataclass(frozen=True)
class Profile:
    name: str
    protocol: str
    path: Path
    content: ProfileFile

    @property
    def notes(self) -> tuple[str, ...]:
        return (self.content.notes,) if isinstance(self.content.notes, str) else self.content.notes

    @property
    def asks(self) -> list[str]:
        """The keys of a device that fill in the profile's `{placeholders}`."""
        return list(dict.fromkeys(_PLACEHOLDER.findall(str(self.content.device))))


@cache
def built_in_profiles() -> tuple[Profile, ...]:
    return tuple(_built_in(path) for path in _built_in_paths())


def find_profile(name: str, protocol: str | None = None) -> Profile:
    """A built-in profile. Letter case and punctuation do not matter."""
    wanted = _folded(name)
    # By its file's name if that can be done, as to read them all takes a moment.
    found = [_built_in(path) for path in _built_in_paths() if _folded(path.stem) == wanted]
    found = found or [profile for profile in built_in_profiles() if wanted in map(_folded, profile.content.also)]
    if found and protocol not in (None, found[0].protocol):
        raise InputError(f"{quoted(name)} is a profile for {found[0].protocol}, but the connection is {protocol}")
    if found:
        return found[0]
    choices = [profile for profile in built_in_profiles() if protocol in (None, profile.protocol)]
    names = [known for profile in choices for known in (profile.name, *profile.content.also)]
    holding = sorted(known for known in names if wanted and wanted in _folded(known))
    cure = f"choose from {', '.join(holding)}" if holding else suggest(name, names)
    raise InputError(f"{quoted(name)} is not a profile; {cure} (a profile file of your own ends in .yaml)")


def apply_profile(device: dict[str, Any], protocol: str, folder: Path) -> dict[str, Any]:
    """A device's block with its profile's keys beneath its own. `protocol` is `modbus` or `mqtt`.

    `{name}` in the profile's text stands for the device's own key of that name.
    """
    name = device["profile"]
    with blaming("profile"):
        if not isinstance(name, str):
            raise InputError("must be the name of a profile, or of a profile file")
        if name.lower().endswith((".yaml", ".yml")):
            keys = _own_profile(folder / Path(name).expanduser(), protocol)
        else:
            keys = find_profile(name, protocol).content.device
    return _merge(keys, _given(device), _DEVICES[protocol])


def _merge(profile: dict[str, Any], device: dict[str, Any], model: type[DeviceBlock]) -> dict[str, Any]:
    filling = {key: text for key, text in profile.items() if isinstance(text, str) and not _PLACEHOLDER.search(text)}
    filling |= {key: text for key, text in device.items() if isinstance(text, str)}
    used: set[str] = set()
    filled = _fill(profile, filling, used)
    # A key that the profile builds from itself, as `topic: tele/{topic}/SENSOR`, keeps what was built.
    built = {key: filled[key] for key, text in profile.items() if isinstance(text, str) and f"{{{key}}}" in text}
    merged = filled | device | built
    own_points = device.get("points", {})
    if isinstance(own_points, dict):
        merged["points"] = filled["points"] | {
            point: _merge_point(point, filled["points"].get(point, {}), _given(keys))
            if isinstance(keys, dict)
            else keys
            for point, keys in _given(own_points).items()
        }
    return {key: value for key, value in merged.items() if key not in used or key in model.keys()}  # noqa: SIM118


def _merge_point(name: str, profile: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Refuses a unit of another kind with no conversion, which would show an input's 12 mA as 12 bar."""
    before, after = (set(kinds_of(str(keys["unit"]))) if keys.get("unit") else set() for keys in (profile, own))
    if before and after and before.isdisjoint(after) and not own.keys() & {"scale", "loop_range", "address", "path"}:
        cure = "loop_range, such as [0, 10]" if profile["unit"] == "mA" else "scale"
        problem = f"the profile gives {name} in {profile['unit']}; to have it in {own['unit']}, add its {cure}"
        raise MisplacedError(("points", name, "unit"), problem)
    return profile | own


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _fill(value: Any, filling: dict[str, str], used: set[str]) -> Any:
    def replace(placeholder: re.Match[str]) -> str:
        key = placeholder[1]
        if key not in filling:
            raise MisplacedError((key,), f"is missing; this device's profile needs its {key}")
        used.add(key)
        return filling[key]

    if isinstance(value, dict):
        return {key: _fill(item, filling, used) for key, item in value.items()}
    if isinstance(value, list):
        return [_fill(item, filling, used) for item in value]
    return _PLACEHOLDER.sub(replace, value) if isinstance(value, str) else value


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _built_in_paths() -> list[Path]:
    return sorted(_FOLDER.glob("*/*.yaml"))


@cache
def _built_in(path: Path) -> Profile:
    return Profile(path.stem, path.parent.name, path, Document.read(path).validate(ProfileFile))


def _own_profile(path: Path, protocol: str) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"there is no file {path}; a relative path starts at the station file")
    state = path.stat()
    return _read_own_profile(path, protocol, (state.st_mtime_ns, state.st_size))


@lru_cache(maxsize=64)
def _read_own_profile(path: Path, protocol: str, version: tuple[int, int]) -> dict[str, Any]:
    """Read once for all the devices that use it, and checked alone, so that an error gives the profile's own line."""
    document = Document.read(path)
    keys = document.validate(ProfileFile).device
    if protocol == "modbus" and not _PLACEHOLDER.search(str(keys)):
        document.content = {"device": {"connection": "any", **keys}}
        document.validate(_ModbusProfile)
    return keys
