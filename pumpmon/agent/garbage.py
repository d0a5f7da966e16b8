"""Python's garbage collector holds up the polls while it looks, so it is kept from looking at what is not garbage."""

import gc

_USUAL_THRESHOLD = gc.get_threshold()[0]
_OBJECTS_A_PUMP = 30
"""Made by each poll, and freed by its end with no help."""


def settle_collector(pumps: int) -> None:
    """After a start or a reload. What exists then lasts until the next reload."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.set_threshold(_USUAL_THRESHOLD + _OBJECTS_A_PUMP * pumps)
