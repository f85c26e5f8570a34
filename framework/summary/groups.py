"""Sorts runs into cases, whose figures can be compared, and each case into groups of equal settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from framework.model.scoring import Penalty
from framework.summary.collect import Run, natural
from framework.summary.keys import (
    case_key,
    group_key,
    grouped,
    objective_key,
    problem_key,
    settings_key,
    short_digest,
)
from framework.summary.labels import GroupLabels, objective_names, problem_names, shown, told_apart


@dataclass
class Group:
    """Runs that differ in their seed alone."""

    label: str
    runs: list[Run]

    @property
    def finished(self) -> list[Run]:
        return [run for run in self.runs if run.status == "finished"]

    def values(self, figure: str) -> list[float]:
        return [run.figures[figure] for run in self.finished if figure in run.figures]


@dataclass
class Case:
    """One problem, with its service, constraints and trip model, under one objective and penalty."""

    problem: str
    objective: str
    penalty: str
    assignment: str
    fingerprint: str
    front: bool
    groups: list[Group]
    measure: str | None = None  # What the user wants the groups tested by; after a minus, its highest.

    @property
    def names(self) -> tuple[str, str, str, str]:
        return self.problem, self.objective, self.penalty, self.assignment

    @property
    def title(self) -> str:
        return "{}: objective {}, penalty {}, assignment {}".format(*self.names)

    @property
    def sampled(self) -> list[Group]:
        """The groups that have a finished run."""
        return [group for group in self.groups if group.finished]

    @property
    def finished(self) -> list[Run]:
        return [run for group in self.groups for run in group.finished]


def cases_of(runs: Sequence[Run]) -> list[Case]:
    """The cases of the runs whose settings are known. Repeats of a finished run are marked `duplicate`."""
    known = [run for run in runs if run.settings]
    _fill_in_code(known)
    problems, objectives, labels = problem_names(known), objective_names(known), GroupLabels(known)
    cases = []
    for members in grouped(known, case_key).values():
        first, by_key = members[0], grouped(members, group_key)
        for same in by_key.values():
            _mark_duplicates(same)
        _part_namesakes(members)
        names = told_apart({key: labels.of(same[0]) for key, same in by_key.items()})
        groups = [Group(names[key], same) for key, same in by_key.items()]
        cases.append(
            Case(
                problem=problems[problem_key(first)],
                objective=objectives[objective_key(first)],
                penalty=Penalty(first.settings["penalty.p1"], first.settings["penalty.p2"]).name,
                assignment=str(first.settings["assignment"]),
                fingerprint=first.fingerprint,
                front=bool(first.settings.get("algo.front")),
                groups=sorted(groups, key=lambda group: natural(group.label)),
            )
        )
    return sorted(cases, key=lambda case: [natural(name) for name in case.names])


def _fill_in_code(runs: Sequence[Run]) -> None:
    """A run without a result is counted with those that have its settings. One that was stored without the
    digests of installed operators is counted with those that have them, if they agree."""
    digests = defaultdict(set)
    for run in runs:
        for operator, digest in (run.code or {}).items():
            digests[operator].add(digest)
    for code in filter(None, (run.code for run in runs)):
        for operator, digest in code.items():
            if digest is None and len(known := digests[operator] - {None}) == 1:
                (code[operator],) = known
    for same in grouped(runs, settings_key).values():
        recorded = next((run for run in same if run.code is not None), same[0])
        for run in same:
            if run.code is None:
                run.code, run.start = recorded.code, recorded.start


def _part_namesakes(runs: Sequence[Run]) -> None:
    """Measures of one name, but with other parameters or code, become different measures."""
    meanings = defaultdict(set)
    for run in runs:
        for name, meaning in run.measures.items():
            meanings[name].add(meaning)
    for run in runs:
        for name in [name for name in run.measures if len(meanings[name]) > 1]:
            own = f"{name}_{short_digest(run.measures[name])}"
            run.figures[own], run.measures[own] = run.figures.pop(name), run.measures.pop(name)


def _mark_duplicates(runs: Iterable[Run]) -> None:
    finished = (run for run in runs if run.status == "finished")
    for first, *repeats in grouped(finished, lambda run: shown(run.settings["seed"])).values():
        for run in repeats:
            run.status, run.note = "duplicate", f"It has the seed and settings of {first.folder}."
