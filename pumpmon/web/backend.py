"""What the dashboard is built on. An agent, a hub and the demo each fill in their part."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from pumpmon.alerts.alert import AlertChange
from pumpmon.config.station import Station
from pumpmon.config.web import Web
from pumpmon.monitor.sample import Sample
from pumpmon.setup.station_file import StationFile
from pumpmon.sources.readings import Board
from pumpmon.storage.history import History
from pumpmon.storage.influx.fleet import InfluxFleet
from pumpmon.storage.sign_outs import SignOuts
from pumpmon.storage.site_filter import FilteredHistory, open_filtered

Result = TypeVar("Result")
# The same one each time, since routes keep answers by the history that gave them.
_filtered = lru_cache(maxsize=4096)(FilteredHistory)


@dataclass(frozen=True, slots=True)
class Visitor:
    """Who has sent a request, and what they may do."""

    name: str = "a visitor who did not sign in"
    sites: tuple[str, ...] | None = None
    """None is every site."""
    read_only: bool = False

    def may_see(self, site: str) -> bool:
        return self.sites is None or site in self.sites


@dataclass(frozen=True, slots=True)
class AgentHealth:
    """How an agent is doing. Times are Unix seconds."""

    started_at: float
    polling: bool = True
    """False when the polling loop has stalled; `/healthz` then answers 503."""
    polls: int = 0
    missed_polls: int = 0
    poll_delay: float = 0.0
    """How late the last poll began [s]."""
    storage: Mapping[str, Any] = field(default_factory=dict)
    """`Store.health()`."""
    influxdb: Mapping[str, Any] | None = None
    """`Forwarder.health()`, or None where no InfluxDB is configured."""
    notifications: list[dict[str, Any]] = field(default_factory=list)
    """`Courier.health()`."""
    problems: list[str] = field(default_factory=list)
    """In plain words, such as a damaged database set aside or a station file that would not reload."""


class Live(Protocol):
    """A running agent. Any thread may call it."""

    @property
    def station(self) -> Station: ...

    @property
    def board(self) -> Board: ...

    def latest(self) -> Mapping[str, Sample]:
        """The newest sample of each pump that has one."""

    def signals(self, pump: str) -> dict[str, dict[str, Any]]:
        """As `Sampler.signals`, at this moment."""

    def health(self) -> AgentHealth: ...

    def handle(self, request: dict[str, Any]) -> list[AlertChange]:
        """As `AlertEngine.handle`. Returns once the changes are stored; TimeoutError if the agent does not answer."""

    def reload(self, wait: bool) -> str | None:
        """Takes up the station file as it is now. Gives what went wrong."""

    def lend_lines(self, station: Station, work: Callable[[], Result]) -> Result:
        """Does the work while it keeps off the Modbus lines that this station has too."""


@dataclass(frozen=True, slots=True)
class Editing:
    """What the settings pages change."""

    file: StationFile
    as_run: Callable[[Station], Station]
    """With what the command line overrides; InputError for a station that this command cannot run."""
    is_setup: bool = False
    """Under `pumpmon setup`, which needs no password on loopback."""


@dataclass(frozen=True, slots=True)
class FaultSwitch:
    pump: str
    fault: str
    title: str
    """Such as "Blocked strainer"."""
    description: str
    """One sentence: what it does to the plant, and what to expect."""
    on: bool


class Simulation(Protocol):
    """The demo's plant. Any thread may call it."""

    def faults(self) -> list[FaultSwitch]: ...

    def switch(self, pump: str, fault: str, on: bool) -> None:
        """Raises LookupError for a pair that `faults` does not list."""


@dataclass(slots=True)
class Backend:
    history: History
    open_history: Callable[[], History]
    """Picklable: an audit calls it in a fresh process, which imports neither `__main__` nor anything else unasked."""
    settings: Web
    """Read at each request, so a reload may replace it. A new address needs a new server."""
    live: Live | None = None
    """None on a hub."""
    simulation: Simulation | None = None
    editing: Editing | None = None
    fleet: InfluxFleet | None = None
    """None on an agent."""
    sign_outs: SignOuts = field(default_factory=SignOuts)
    visitor: Visitor = Visitor()

    def seen_by(self, visitor: Visitor) -> "Backend":
        """The one place where a hub's visitors are kept to their sites. An agent's see all of its one site, or none."""
        if self.live:
            return self
        if visitor.sites is None:
            return replace(self, visitor=visitor)
        history = _filtered(self.history, visitor.sites)
        open_history = partial(open_filtered, self.open_history, visitor.sites)
        return replace(self, history=history, open_history=open_history, visitor=visitor)
