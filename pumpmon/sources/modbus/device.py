"""One device's turn on its line: what to read, what to do when that fails, and when to try again."""

import logging
from time import monotonic, time

from pumpmon.config.devices.modbus import ModbusDevice
from pumpmon.sources.modbus.blocks import BlockRead, Member, plan_blocks
from pumpmon.sources.modbus.link import Link
from pumpmon.sources.modbus.requests import GarbledError, LinkDownError, NoReplyError, ReadError, RefusedError
from pumpmon.sources.readings import Health

logger = logging.getLogger(__name__)

_BACK_OFFS = (0.5, 4, 10, 20)
"""After each silence in a row, in timeouts: in the end a dead unit takes a twentieth of its line."""
_LONGEST_BACK_OFF = 60.0
_LONGEST_BACK_OFF_ALONE = 5.0
CAREFUL_PAUSE = 0.065
"""Before each request to a unit that may have missed one for coming too soon after the last frame [s]."""
LESSON_LASTS = 900.0
"""How long smaller reads or longer pauses are kept to, before the quick way is tried again [s]."""
_TOO_MUCH_ASKED = (2, 3, 4)
_BUSY = (5, 6)


class PolledDevice:
    def __init__(self, name: str, settings: ModbusDevice, members: list[Member], health: Health) -> None:
        self.name = name
        self.settings = settings
        self.health = health
        self.due = 0.0
        """By its own interval, or after a timeout; on the monotonic clock."""
        self.silences = 0
        """Turns in a row without any answer."""
        self._members = members
        self._blocks = plan_blocks(settings, members)
        self._merge_again_at: float | None = None
        self._careful_until = 0.0
        self._turns_since_timeout = 2
        health.counts.update(dict.fromkeys(("requests", "timeouts", "exceptions", "malformed", "disconnections"), 0))

    @property
    def reads(self) -> int:
        """In one turn."""
        return len(self._blocks)

    @property
    def has_just_recovered(self) -> bool:
        """It missed a request in its last turn but one, and none in its last, when it was given more time."""
        return self._turns_since_timeout == 1

    def time_for_a_retry(self, timeout: float, poll_interval: float) -> float:
        """Its first retries come close together, so they are kept too short to leave its neighbours stale."""
        if self.silences >= len(_BACK_OFFS):
            return timeout
        return min(timeout, max(1.5 * poll_interval, 3 * (self.health.reply_time or 0)))

    async def take_turn(self, link: Link, careful: bool, has_neighbours: bool) -> None:
        """Reads each block, up to the first that gets no reply. Raises only LinkDownError."""
        now = monotonic()
        if self._merge_again_at is not None and now > self._merge_again_at:
            self._blocks, self._merge_again_at = plan_blocks(self.settings, self._members), None
        pause = CAREFUL_PAUSE if careful or not self._turns_since_timeout or now < self._careful_until else 0.0
        health = self.health
        answered = troubled = False
        waiting = self._blocks[::-1]
        while waiting:
            block = waiting.pop()
            if block.retry_at > now:
                continue
            health.counts["requests"] += 1
            try:
                data = await link.read(block.request, pause)
            except LinkDownError:
                raise
            except NoReplyError as error:
                self._note_timeout(block, error, link, answered, has_neighbours)
                if answered:
                    self._note_answers()
                return
            except ReadError as error:
                troubled = True
                answered |= isinstance(error, RefusedError)
                waiting += self._note_bad_reply(block, error)[::-1]
            else:
                answered = True
                health.last_good, health.reply_time = time(), link.reply_time
                block.publish(data, health.last_good, monotonic())
                block.failures, block.problem = 0, ""
        self._turns_since_timeout += 1
        if answered:
            if troubled or self.silences or health.problem or not health.up:
                self._note_answers()
        elif problem := next((block.problem for block in self._blocks if block.failures > 2), ""):
            self.mark_down(problem)

    def mark_down(self, problem: str, *, quietly: bool = False) -> None:
        if self.health.up is not False and not quietly:
            logger.warning("Device %s (unit %d) is down: %s", self.name, self.settings.unit_id, problem)
        self.health.up, self.health.problem = False, problem

    def _note_answers(self) -> None:
        health = self.health
        self.silences = 0
        if health.up is False:
            logger.info("Device %s answers again", self.name)
        health.up = True
        problem = "; ".join(sorted(f"{block}: {block.problem}" for block in self._blocks if block.problem))
        if problem and problem != health.problem:
            logger.warning("Device %s: %s", self.name, problem)
        health.problem = problem

    def _note_timeout(
        self, block: BlockRead, error: NoReplyError, link: Link, answered: bool, has_neighbours: bool
    ) -> None:
        now, timeout = monotonic(), link.settings.timeout
        self.due = now + link.quiet_period
        self.health.count(error.tally)
        if self.has_just_recovered:
            # It answered when given time, and failed again as soon as it was hurried.
            self._careful_until = now + LESSON_LASTS
        self._turns_since_timeout = 0
        # The block goes last, so that an address which the device ignores cannot keep the others from being read.
        self._blocks.remove(block)
        self._blocks.append(block)
        block.failures += 1
        if answered:
            # Some devices ignore a read that they should refuse.
            if block.failures > 1 and self._split(block):
                return
            block.retry_at = now + _back_off(block.failures, timeout)
            block.problem = str(error) if block.failures > 1 else ""
            return
        self.silences += 1
        wait = _back_off(self.silences, timeout)
        wait = wait if has_neighbours else min(wait, timeout * self.silences / 4, _LONGEST_BACK_OFF_ALONE)
        self.due = now + max(wait, link.quiet_period)
        if self.silences > 1:
            self.mark_down(str(error))

    def _note_bad_reply(self, block: BlockRead, error: ReadError) -> list[BlockRead]:
        """The reads to try in its place, in this same turn."""
        self.health.count(error.tally)
        block.failures += 1
        code = error.code if isinstance(error, RefusedError) else None
        if code in _TOO_MUCH_ASKED and (halves := self._split(block)):
            return halves
        if isinstance(error, GarbledError) and block.failures == 1:
            return [block]
        if code is not None and code not in _BUSY:
            block.problem = str(error)
            block.publish_fault(f"{block.request}: {error}", time(), monotonic())
        elif block.failures > 2:
            block.problem = str(error)
        return []

    def _split(self, block: BlockRead) -> list[BlockRead]:
        if halves := block.split():
            position = self._blocks.index(block)
            self._blocks[position : position + 1] = halves
            self._merge_again_at = monotonic() + LESSON_LASTS
        return halves


def _back_off(failures: int, timeout: float) -> float:
    return min(_BACK_OFFS[min(failures, len(_BACK_OFFS)) - 1] * timeout, _LONGEST_BACK_OFF)
