"""The whole summary for people: in the terminal, as Markdown and as LaTeX."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from framework.summary.collect import Run
from framework.summary.formats import (
    latex_table,
    latex_text,
    markdown_table,
    markdown_text,
    one_line,
    print_table,
)
from framework.summary.groups import Case
from framework.summary.measures import measures_of, ranked
from framework.summary.ranks import RankTest
from framework.summary.tables import (
    case_notes,
    census,
    comparison_note,
    comparison_table,
    left_out_table,
    spread_table,
)

_FEW_GROUPS = 8  # With more, the terminal shows only the measure that ranks them.
_TERMINAL_ROWS = 30
_LOG_WIDTH = 200  # Nothing is gained by folding a table that goes to a file.


class Chapter(NamedTuple):
    """What is said of one case. `plots` are paths below the summary's folder."""

    case: Case
    comparisons: Sequence[RankTest]
    plots: Sequence[str]


def print_summary(runs: Sequence[Run], compared: Sequence[tuple[Case, Sequence[RankTest]]]) -> None:
    console = Console()
    if not console.is_terminal:
        console.width = _LOG_WIDTH

    def say(text: str, style: str = "") -> None:
        console.print(Text(one_line(text), style), soft_wrap=True)

    for case, comparisons in compared:
        say(case.title, "bold")
        groups, measures = case.groups, [measure for measure in measures_of(case) if measure.main]
        if len(groups) > _FEW_GROUPS and case.sampled:
            groups, measures = ranked(case)[:_TERMINAL_ROWS], measures[:1]
            say(f"{len(groups)} of {len(case.groups)} groups, best mean first. The files have all.")
        print_table(console, spread_table(groups, measures))
        for note in case_notes(case):
            say(note)
        if comparisons:
            say(comparison_note(case, comparisons))
            if len(comparisons) > _TERMINAL_ROWS:
                say("Only pairs with the best group are shown. tests.csv has all.")
                comparisons = [c for c in comparisons if c.a is comparisons[0].a][:_TERMINAL_ROWS]
            print_table(console, comparison_table(comparisons))
        say("")
    if left_out := _left_out(runs):
        say("Left out of the statistics", "bold")
        print_table(console, left_out_table(left_out[:_TERMINAL_ROWS]))
        if len(left_out) > _TERMINAL_ROWS:
            say(f"runs.csv names the other {len(left_out) - _TERMINAL_ROWS:,}.")
    say(census(runs), "bold")


def markdown_page(runs: Sequence[Run], chapters: Sequence[Chapter]) -> str:
    parts = ["# Summary", census(runs)]
    for case, comparisons, plots in chapters:
        parts.append(f"## {markdown_text(case.title)}")
        parts.append(markdown_table(spread_table(case.groups, measures_of(case))))
        parts += map(markdown_text, case_notes(case))
        if comparisons:
            parts += [comparison_note(case, comparisons), markdown_table(comparison_table(comparisons))]
        parts += [f"![]({plot})" for plot in plots]
    if left_out := _left_out(runs):
        parts += ["## Left out of the statistics", markdown_table(left_out_table(left_out))]
    return "\n\n".join(parts) + "\n"


def latex_page(runs: Sequence[Run], chapters: Sequence[Chapter]) -> str:
    parts = [f"% Needs \\usepackage{{booktabs,longtable}}.\n% {latex_text(census(runs))}"]
    for case, comparisons, _ in chapters:
        caption = " ".join([f"{case.title}.", *case_notes(case)])
        parts.append(latex_table(spread_table(case.groups, measures_of(case)), caption))
        if comparisons:
            caption = f"{case.title}. {comparison_note(case, comparisons)}"
            parts.append(latex_table(comparison_table(comparisons), caption))
    return "\n\n".join(parts) + "\n"


def _left_out(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if run.status != "finished"]
