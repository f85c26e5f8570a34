"""A run folder: who may write to it, and what it holds so far."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from framework.errors import FrameworkError, listed
from framework.files import PARTIAL, unwritable, write_atomically
from framework.runs.documents import read_document
from framework.runs.quoting import argument
from framework.runs.record import RunRecord

_log = logging.getLogger("framework")

_RESULTS = ("result.json", "routes.txt", "history.csv", "scores.csv", "front.csv", "front.txt", "front.json")
_FEED_FILES = ("gtfs.zip", "guessed_weights.csv")
PAGES = ("report.html", "routes.geojson")
_LOCK_SECONDS = 2.0  # Long enough for a process that was told to stop.


class Refused(FrameworkError):
    """The folder is not this run's to write to."""


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.json"

    @property
    def record(self) -> RunRecord | None:
        file = self.path / "run.json"
        return RunRecord.read(file) if file.exists() else None

    @property
    def status(self) -> str | None:
        """That of the result, if there is one."""
        file = self.path / "result.json"
        cure = "Delete it and resume the run."
        return read_document(file, cure).get("status") if file.exists() else None

    @property
    def failed(self) -> bool:
        return (self.path / "error.txt").exists() and not self.complete

    @property
    def complete(self) -> bool:
        """Whether there is a readable result that needs no more work."""
        with suppress(FrameworkError):
            return self.status in ("finished", "evaluated")
        return False

    @property
    def result_files(self) -> list[str]:
        """The files here that a new run would write over."""
        names = (*_RESULTS, *_FEED_FILES, *PAGES, "certificate.json", self.checkpoint.name)
        return [name for name in names if (self.path / name).exists()]

    def begin(self, record: RunRecord, resume: bool) -> RunRecord:
        """Record a new run, or check that the one here is the same. Returns the record that stands."""
        earlier = self.record if self.result_files else None
        if earlier is None and self.result_files:
            raise Refused(f"{self.path} already holds {listed(self.result_files)}. Choose another folder.")
        if earlier is None:
            record.write(self.path / "run.json")
            return record
        if not resume:
            carry_on = f", or carry that run on with {argument('resume', self.path)}"
            raise Refused(
                f"{self.path} already holds a run. Choose another folder{'' if self.complete else carry_on}."
            )
        self.refuse_changes(earlier, record)
        if earlier.misread(record) and self.status != "finished":
            return self._begin_again(record)
        if self.status != "finished":
            write_atomically(self.path / "run.json", (self.path / "run.json").read_bytes())  # Is it writable?
        if moved := [name for name, now in record.versions.items() if earlier.versions.get(name) != now]:
            _log.warning(f"The run began with other versions of {listed(moved)}: its result may differ.")
        return earlier

    def _begin_again(self, record: RunRecord) -> RunRecord:
        """The scores in its checkpoint are those of another problem."""
        earlier = fresh_folder(self.path / "earlier")
        for name in (*self.result_files, "run.json"):
            (self.path / name).rename(earlier / name)
        _log.warning(
            f"The input of {record.problem['name']} is not what an earlier release read for this run: "
            f"its reading has been corrected since. The run starts again, and its files move to {earlier}."
        )
        record.write(self.path / "run.json")
        return record

    def refuse_changes(self, earlier: RunRecord, record: RunRecord) -> None:
        if changes := earlier.changes(record):
            raise Refused(
                f"The run in {self.path} is not this one: {listed(changes, 4)}. "
                "Undo the change to carry it on, or choose another folder."
            )

    def clear(self) -> None:
        """Take away an earlier run's files."""
        for name in self.result_files:
            self.remove(name)

    def remove(self, name: str) -> None:
        try:
            (self.path / name).unlink(missing_ok=True)
        except OSError as error:
            raise unwritable(self.path / name, error) from None

    def note_failure(self, cause: str) -> None:
        with suppress(FrameworkError):  # The cause may be the disk itself, and the caller reports it anyway.
            write_atomically(self.path / "error.txt", f"{cause}\n")


@contextmanager
def locked_folder(path: Path) -> Iterator[RunFolder]:
    """Make the folder and keep other processes out. The system frees the lock however the process ends."""
    lock = FileLock(path / ".lock")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=_LOCK_SECONDS)
    except Timeout:
        raise Refused(
            f"Another process is writing to {path}. Let it end, or choose another folder."
        ) from None
    except OSError as error:
        raise unwritable(path, error) from None
    except NotImplementedError:
        _log.warning(f"The file system of {path} has no locks. Do not start a second run there.")
    try:
        for leftover in path.glob(f".{'?' * 32}{PARTIAL}"):
            with suppress(OSError):
                leftover.unlink()
        yield RunFolder(path)
    finally:
        lock.release()


def fresh_folder(path: Path) -> Path:
    """Make a folder of this name, or with a number after it: runs may start in the same second."""
    candidate = path
    for number in count(2):
        try:
            candidate.mkdir(parents=True)
            break
        except OSError as error:
            if not (isinstance(error, FileExistsError) and candidate.exists()):
                raise unwritable(candidate, error) from None
        candidate = path.with_name(f"{path.name}-{number}")
    return candidate
