"""Where a sweep's jobs record their state. It is a folder, which jobs on other nodes can reach too."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from framework.errors import FrameworkError
from framework.files import write_atomically

Outcome = Literal["finished", "skipped", "failed", "interrupted"]


@dataclass(frozen=True)
class JobStatus:
    path: Path

    def open(self) -> None:
        write_atomically(self.path / "open", "")

    def close(self) -> None:
        """Tell the jobs on this machine to stop."""
        (self.path / "open").unlink(missing_ok=True)

    @property
    def is_open(self) -> bool:
        return (self.path / "open").exists()

    def record(self, job: int, state: Outcome | Literal["started"], words: str = "") -> None:
        # A job on a cluster outlives the command that waits for it, and so this folder.
        if self.path.is_dir():
            with suppress(FrameworkError):
                write_atomically(self.path / f"{job}.{state}", words)

    def jobs(self, state: Outcome | Literal["started"]) -> list[int]:
        return sorted(int(file.stem) for file in self.path.glob(f"*.{state}"))

    def running(self) -> set[int]:
        return set(self.jobs("started")).difference(*map(self.jobs, get_args(Outcome)))

    def cause(self, job: int) -> str:
        return (self.path / f"{job}.failed").read_text(encoding="utf-8")

    def crash_file(self, job: int) -> Path:
        """Where the job's process leaves its stack if it crashes."""
        return self.path / f"{job}.crash"
