"""The whole summary for people: in the terminal, as Markdown and as LaTeX."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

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
from framework.summary.measures import distinct_measures, ranked, tested
from framework.summary.ranks import RankTest
from framework.summary.tables import (
    case_notes,
    comparison_note,
    comparison_table,
    left_out_table,
    operator_table,
    spread_table,
    status_counts,
    trade_off_table,
)
from framework.summary.trade_offs import trade_offs

_FEW_GROUPS = 8  # With more, the terminal shows only the measure that ranks them.
_TERMINAL_ROWS = 30
_LOG_WIDTH = 200  # Nothing is gained by folding a table that goes to a file.
_OPERATOR_NOTE = "The operators, by their means in a run. Improved: the offspring that beat their parent."

Compared = Sequence[tuple[Case, Sequence[RankTest]]]


def print_summary(runs: Sequence[Run], compared: Compared) -> None:
    console = Console()
    if not console.is_terminal:
        console.width = _LOG_WIDTH

    def say(text: str, style: str = "") -> None:
        console.print(Text(one_line(text), style), soft_wrap=True)

    curves = trade_offs([case for case, _ in compared])
    for case, comparisons in compared:
        say(case.title, "bold")
        groups, measures = case.groups, [m for m in distinct_measures(case) if m.main or m == tested(case)]
        if len(groups) > _FEW_GROUPS and case.sampled:
            groups, measures = ranked(case)[:_TERMINAL_ROWS], [tested(case)]
            say(f"{len(groups)} of {len(case.groups)} groups, best mean first. The files have all.")
        print_table(console, spread_table(groups, measures))
        for note in case_notes(case):
            say(note)
        if len(case.groups) <= _FEW_GROUPS and not curves and (operators := operator_table(groups)).sections:
            say(_OPERATOR_NOTE)
            print_table(console, operators)
        if comparisons:
            say(comparison_note(case, comparisons))
            if len(comparisons) > _TERMINAL_ROWS:
                say("Only pairs with the best group are shown. tests.csv has all.")
                comparisons = [c for c in comparisons if c.a is comparisons[0].a][:_TERMINAL_ROWS]
            print_table(console, comparison_table(comparisons))
        say("")
    for curve in curves:
        say(curve.title, "bold")
        print_table(console, trade_off_table(curve))
    if left_out := _left_out(runs):
        say("Left out of the statistics", "bold")
        print_table(console, left_out_table(left_out[:_TERMINAL_ROWS]))
        if len(left_out) > _TERMINAL_ROWS:
            say(f"runs.csv names the other {len(left_out) - _TERMINAL_ROWS:,}.")
    say(status_counts(runs), "bold")


def markdown_page(runs: Sequence[Run], compared: Compared, plots: Mapping[str, Sequence[str]]) -> str:
    """`plots` holds the addresses of the images under each title."""

    def images(title: str) -> list[str]:
        return [f"![]({plot})" for plot in plots.get(title, ())]

    parts = ["# Summary", status_counts(runs)]
    for curve in trade_offs([case for case, _ in compared]):
        parts += [
            f"## {markdown_text(curve.title)}",
            markdown_table(trade_off_table(curve)),
            *images(curve.title),
        ]
    for case, comparisons in compared:
        parts.append(f"## {markdown_text(case.title)}")
        parts.append(markdown_table(spread_table(case.groups, distinct_measures(case))))
        parts += map(markdown_text, case_notes(case))
        if comparisons:
            parts += [comparison_note(case, comparisons), markdown_table(comparison_table(comparisons))]
        if (operators := operator_table(case.groups)).sections:
            parts += [_OPERATOR_NOTE, markdown_table(operators)]
        parts += images(case.title)
    if left_out := _left_out(runs):
        parts += ["## Left out of the statistics", markdown_table(left_out_table(left_out))]
    return "\n\n".join(parts) + "\n"


def latex_page(runs: Sequence[Run], compared: Compared) -> str:
    parts = [f"% Needs \\usepackage{{booktabs,longtable}}.\n% {latex_text(status_counts(runs))}"]
    parts += [
        latex_table(trade_off_table(one), f"{one.title}.")
        for one in trade_offs([case for case, _ in compared])
    ]
    for case, comparisons in compared:
        caption = " ".join([f"{case.title}.", *case_notes(case)])
        parts.append(latex_table(spread_table(case.groups, distinct_measures(case)), caption))
        if comparisons:
            caption = f"{case.title}. {comparison_note(case, comparisons)}"
            parts.append(latex_table(comparison_table(comparisons), caption))
        if (operators := operator_table(case.groups)).sections:
            parts.append(latex_table(operators, f"{case.title}. {_OPERATOR_NOTE}"))
    return "\n\n".join(parts) + "\n"


def _left_out(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if run.status != "finished"]
