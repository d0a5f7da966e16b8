"""A hub's file."""

from collections.abc import Callable
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from pumpmon.config.blocks import Block
from pumpmon.config.loading import Document
from pumpmon.config.notify import Heartbeat, Target
from pumpmon.config.station import Station
from pumpmon.config.storage import Influx
from pumpmon.config.web import OfSites, Web
from pumpmon.errors import InputError, MisplacedError

_SHARED_WITH_AN_AGENT = ("influxdb", "web")


class HubTarget(Target, OfSites):
    def covers(self, site: str) -> bool:
        return self.sites is None or site in self.sites


class Hub(Block):
    influxdb: Influx
    web: Web = Field(default_factory=Web)
    notify: tuple[HubTarget, ...] = ()
    heartbeat: Heartbeat | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "accept_requests" in self.influxdb.model_fields_set:
            raise MisplacedError(("influxdb", "accept_requests"), "is for each agent to say; move it to their files")
        return self


def load_hub(path: Path, warn: Callable[[str], None]) -> Hub:
    """It may also be an agent's station file, whose other keys stay the agent's."""
    document = Document.read(path)
    if not document.content.get("influxdb"):
        raise InputError(f"{path}: influxdb: is missing; a hub reads all that it shows from there, so add it")
    if document.content.get("pumps"):
        station = document.validate(Station)
        others = ", ".join(key for key in document.content if key not in _SHARED_WITH_AN_AGENT)
        warn(f"{path} is an agent's file. The hub takes its influxdb and web; these are only the agent's: {others}")
        hub = Hub.model_construct(None, **{key: getattr(station, key) for key in _SHARED_WITH_AN_AGENT})
        return _with_work(hub, document, warn)
    # The first release took these in silence, so they may not be refused.
    for key in [key for key in document.content if key in Station.keys() and key not in Hub.keys()]:  # noqa: SIM118
        warn(document.locate((key,), "does nothing on a hub; it belongs in each agent's station file"))
        del document.content[key]
    return _with_work(document.validate(Hub), document, warn)


def _with_work(hub: Hub, document: Document, warn: Callable[[str], None]) -> Hub:
    """A hub that has nobody to notify serves its pages, whatever `web.enabled` says."""
    if hub.web.enabled or hub.notify:
        return hub
    web = hub.web.model_copy(update={"enabled": True})
    try:
        web.check_exposure()
    except MisplacedError as error:
        raise InputError(document.locate(("web", *error.place), str(error))) from None
    warn(document.locate(("web", "enabled"), "would leave a hub with no `notify` nothing to do, so it is passed over"))
    return hub.model_copy(update={"web": web})
