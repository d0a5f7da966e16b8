"""Runs each audit in a short-lived process of low priority, so that it delays no poll and leaves no memory behind."""

import asyncio
import contextlib
import logging
import pickle
import time
from subprocess import PIPE

from fastapi import HTTPException, Request

from pumpmon.web.workers import launch
from pumpmon.web.workers.audit_job import AuditJob, Format, Outcome

logger = logging.getLogger(__name__)

MOST_RUNNING = 2
MOST_WAITING = 6
LONGEST_SECONDS = 600
_PROGRAM = "from pumpmon.web.workers.audit_job import main; main()"


class AuditRunner:
    """For the event loop's thread alone."""

    def __init__(self) -> None:
        self._running = asyncio.Semaphore(MOST_RUNNING)
        self._admitted = 0

    async def run(self, job: AuditJob, request: Request) -> dict[Format, bytes]:
        if self._admitted >= MOST_RUNNING + MOST_WAITING:
            raise HTTPException(429, "too many audits are under way; try again in a minute", {"Retry-After": "30"})
        self._admitted += 1
        try:
            async with self._running:
                status, result = await _run(job, request)
        finally:
            self._admitted -= 1
        if isinstance(result, str):
            raise HTTPException(status, result)
        return result


async def _run(job: AuditJob, request: Request) -> Outcome:
    process = await asyncio.create_subprocess_exec(
        *launch.command(_PROGRAM), stdin=PIPE, stdout=PIPE, stderr=PIPE, env=launch.environment()
    )
    launch.lower_priority(process.pid)
    deadline = time.monotonic() + LONGEST_SECONDS
    talk = asyncio.ensure_future(process.communicate(pickle.dumps(job)))
    try:
        while not (await asyncio.wait([talk], timeout=0.5))[0]:
            if await request.is_disconnected():
                return 408, "nobody is waiting for the audit any more"
            if time.monotonic() > deadline:
                return 413, f"the audit took over {LONGEST_SECONDS // 60} minutes; choose a shorter period"
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await asyncio.wait([talk])
    reply, complaints = talk.result()
    if process.returncode != 0:
        logger.error("An audit ended with status %s: %s", process.returncode, complaints.decode(errors="replace"))
        return 503, "the audit could not be finished, perhaps for lack of memory; the service's log says more"
    outcome: Outcome = pickle.loads(reply)
    return outcome
