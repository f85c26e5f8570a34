"""`task=summarise`: tables, tests and plots from a folder of runs."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from framework.files import csv_text, write_atomically
from framework.summary.collect import Run, collect
from framework.summary.groups import cases_of
from framework.summary.hypervolume import measure_fronts
from framework.summary.measures import choose_measure
from framework.summary.pages import latex_page, markdown_page, print_summary
from framework.summary.ranks import compare
from framework.summary.sheets import comparison_sheet, operator_sheet, runs_sheet, spread_sheet
from framework.summary.tables import status_counts


class Summary:
    """The tables of some runs. Each is a list of rows, as `pandas.DataFrame` takes it."""

    def __init__(self, runs: Sequence[Run], measure: str | None = None) -> None:
        self._runs, self._cases = runs, cases_of(runs)
        measure_fronts(self._cases)
        if measure is not None:
            choose_measure(self._cases, measure)
        self._compared = [(case, compare(case)) for case in self._cases]
        self._sheets = {
            "summary": spread_sheet(self._cases),
            "tests": comparison_sheet(self._compared),
            "operators": operator_sheet(self._cases),
            "runs": runs_sheet(runs, self._cases),
        }
        self._plots: dict[str, list[Path]] = {}

    @property
    def runs(self) -> list[dict[str, Any]]:
        return self._sheets["runs"].records()

    @property
    def measures(self) -> list[dict[str, Any]]:
        """The rows of summary.csv."""
        return self._sheets["summary"].records()

    @property
    def tests(self) -> list[dict[str, Any]]:
        return self._sheets["tests"].records()

    @property
    def operators(self) -> list[dict[str, Any]]:
        return self._sheets["operators"].records()

    def write(self, out: Path) -> list[str]:
        """Write the files, and return their names."""
        from framework.summary.plots import write_plots  # It imports matplotlib, which is slow.

        for name, sheet in self._sheets.items():
            write_atomically(out / f"{name}.csv", csv_text(sheet.header, sheet.rows))
        plots = write_plots(self._cases, out)
        self._plots = {title: [out.resolve() / path for path in paths] for title, paths in plots.items()}
        write_atomically(out / "summary.md", markdown_page(self._runs, self._compared, plots))
        write_atomically(out / "summary.tex", latex_page(self._runs, self._compared))
        return [
            "summary.md",
            "summary.tex",
            *(f"{name}.csv" for name in self._sheets),
            *["plots/"] * any(plots.values()),
        ]

    def print(self) -> None:
        print_summary(self._runs, self._compared)

    def __repr__(self) -> str:
        return f"Summary({status_counts(self._runs).rstrip('.')})"

    def __str__(self) -> str:
        return markdown_page(self._runs, self._compared, {})

    def _repr_markdown_(self) -> str:
        embedded = {
            title: [
                f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
                for path in paths
                if path.is_file()
            ]
            for title, paths in self._plots.items()
        }
        return markdown_page(self._runs, self._compared, embedded)


def summarise(runs: Path, out: Path | None = None, measure: str | None = None) -> None:
    """Print the summary of all runs at or below `runs`, and write its files there or in `out`."""
    runs = runs.expanduser()
    out = runs if out is None else out.expanduser()
    summary = Summary(collect(runs), measure)
    summary.print()
    print(f"The summary is in {out}: {', '.join(summary.write(out))}")
