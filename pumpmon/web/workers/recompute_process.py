"""Runs a recompute in a process of low priority, and follows its progress."""

import json
import logging
import pickle
import subprocess
import threading
from subprocess import PIPE
from typing import Any

from fastapi import HTTPException

from pumpmon.web.workers import launch

logger = logging.getLogger(__name__)

_PROGRAM = "from pumpmon.web.workers.recompute_job import main; main()"


class RecomputeRunner:
    """One at a time. If the agent stops, so does the process, at its next report of progress."""

    def __init__(self) -> None:
        self.status: dict[str, Any] = {"state": "idle", "progress": 0.0, "problem": None, "pumps": []}
        self._running = threading.Lock()

    def start(self, *arguments: object) -> None:
        if not self._running.acquire(blocking=False):
            raise HTTPException(409, "history is already being worked out again; wait for that to end")
        self.status = {"state": "running", "progress": 0.0, "problem": None, "pumps": []}
        threading.Thread(target=self._run, args=(pickle.dumps(arguments),), name="recompute", daemon=True).start()

    def _run(self, job: bytes) -> None:
        end = {
            "state": "failed",
            "problem": "it ended early, perhaps for lack of memory; nothing is lost, so try again",
        }
        try:
            with subprocess.Popen(
                launch.command(_PROGRAM), stdin=PIPE, stdout=PIPE, env=launch.environment()
            ) as process:
                assert process.stdin and process.stdout
                launch.lower_priority(process.pid)
                process.stdin.write(job)
                process.stdin.close()
                for news in map(json.loads, process.stdout):
                    if "state" in news:
                        end = news
                    else:
                        self.status = self.status | news
        except (OSError, ValueError):
            logger.exception("History could not be worked out again")
        finally:
            self.status = self.status | {"problem": None} | end
            self._running.release()
