import gc
import weakref

from pumpmon.agent.garbage import settle_collector


class Knot:
    def __init__(self):
        self.itself = self


def test_what_a_reload_has_replaced_is_freed():
    thresholds, station = gc.get_threshold(), Knot()
    watcher = weakref.ref(station)
    try:
        settle_collector(1)
        del station
        gc.collect()
        assert watcher() is not None, "between reloads it is not looked at"
        settle_collector(1)
        assert watcher() is None
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)
