"""Adds the feed, the report and the figures to a run folder. Their failure never costs the result."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeFloat

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.model.result import Result
from framework.runs.feed_output import FEED_FILE, has_feed, with_proposal, write_feed_of
from framework.search.scorer import Scorer, with_service

_log = logging.getLogger("framework")


@dataclass(frozen=True)
class Outputs:
    """The config keys that say what a run folder gets beside the result."""

    report: bool | None = None
    figures: tuple[Literal["pdf", "svg", "png"], ...] | Literal["pdf", "svg", "png"] = ()
    checkpoint_seconds: NonNegativeFloat = 2.0

    @property
    def formats(self) -> tuple[str, ...]:
        return (self.figures,) if isinstance(self.figures, str) else self.figures


def write_pages(
    problem: Problem,
    settings: Settings,
    result: Result,
    folder: Path,
    command: str,
    report: bool,
    formats: Sequence[str],
) -> None:
    feed = has_feed(problem, result) and (result.proposal or not (folder / FEED_FILE).exists())
    with _survived(f"feed {FEED_FILE}"):
        if feed or report:
            result = with_proposal(problem, settings, result)
        if feed:
            write_feed_of(problem, settings, result, folder)
    if report:
        with _survived("report"):
            from framework.report.page import write_report

            scorer = Scorer(problem, settings, Registry(settings.plugins))
            write_report(scorer.problem, result, folder, command, scorer.trips)
    if formats:
        with _survived("figures"):
            from framework.report.figures import write_figures

            write_figures(with_service(problem, settings), result, folder, formats)


@contextmanager
def _survived(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = error if isinstance(error, FrameworkError) else f"{type(error).__name__}: {error}"
        _log.warning(f"The result is saved, but the {what} could not be written. {cause}")
