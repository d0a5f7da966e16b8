"""A recompute in a process of its own: reads pickled arguments on standard input, and writes lines of JSON."""

import contextlib
import json
import pickle
import sys

from pumpmon.errors import InputError
from pumpmon.logbook.book import with_logbook
from pumpmon.storage.recompute.run import recompute


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


def main() -> None:
    station, start, end, pumps = pickle.load(sys.stdin.buffer)
    with contextlib.suppress(BrokenPipeError):
        try:
            station = with_logbook(station)
            results = recompute(station, start, end, pumps, lambda share: _tell(progress=share))
            _tell(state="done", progress=1.0, pumps=[result.to_json(station) for result in results])
        except InputError as error:
            _tell(state="failed", problem=str(error))
