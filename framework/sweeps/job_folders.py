"""Gives each job of a sweep its folder: the one where the same job ran before, or else a free one."""

from __future__ import annotations

import json
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from framework.config.job_config import unresolved
from framework.config.overrides import differences
from framework.errors import FrameworkError, listed
from framework.runs.folder import Refused, RunFolder
from framework.runs.record import RunRecord, decisive, with_defaults
from framework.sweeps.grid import Grid, numbered, record_of

_log = logging.getLogger("framework")

_BY_NUMBER = ("${hydra.job.num}", "${hydra:job.num}")
_MOST_TRIES = 1_000_000


def job_folders(grid: Grid, folder: Path) -> Callable[[DictConfig], None] | None:
    """What must override `hydra.sweep.subdir`, where that depends on the order of the jobs. It is pickled."""
    subdir = unresolved(grid.config.hydra.sweep)["subdir"]
    if not any(reference in str(subdir) for reference in _BY_NUMBER):
        return None

    def name_at(job: int, number: int) -> str:
        return str(number) if subdir in _BY_NUMBER else _name_in(grid.job_config(job, number), folder)

    if not (earlier := _earlier_runs(folder, depth=name_at(0, 0).count("/") + 1)):
        return None
    if not grid.jobs:
        identities = {name: _identity(record) for name, record in earlier.items()}
        return partial(_name_trial, earlier=identities) if subdir in _BY_NUMBER else None
    records = [_planned_record(grid.job_config(job)) for job in range(len(grid.jobs))]
    names = _matched(folder, records, earlier)
    unmatched = [
        earlier[name] for name in sorted(earlier.keys() - names.values()) if _has_work(folder / name)
    ]
    _refuse_change(folder, unmatched, [record for record in records if record], earlier.values())
    return partial(_name_by_number, name=_completed(folder, names, len(records), name_at).__getitem__)


def _name_trial(config: DictConfig, earlier: dict[str, str]) -> None:
    """For a sweeper that chooses its jobs as it goes. `earlier` has the identity of each folder's run."""
    record = _planned_record(numbered(deepcopy(config), 0))
    identity = record and _identity(record)
    same = [name for name, other in earlier.items() if other == identity]

    def name(number: int) -> str:
        if same:
            return str(number) if str(number) in same else same[0]
        names = chain([str(number)], (f"{number}-{again}" for again in count(2)))
        return next(name for name in names if name not in earlier)

    _name_by_number(config, name)


def _name_by_number(config: DictConfig, name: Callable[[int], str]) -> None:
    """A reference, since launchers number a job only after they have loaded its config."""
    OmegaConf.register_new_resolver("job_folder", name, replace=True)
    config.hydra.sweep.subdir = "${job_folder:${hydra.job.num}}"


def _name_in(config: DictConfig, folder: Path) -> str:
    path = Path(config.hydra.runtime.output_dir)
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _earlier_runs(folder: Path, depth: int) -> dict[str, RunRecord]:
    runs = {}
    for file in sorted(folder.glob(f"{'*/' * depth}run.json")):
        try:
            runs[file.parent.relative_to(folder).as_posix()] = _without_folder(
                RunRecord.read(file), file.parent
            )
        except FrameworkError as error:
            _log.warning(f"{error} The sweep leaves that folder alone.")
    return runs


def _planned_record(config: DictConfig) -> RunRecord | None:
    record = record_of(config)
    return record and _without_folder(record, config.hydra.runtime.output_dir)


def _without_folder(record: RunRecord, folder: Path | str) -> RunRecord:
    """Settings may name the job's own folder, by `${hydra:runtime.output_dir}`."""
    own = re.escape(json.dumps(str(folder))[1:-1])
    return replace(record, settings=json.loads(re.sub(rf"{own}(?![\w.-])", ".", json.dumps(record.settings))))


def _matched(
    folder: Path, records: Sequence[RunRecord | None], earlier: dict[str, RunRecord]
) -> dict[int, str]:
    """The folders of the jobs that have run before, by their numbers."""
    free = defaultdict(list)
    for name, record in earlier.items():
        free[_identity(record)].append(name)
    jobs = [(number, record, free[_identity(record)]) for number, record in enumerate(records) if record]

    def closest(record: RunRecord, names: list[str]) -> tuple[list[bool], str]:
        """Jobs may differ in nothing but their plugin files or their workers."""
        keys = ("plugins", "workers")
        pairs = (([earlier[n].settings[key] == record.settings[key] for key in keys], n) for n in names)
        return max(pairs, key=lambda pair: pair[0], default=([], ""))

    matched = {}
    for number, record, names in sorted(jobs, key=lambda job: closest(*job[1:])[0], reverse=True):
        if name := closest(record, names)[1]:
            names.remove(name)
            matched[number] = name
            if _has_work(folder / name):
                RunFolder(folder / name).refuse_changes(earlier[name], record)
    return matched


def _completed(
    folder: Path, matched: dict[int, str], jobs: int, name_at: Callable[[int, int], str]
) -> tuple[str, ...]:
    """A new job gets the folder of its own number if that is free, and else that of the next free one."""
    names, taken, spare = dict(matched), set(matched.values()), iter(range(_MOST_TRIES))

    def take(job: int, numbers: Iterable[int]) -> None:
        for name in (name_at(job, number) for number in numbers):
            if name not in taken and not RunFolder(folder / name).result_files:
                names[job] = name
                return taken.add(name)

    for job in [job for job in range(jobs) if job not in names]:
        take(job, [job])
    for job in [job for job in range(jobs) if job not in names]:
        take(job, spare)
    return tuple(names[job] for job in range(jobs))


def _refuse_change(
    folder: Path, unmatched: list[RunRecord], records: list[RunRecord], earlier: Iterable[RunRecord]
) -> None:
    """Seeds apart, a sweep that both drops some settings and brings others has been changed."""
    before, now = ({_identity(record, seed=False) for record in side} for side in (earlier, records))
    dropped = [record for record in unmatched if _identity(record, seed=False) not in now]
    added = [record for record in records if _identity(record, seed=False) not in before]
    if dropped and added:
        changes = min((old.changes(added[0]) or ["its input has changed"] for old in dropped), key=len)
        raise Refused(
            f"{folder} holds a sweep with other settings: {listed(changes, 4)}. "
            "Choose another folder, or sweep over the old values as well as the new."
        )


def _has_work(path: Path) -> bool:
    run = RunFolder(path)
    return bool(run.result_files) and not run.failed


def _identity(record: RunRecord, seed: bool = True) -> str:
    settings = decisive(with_defaults(record.settings, record.settings["plugins"]))
    given = differences({}, settings | ({} if seed else {"seed": None}))
    return json.dumps(
        [record.task, given, list(record.files) if record.task == "evaluate" else []], sort_keys=True
    )
