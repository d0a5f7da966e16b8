"""How a worker's process is started."""

import os
import sys
from contextlib import suppress

_NICENESS = 10


def command(program: str) -> list[str]:
    return [sys.executable, "-P", "-c", program]


def environment() -> dict[str, str]:
    """It finds the same packages as this process, and keeps to one core."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}


def lower_priority(pid: int) -> None:
    with suppress(OSError, AttributeError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
