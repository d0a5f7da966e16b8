"""The SQLite file: opening it, its transactions, and noticing when it must be replaced."""

import logging
import os
import shutil
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Literal

from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.rescue.recovery import recover
from pumpmon.storage.rescue.replacing import DAMAGE_MET, finish_rebuild
from pumpmon.storage.sqlite import schema
from pumpmon.storage.sqlite.connection import Connection, building, connect, connect_to_read
from pumpmon.storage.sqlite.faults import CannotWriteError, check_at_start, is_damage, is_disk_trouble
from pumpmon.storage.sqlite.packing import DamagedDataError

FILE_NAME = "pumpmon.db"

_log = logging.getLogger(__name__)
_GONE = "it was deleted or replaced while in use"
_SALVAGES_IT = "`pumpmon run` salvages all that can be read, and keeps the damaged file"
# A salvage that failed after more than so many seconds must not be tried again at every poll.
_QUICK_SALVAGE, _PAUSE_OVER_SALVAGE = 2.0, 20
# Opening needs a little room. This file is given up when the disk has none.
_RESERVE_NAME, _RESERVE_BYTES = "reserve", 256 * 1024


class Database:
    """One connection writes, for all threads in turn. A read has another to itself, and never waits for a write."""

    def __init__(self, station: Station) -> None:
        self.file, self.station = station.data_dir / FILE_NAME, station
        self.problems: list[str] = []
        self.damage: str | None = None
        """What was met, until the file has been replaced."""
        self.generation = 0
        """Rises when the file is replaced: ids read before then mean nothing."""
        self.lock = threading.RLock()
        self._writer: Connection | None = None
        self._opened: os.stat_result | None = None
        self.is_salvaging = False
        self._next_salvage = 0.0
        self._copy: tempfile.TemporaryDirectory[str] | None = None

    @property
    def is_open(self) -> bool:
        return self._writer is not None

    def open(self) -> None:
        """For writing. The caller holds the folder's lock. CannotWriteError if the disk is at fault."""
        reserve = self.file.with_name(_RESERVE_NAME)
        try:
            try:
                self._open_or_salvage()
            except sqlite3.OperationalError:
                reserve.unlink(missing_ok=True)
                self._open_or_salvage()
        except (sqlite3.Error, OSError) as error:
            if is_disk_trouble(error, self.file.parent):
                raise CannotWriteError(str(error)) from error
            raise self.refusal(error) from None
        with suppress(OSError):
            if not reserve.exists() and self.free_bytes() > 8 * _RESERVE_BYTES:
                reserve.write_bytes(os.urandom(_RESERVE_BYTES))

    def refusal(self, error: Exception) -> InputError:
        cure = "free some space, or set data_dir to a folder that this user can write"
        return InputError(f"{self.file}: cannot be opened ({error}); {cure}")

    def check_readable(self) -> None:
        if not self.file.exists():
            raise InputError(f"{self.file}: there is no history yet; `pumpmon run` and `replay --store` record it")
        try:
            with closing(connect_to_read(self.file)) as db:
                found = schema.version(db, str(self.file))
        except sqlite3.Error as error:
            cure = _SALVAGES_IT if is_damage(error) else "run this as the agent's user"
            raise InputError(f"{self.file}: cannot be read ({error}); {cure}") from None
        if not found:
            raise InputError(f"{self.file}: is empty; `pumpmon run` begins it anew")
        try:
            if found < len(schema.MIGRATIONS):
                with closing(connect(self.file, "rw")) as db:
                    schema.migrate(db, found)
        except sqlite3.Error:
            self._read_a_copy()

    def _read_a_copy(self) -> None:
        """Of an older pumpmon's file, which cannot be brought up to date where it is."""
        try:
            self._copy = tempfile.TemporaryDirectory(prefix="pumpmon-")
            copy = Path(self._copy.name, FILE_NAME)
            with closing(connect_to_read(self.file)) as old, building(copy, copy_of=old):
                pass
        except (sqlite3.Error, OSError) as error:
            cause = f"is from an older pumpmon, and cannot be brought up to date ({error})"
            raise InputError(f"{self.file}: {cause}; run this as the agent's user") from None

    def connect_to_read(self) -> Connection:
        if self.is_open:
            # Closing a connection that takes no locks would let go of the writer's too.
            return connect(self.file, "ro")
        return connect_to_read(Path(self._copy.name, FILE_NAME) if self._copy else self.file)

    @contextmanager
    def as_guest(self, mode: Literal["ro", "rw"]) -> Iterator[Connection]:
        """One transaction, beside whoever holds the folder's lock. An agent waits for one that writes."""
        try:
            with closing(connect(self.file, mode) if mode == "rw" else self.connect_to_read()) as db:
                schema.version(db, str(self.file))
                db.execute("BEGIN IMMEDIATE" if mode == "rw" else "BEGIN")
                yield db
                db.execute("COMMIT")
        except (sqlite3.Error, DamagedDataError) as error:
            self._tell_the_writer(error)
            cure = "check that its disk has room, and run this as the agent's user"
            cure = _SALVAGES_IT if is_damage(error) else cure
            raise InputError(
                f"{self.file}: cannot be {'written' if mode == 'rw' else 'read'} ({error}); {cure}"
            ) from None

    def close(self) -> None:
        with self.lock:
            if self._writer is not None:
                self._writer.close()
                self._writer = None
            if self._copy is not None:
                self._copy.cleanup()

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.file.parent).free

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """The file as it was at one moment."""
        with self._noting_damage(), closing(self.connect_to_read()) as db:
            db.execute("BEGIN")
            yield db

    def glance(self, query: str, *parameters: object) -> list[Any]:
        """The rows of a short query that is asked all the time. It waits for a write, but need not open the file."""
        with self.lock, self._noting_damage(), nullcontext(self._writer) if self._writer else self.reading() as db:
            return db.execute(query, parameters).fetchall()

    @contextmanager
    def _noting_damage(self) -> Iterator[None]:
        generation = self.generation
        try:
            yield
        except (sqlite3.Error, DamagedDataError) as error:
            if is_damage(error) and generation == self.generation:
                self.damage = str(error)
                self._tell_the_writer(error)
            cure = f"; {_SALVAGES_IT}" if is_damage(error) else ""
            raise HistoryUnavailableError(f"the stored history cannot be read: {error}{cure}") from error

    def _tell_the_writer(self, error: Exception) -> None:
        """An audit reads in a process of its own, and may meet damage that the agent never would."""
        if is_damage(error) and not self.is_open:
            with suppress(OSError):
                self.file.with_name(DAMAGE_MET).touch()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.lock:
            db = self._writer
            if db is None:
                raise CannotWriteError("the database is not open for writing")
            try:
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.execute("COMMIT")
            except BaseException as error:
                db.forget()
                with suppress(sqlite3.Error):
                    db.rollback()
                if not isinstance(error, sqlite3.DatabaseError | DamagedDataError):
                    raise
                if is_damage(error):
                    self.damage = str(error)
                elif getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
                    # Once the log has been copied into the file, the room that it takes can be written over.
                    with suppress(sqlite3.Error):
                        db.execute("PRAGMA wal_checkpoint(PASSIVE)")
                raise CannotWriteError(str(error)) from error

    def replace(self) -> None:
        """Salvages the damaged file into a new one, and keeps it under another name. On a full disk this fails."""
        with self.lock:
            began = time.monotonic()
            if began < self._next_salvage:
                raise CannotWriteError("it is damaged, and the disk has no room to salvage it")
            self.close()
            self.is_salvaging = True
            try:
                if self.damage == _GONE:
                    Path(f"{self.file}-wal").unlink(missing_ok=True)
                self._report(recover(self.file, str(self.damage), self.station, self.free_bytes))
            except BaseException:
                took = time.monotonic() - began
                self._next_salvage = began + _PAUSE_OVER_SALVAGE * took if took > _QUICK_SALVAGE else 0.0
                raise
            finally:
                self.is_salvaging = False
            self.damage = None
            self.generation += 1
            self._writer = self._open_writer()

    def check_in_place(self) -> None:
        """SQLite would go on writing to a file that has been deleted, and all that would go at the next start."""
        if self.damage is None and self.file.with_name(DAMAGE_MET).exists():
            self.damage = "a reader met a bad page"
        if self.damage is None and self._opened is not None:
            with suppress(FileNotFoundError):
                if os.path.samestat(self.file.stat(), self._opened):
                    return
            self.damage = _GONE

    def _open_or_salvage(self) -> None:
        if kept := finish_rebuild(self.file):
            self._report(f"the database was replaced just before the last stop; the one before is kept as {kept.name}")
        if not self.file.exists():
            self.damage = "it was missing" if automatic_backup.exist(self.file.parent) else None
        elif not self.file.stat().st_size:
            self.damage = "it was found empty"
        if self.damage is None:
            try:
                self._writer = self._open_writer()
                return
            except (sqlite3.DatabaseError, DamagedDataError) as error:
                if not is_damage(error):
                    raise
                self.damage = str(error)
        self.replace()

    def _open_writer(self) -> Connection:
        db = connect(self.file, "rwc")
        try:
            found = schema.version(db, str(self.file))
            check_at_start(db, self.file.stat().st_size, has_tables=bool(found))
            db.execute(f"PRAGMA page_size = {schema.PAGE_BYTES}")
            # FULL, as InfluxDB must never be sent what a power cut could take back.
            for setting in ("journal_mode=WAL", "synchronous=FULL", "secure_delete=OFF", "journal_size_limit=33554432"):
                db.execute(f"PRAGMA {setting}")
            schema.migrate(db, found)
        except BaseException:
            db.close()
            raise
        self._opened = self.file.stat()
        return db

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        _log.error("%s", problem)
