"""One run or evaluation from the command line, from its folder to its closing table."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from framework.cli.exit_status import interrupted_status
from framework.cli.result_table import print_result, print_scores
from framework.config.choice import as_mapping
from framework.config.overrides import override
from framework.config.settings import Settings
from framework.errors import FrameworkError, listed
from framework.model.failures import Interrupted, OperatorError
from framework.model.problem import Problem
from framework.runs.folder import RunFolder, locked_folder
from framework.runs.job import Job
from framework.runs.logs import save_log
from framework.runs.progress import search_with_progress
from framework.runs.quoting import argument, command_line, value_text
from framework.runs.record import changed_settings
from framework.runs.recorded import Stopped, Unsaved
from framework.runs.scores import score_file, write_scores
from framework.variants import prepared

_log = logging.getLogger("framework")


def evaluate(job: Job, problem: Problem, settings: Settings, routes: Path | None, path: Path) -> float:
    """Score a file of route sets, or a real network as it runs. Returns the fitness of the first."""
    try:
        scores = score_file(prepared(problem, settings), routes)
    except Interrupted as interrupted:  # While a bound was being proved.
        if interrupted.result:
            print_result(interrupted.result, None)
        raise
    with locked_folder(path) as folder:
        write_scores(scores, folder, job.outputs, again=False)
        save_log(path)
    if len(scores.results) > 1:
        print_scores(scores.titles, scores.results)
    print_result(scores.results[0], path)
    return scores.results[0].fitness


def resumed_job(job: Job, groups: Mapping[str, Any], values: Mapping[str, Any]) -> Job:
    """The run that `resume=` names, with the `groups` and `values` that are given beside it."""
    path = Path(str(job.request.resume)).expanduser()
    record = RunFolder(path).record
    if record is None:
        cure = "Name the folder of one run."
        if (path / "multirun.yaml").exists():
            cure = f"To carry on a sweep, repeat its command with {argument('hydra.sweep.dir', path)}."
        raise FrameworkError(f"There is no run to resume in {path}: it has no run.json. {cure}")
    if record.task != "optimise":
        raise FrameworkError(f"{path} holds the scores of task={record.task}. There is no search to resume.")
    if record.settings.get("dataset") is None:
        raise FrameworkError(
            f"The problem of {path} was built in Python. Carry on there: call optimise with the same folder."
        )
    stored = replace(job, tree=deepcopy(record.settings))
    for group, config in groups.items():  # Naming the run's own bundle or dataset again changes nothing.
        if group == "penalty" or config.get("name") != stored.tree[group].get("name"):
            stored.tree[group] = config
    keys = {field.name for field in fields(Settings)}
    override(stored.tree, {key: value for key, value in values.items() if key.partition(".")[0] in keys})
    return stored


def optimise(job: Job, problem: Problem, settings: Settings, path: Path, repeated: Sequence[str]) -> float:
    """Search, and return the fitness. The arguments `repeated` belong in the command that carries on."""
    resume, variant = bool(job.request.resume), prepared(problem, settings)
    if not resume:
        variant.refuse_impossible()
    elif (record := RunFolder(path).record) and (
        changes := changed_settings(record.settings, settings.as_dict())
    ):
        raise FrameworkError(
            f"A run resumes with its own settings, but {listed(changes, 4)}. "
            "Leave that out, or start a new run."
        )

    def close(stopped: Stopped) -> None:
        if stopped.result:
            print_result(stopped.result, path)
        saved = "The best network so far is saved" if stopped.result else "There is no network yet"
        command = command_line([f"resume={value_text(path)}", *repeated])
        _log.info(f"Interrupted. {saved}. Carry on with: {command}")

    def exit_now(stopped: Stopped) -> None:
        try:
            close(stopped)
            sys.stderr.flush()
        finally:
            os._exit(interrupted_status(stopped))

    try:
        with locked_folder(path) as folder:
            result = search_with_progress(variant, folder, job.outputs, resume, exit_now)
    except Stopped as stopped:
        close(stopped)
        raise
    except Unsaved as error:
        print_result(error.result, None)
        raise
    except OperatorError as error:
        if error.result:
            print_result(error.result, path)
            raise OperatorError(f"{error}\nThe best network so far is saved in {path}.") from error.__cause__
        raise
    print_result(result, path, resume or bool(as_mapping(job.tree.get("objective")).get("name")))
    return result.fitness
