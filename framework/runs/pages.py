"""Adds the report, the figures and a variant's files to a run folder. Their failure costs no result."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeFloat

from framework.errors import FrameworkError
from framework.model.result import Result
from framework.search.scorer import Scorer
from framework.search.variant import Variant
from framework.variants import presentation_of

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
    variant: Variant, result: Result, folder: Path, command: str, report: bool, formats: Sequence[str]
) -> None:
    for what, write in variant.files(result, folder).items():
        with _survived(what):
            write()
    if report:
        with _survived("report"):
            from framework.report.page import write_report

            scorer = Scorer(variant)
            write_report(scorer.problem, presentation_of(result), folder, command, scorer.trips)
    if formats:
        with _survived("figures"):
            from framework.report.figures import write_figures

            write_figures(variant.problem, presentation_of(result), folder, formats)


@contextmanager
def _survived(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = error if isinstance(error, FrameworkError) else f"{type(error).__name__}: {error}"
        _log.warning(f"The result is saved, but the {what} could not be written. {cause}")
