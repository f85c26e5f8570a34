"""`task=reproduce`: reruns the paper's study, and writes its tables and figures."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rich.console import Console

from framework.api import optimise
from framework.errors import FrameworkError
from framework.files import csv_text, write_atomically
from framework.runs.folder import locked_folder
from framework.runs.progress import progress
from framework.runs.quoting import argument
from framework.search.context import available_cores
from framework.study.curves import FIGURES, curves_png
from framework.study.design import ALGORITHMS, Results, StudyCase, StudyRun, cases, jobs_of
from framework.study.optima import Optima, proved_optima
from framework.study.running import kept_results, run_jobs
from framework.study.tables import study_tables
from framework.summary.formats import markdown_table, print_table

_log = logging.getLogger("framework")


def reproduce(folder: Path, quick: bool, workers: int | None) -> None:
    """Run what the folder lacks of the study, then write and print its tables."""
    run_study(cases(quick), folder, workers or available_cores(), prove=not quick)


def run_study(study: Sequence[StudyCase], folder: Path, workers: int, prove: bool = False) -> None:
    problems = {case: case.problem() for case in study}  # Missing data is named before any run.
    jobs = jobs_of(study)
    with locked_folder(folder):
        if len(list(folder.glob("runs/**/result.json"))) > len(jobs):
            raise FrameworkError(
                f"{folder} holds a larger study, whose tables would be lost. Choose another folder."
            )
        done = kept_results(jobs, problems, folder / "runs")
        if waiting := [job for job in jobs if job not in done]:
            _log.info(
                f"The study has {len(jobs):,} runs, of which {len(done):,} are done. "
                f"If it is stopped, carry it on with {argument('hydra.run.dir', folder)}"
            )
            # Fill the cache of kernels once, or every worker would compile them.
            optimise(problems[study[0]], stop={"generations": 0})
            with closing(run_jobs(waiting, folder / "runs", workers)) as finishing, progress() as show:
                for job, result in finishing:
                    done[job] = result
                    show(len(done) / len(jobs), f"{len(done):,} of {len(jobs):,} runs are done")
        results = {
            case: {
                algo: [done[StudyRun(case, algo, seed)] for seed in range(case.runs)] for algo in ALGORITHMS
            }
            for case in study
        }
        _publish(results, proved_optima(study, folder / "optima") if prove else {}, folder)


def _publish(results: Results, optima: Optima, folder: Path) -> None:
    console = Console(markup=False, highlight=False, soft_wrap=False)
    page = [
        "# The paper's study, rerun",
        "Each run has the paper's settings, `penalty=scenario1` and `assignment=fastest`. "
        "Seeds count from 0. Rows that are not ours are as the paper prints them, mistakes included.",
    ]
    for name, title, note, table in study_tables(results, optima):
        page += [f"## {title}", note, markdown_table(table)]
        rows = (row for section in table.sections for row in section)
        write_atomically(folder / f"{name}.csv", csv_text(table.header, rows))
        console.print(title)
        print_table(console, table)
    for case, runs in results.items():
        if number := FIGURES.get((case.dataset, case.routes)):
            write_atomically(folder / f"figure{number}.png", curves_png(case, runs))
            page += [f"## Figure {number}: {case.title}", f"![Fitness by generation](figure{number}.png)"]
    write_atomically(folder / "study.md", "\n\n".join(page) + "\n")
    console.print(f"The tables and figures are in {folder / 'study.md'}.", soft_wrap=True)
