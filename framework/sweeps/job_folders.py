"""Gives each job of a sweep its folder: the one where the same job ran before, or else a free one."""

from __future__ import annotations

import json
import logging
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from framework.config.overrides import differences
from framework.errors import FrameworkError, listed
from framework.runs.folder import Refused, RunFolder
from framework.runs.job import Job
from framework.runs.record import RunRecord, decisive, with_defaults

_log = logging.getLogger("framework")


def earlier_runs(folder: Path) -> dict[str, RunRecord]:
    """The runs of a sweep's folder, by the names of their own."""
    runs = {}
    for file in sorted(folder.glob("*/run.json")):
        try:
            runs[file.parent.name] = RunRecord.read(file)
        except FrameworkError as error:
            _log.warning(f"{error} The sweep leaves that folder alone.")
    return runs


def planned(folder: Path, jobs: Sequence[Job], earlier: dict[str, RunRecord]) -> tuple[str, ...]:
    """The name of each job's folder. A sweep may be widened or narrowed, but not changed."""
    known = defaultdict(list)
    for name, record in earlier.items():
        known[_identity(record)].append(name)
    records = [_record(job) for job in jobs]
    names: dict[int, str] = {}

    def claim(job: tuple[int, RunRecord]) -> tuple[bool, bool]:
        return max(
            (_likeness(earlier[name], job[1]) for name in known[_identity(job[1])]), default=(False, False)
        )

    # Jobs may differ in nothing but their plugin files or their workers, so the closest matches choose first.
    for number, now in sorted(((n, now) for n, now in enumerate(records) if now), key=claim, reverse=True):
        if found := known[_identity(now)]:
            name = names[number] = max(found, key=lambda name: _likeness(earlier[name], now))
            found.remove(name)
            if (run := RunFolder(folder / name)).holdings and not run.failed:
                run.refuse_changes(earlier[name], now)
    left = [name for name in earlier.keys() - names.values() if _has_sound_work(RunFolder(folder / name))]
    _refuse_change(
        folder, [earlier[name] for name in sorted(left)], [record for record in records if record], earlier
    )
    taken = {*names.values(), *(path.name for path in folder.iterdir() if RunFolder(path).holdings)}
    new = [number for number in range(len(jobs)) if number not in names]
    names |= {number: str(number) for number in new if str(number) not in taken}
    taken |= set(names.values())
    free = (name for name in map(str, count()) if name not in taken)
    return tuple(names.get(number) or next(free) for number in range(len(jobs)))


def _refuse_change(
    folder: Path, left: list[RunRecord], records: list[RunRecord], earlier: dict[str, RunRecord]
) -> None:
    """Seeds apart, a sweep that both drops some settings and brings others has been changed."""
    before, now = ({_identity(record, seed=False) for record in side} for side in (earlier.values(), records))
    dropped = [record for record in left if _identity(record, seed=False) not in now]
    added = [record for record in records if _identity(record, seed=False) not in before]
    if dropped and added:
        changes = min((old.changes(added[0]) or ["its input has changed"] for old in dropped), key=len)
        raise Refused(
            f"{folder} holds a sweep with other settings: {listed(changes, 4)}. "
            "Choose another folder, or sweep over the old values as well as the new."
        )


def _likeness(old: RunRecord, new: RunRecord) -> tuple[bool, bool]:
    return old.settings["plugins"] == new.settings["plugins"], old.settings["workers"] == new.settings[
        "workers"
    ]


def _has_sound_work(run: RunFolder) -> bool:
    return bool(run.holdings) and not run.failed


def _record(job: Job) -> RunRecord | None:
    try:
        return RunRecord.of(*job.loaded(), job.routes)
    except (FrameworkError, OSError):  # The job will fail, and say why in its own folder.
        return None


def _identity(record: RunRecord, seed: bool = True) -> str:
    settings = decisive(with_defaults(record.settings, record.settings["plugins"]))
    settings = differences({}, settings | ({} if seed else {"seed": None}))
    return json.dumps(
        [record.task, settings, list(record.files) if record.task == "evaluate" else []], sort_keys=True
    )
