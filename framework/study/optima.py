"""The least ATT that Mandl's city allows under each of the paper's scenarios, with its proof."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from framework.api import optimise
from framework.model.result import Result
from framework.study.design import StudyCase

Optima = Mapping[StudyCase, Sequence[Result]]  # In the order of the scenarios.

_log = logging.getLogger("framework")

# A proof ends as soon as it is complete.
_SETTINGS = {"objective": "passenger", "stop.generations": 100, "bound": 300, "report": False}


def proved_optima(study: Iterable[StudyCase], folder: Path) -> Optima:
    """Runs that the folder already holds are kept."""
    optima: dict[StudyCase, list[Result]] = {case: [] for case in study if case.dataset == "mandl"}
    for case, runs in optima.items():
        for penalty in ("scenario1", "scenario2", "scenario3"):
            _log.info(f"The optimum of {case.title}, under {penalty}.")
            home = folder / f"{case.dataset}_{case.routes}" / penalty
            settings = {**_SETTINGS, "penalty": penalty}
            runs.append(optimise(case.problem(), "ma_plus", settings, folder=home, progress=False))
    return optima


def optimum_cell(run: Result) -> str:
    """The optimum, or the range in which it is proved to lie."""
    assert run.certified is not None
    if run.certified["optimal"]:
        return f"{run.metrics.att:.4f}"
    return f"{math.floor(run.certified['att'] * 1e4) / 1e4:.4f} to {run.metrics.att:.4f}"
