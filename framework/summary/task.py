"""`task=summarise`: tables, tests and plots from a folder of runs."""

from __future__ import annotations

from pathlib import Path

from framework.files import write_atomically
from framework.summary.collect import collect
from framework.summary.groups import cases_of
from framework.summary.hypervolume import measure_fronts
from framework.summary.pages import Chapter, latex_page, markdown_page, print_summary
from framework.summary.plots import write_plots
from framework.summary.ranks import compare
from framework.summary.sheets import comparison_sheet, runs_sheet, spread_sheet


def summarise(runs: Path, out: Path | None = None) -> None:
    """Print the summary of all runs at or below `runs`, and write its files there or in `out`."""
    runs = runs.expanduser()
    out = runs if out is None else out.expanduser()
    found = collect(runs)
    cases = cases_of(found)
    measure_fronts(cases)
    compared = [(case, compare(case)) for case in cases]
    print_summary(found, compared)
    write_atomically(out / "runs.csv", runs_sheet(found, cases))
    write_atomically(out / "summary.csv", spread_sheet(cases))
    write_atomically(out / "tests.csv", comparison_sheet(compared))
    plots = write_plots(cases, out)
    chapters = [Chapter(*pair, paths) for pair, paths in zip(compared, plots, strict=True)]
    write_atomically(out / "summary.md", markdown_page(found, chapters))
    write_atomically(out / "summary.tex", latex_page(found, chapters))
    print(
        f"The summary is in {out}: summary.md, summary.tex, summary.csv, tests.csv, runs.csv"
        + (", plots/" if any(plots) else "")
    )
