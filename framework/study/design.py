"""The runs of the paper's study (its Table 1)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from framework.api import load
from framework.model.problem import Problem
from framework.model.result import Result

ALGORITHMS = ("ma", "ga", "hcls")


class StudyCase(NamedTuple):
    """A dataset with so many routes, and how often each algorithm runs on it."""

    dataset: str
    routes: int
    runs: int

    @property
    def title(self) -> str:
        return f"{self.dataset.capitalize()}, {self.routes} routes"

    @property
    def label(self) -> str:
        """The name in a table. Only Mandl comes with several numbers of routes."""
        return f"mandl/{self.routes}" if self.dataset == "mandl" else self.dataset

    def problem(self) -> Problem:
        return load(self.dataset, routes=self.routes)


class StudyRun(NamedTuple):
    case: StudyCase
    algo: str
    seed: int

    @property
    def name(self) -> str:
        return f"{self.case.dataset}_{self.case.routes}/{self.algo}/{self.seed}"


Results = Mapping[
    StudyCase, Mapping[str, Sequence[Result]]
]  # For each case and algorithm, in the order of seeds.


def cases(quick: bool) -> list[StudyCase]:
    """The quick study is the first few seeds of the full one."""
    mandl, mumford = (2, 1) if quick else (100, 20)
    return [
        *(StudyCase("mandl", routes, mandl) for routes in (4, 6, 7, 8)),
        StudyCase("mumford1", 15, mumford),
        StudyCase("mumford2", 56, mumford),
        StudyCase("mumford3", 60, mumford),
    ]


def jobs_of(study: Iterable[StudyCase]) -> list[StudyRun]:
    """Seed by seed in step, so that all cases advance together and the time left can be foretold."""
    jobs = [StudyRun(case, algo, seed) for case in study for algo in ALGORITHMS for seed in range(case.runs)]
    return sorted(jobs, key=lambda job: (job.seed / job.case.runs, -job.case.routes))
