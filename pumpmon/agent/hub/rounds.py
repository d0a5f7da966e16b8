"""A hub reads the fleet again and again, so that a page finds it ready, and tells of what has changed."""

import logging
import threading

from pumpmon.agent.hub.notices import Notifier
from pumpmon.alerts.notify.courier import Courier
from pumpmon.config.hub import Hub
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.web.backend import Backend
from pumpmon.web.status.sites import state_of

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_ROUNDS, _WITH_NOBODY_TO_TELL = 3.0, 30.0


class Rounds:
    def __init__(self, hub: Hub, history: InfluxHistory, backend: Backend) -> None:
        self._hub, self._backend = hub, backend
        self._notifier = Notifier(hub.notify, history)
        # Quiet hours are in each site's own time, so only the messages can say when they end.
        targets = [target.model_copy(update={"quiet_hours": None}) for target in hub.notify]
        self._courier = Courier(hub.model_copy(update={"notify": targets}), self._notifier.outbox)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="rounds", daemon=True)
        self._problem = ""
        self._has_checked_names = False

    def start(self) -> None:
        self._courier.start()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(_SECONDS_BETWEEN_ROUNDS)
        self._courier.stop()
        self._notifier.leave()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._round()
            except Exception as error:  # Whatever went wrong, this thread must outlive it.
                self._notifier.lose_sight()
                if self._problem != str(error):
                    _log.warning("%s", error, exc_info=not isinstance(error, HistoryUnavailableError))
                self._problem = str(error)
            else:
                if self._problem:
                    _log.warning("InfluxDB can be read again")
                self._problem = ""
            is_idle = not (self._hub.notify or self._problem)
            self._stopping.wait(_WITH_NOBODY_TO_TELL if is_idle else _SECONDS_BETWEEN_ROUNDS)

    def _round(self) -> None:
        backend = self._backend
        # Asked for only so that they are renewed.
        backend.sign_outs.has("")
        backend.history.alerts(limit=1)
        states = [(station, state_of(backend, station)) for station in backend.history.stations()]
        self._check_names({station.site.id for station, _ in states})
        if backend.fleet and backend.fleet.seconds_behind() is not None:
            raise HistoryUnavailableError("InfluxDB cannot be read; pages show what was last known")
        self._notifier.tell(states)
        self._courier.wake()
        self._courier.alive()

    def _check_names(self, known: set[str]) -> None:
        """Not an error, since a customer may be set up before their agent is."""
        if not self._has_checked_names:
            self._has_checked_names, web = True, self._hub.web
            named = {site for each in (*web.users, *web.tokens, *self._hub.notify) for site in each.sites or ()}
            if unknown := sorted(named - known):
                _log.warning("no agent has written yet under these ids in `sites`: %s", ", ".join(unknown))
