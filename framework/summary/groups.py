"""Sorts runs into cases, whose figures can be compared, and each case into groups of equal settings."""

from __future__ import annotations

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from framework.config.settings import SLOTS
from framework.model.scoring import PENALTIES
from framework.summary.collect import Run, natural

Settings = Mapping[str, Any]

# These change what a figure means, and so part cases.
_CASE_KEYS = ("objective", "penalty", "assignment", "algo.front")
# These leave a result as it is. A plugin file counts by its content, not by its path.
_IDLE_KEYS = ("seed", "observers", "plugins", "algo.description", "algo.objective")


@dataclass
class Group:
    """Runs that differ in their seed alone."""

    label: str
    runs: list[Run]

    @property
    def finished(self) -> list[Run]:
        return [run for run in self.runs if run.status == "finished"]

    def values(self, figure: str) -> list[float]:
        return [run.figures[figure] for run in self.finished]


@dataclass
class Case:
    """One problem under one objective, penalty and assignment."""

    problem: str
    objective: str
    penalty: str
    assignment: str
    fingerprint: str
    front: bool
    groups: list[Group]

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


def cases_of(runs: Sequence[Run]) -> list[Case]:
    """The cases of the runs whose settings are known. Repeats of a finished run are marked `duplicate`."""
    known = [run for run in runs if run.settings]
    _lend_origins(known)
    problems, objectives, labels = _problem_names(known), _objective_names(known), _Labels(known)
    cases = []
    for members in _parted(known, _case_key).values():
        first, groups = members[0], []
        for same in _parted(members, _group_key).values():
            _mark_duplicates(same)
            groups.append(Group(labels.of(same[0]), same))
        repeated = Counter(group.label for group in groups)
        for group in groups:
            if repeated[group.label] > 1:
                group.label += f" #{_digest(_group_key(group.runs[0]))}"
        cases.append(
            Case(
                problem=problems[first.fingerprint],
                objective=objectives[_objective_key(first)],
                penalty=_penalty_name(first),
                assignment=str(first.settings["assignment"]),
                fingerprint=first.fingerprint,
                front=bool(first.settings.get("algo.front")),
                groups=sorted(groups, key=lambda group: natural(group.label)),
            )
        )
    return sorted(cases, key=lambda case: [natural(name) for name in case.names])


def varied(settings: Iterable[Settings]) -> list[str]:
    """The keys whose value is not the same in all the settings. An absent key counts as null."""
    every = list(settings)
    keys = dict.fromkeys(key for one in every for key in one)
    return [key for key in keys if any(one.get(key) != every[0].get(key) for one in every)]


def shown(value: Any) -> str:
    """A setting's value as it is typed."""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _penalty_name(run: Run) -> str:
    given = run.settings["penalty.p1"], run.settings["penalty.p2"]
    names = (name for name, penalty in PENALTIES.items() if (penalty.p1, penalty.p2) == given)
    return next(names, "/".join(map(shown, given)))


class _Labels:
    """Names a group by its bundle and by the settings that varied, leaving out what another name implies."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._values: dict[str, set[str]] = defaultdict(set)
        for run, *_ in _parted(runs, _settings_key).values():
            for key, value in _choices(run).items():
                self._values[self._meaning(run, key)].add(shown(value))

    def of(self, run: Run) -> str:
        own, words = _choices(run), [str(run.settings["algo.name"])]
        for key in sorted(own, key=lambda key: (not key.endswith(".name"), key)):
            # A limit that was not given needs no word, but an empty slot does.
            worded = key != "algo.name" and (own[key] is not None or key.startswith("algo."))
            if worded and len(self._values[self._meaning(run, key)]) > 1:
                words.append(f"{key.removeprefix('algo.').removesuffix('.name')}={shown(own[key])}")
        return " ".join(words)

    @staticmethod
    def _meaning(run: Run, key: str) -> str:
        """A key with what it belongs to: its problem, or its bundle and operator."""
        parts = key.split(".")
        if parts[0] == "dataset":
            return _key(key, run.fingerprint)
        owners = (".".join([*parts[:end], "name"]) for end in range(1, len(parts)))
        return _key(key, [run.settings.get(owner) for owner in owners if owner != key])


def _choices(run: Run) -> dict[str, Any]:
    """The settings that part the groups of a case."""
    choices = {key: value for key, value in run.settings.items() if not _under(key, _CASE_KEYS + _IDLE_KEYS)}
    for slot in SLOTS:
        choices.pop(f"algo.{slot}", None)
        choices.setdefault(f"algo.{slot}.name", None)
    limits = [choices.get(f"stop.{limit}") for limit in ("generations", "evaluations")]
    own_clock = choices.get("algo.budget.seconds") is not None and limits == [None, None]
    if choices.get("stop.seconds") is None and not own_clock:
        choices.pop("workers", None)  # They change a result only through the clock.
    return choices


def _under(key: str, sections: Iterable[str]) -> bool:
    return any(key == section or key.startswith(f"{section}.") for section in sections)


def _section(run: Run, *sections: str) -> dict[str, Any]:
    return {key: value for key, value in run.settings.items() if _under(key, sections)}


def _key(*parts: Any) -> str:
    return json.dumps(parts, sort_keys=True)


def _objective_key(run: Run) -> str:
    return _key(_section(run, "objective", "algo.front"), run.objective_code)


def _case_key(run: Run) -> str:
    return _key(run.fingerprint, _section(run, *_CASE_KEYS), run.objective_code)


def _settings_key(run: Run) -> str:
    given = {key: value for key, value in _choices(run).items() if value is not None}
    return _key(run.fingerprint, _section(run, *_CASE_KEYS), given)


def _group_key(run: Run) -> str:
    return _key(_settings_key(run), run.origin)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:6]


def _parted(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    parts = defaultdict(list)
    for run in runs:
        parts[key(run)].append(run)
    return parts


def _lend_origins(runs: Sequence[Run]) -> None:
    """A run without a result is counted with those that have its settings."""
    for same in _parted(runs, _settings_key).values():
        lender = next((run for run in same if run.origin is not None), same[0])
        for run in same:
            if run.origin is None:
                run.origin, run.objective_code = lender.origin, lender.objective_code


def _mark_duplicates(runs: Iterable[Run]) -> None:
    finished = (run for run in runs if run.status == "finished")
    for first, *repeats in _parted(finished, lambda run: shown(run.settings["seed"])).values():
        for run in repeats:
            run.status, run.note = "duplicate", f"It has the seed and settings of {first.folder}."


def _problem_names(runs: Sequence[Run]) -> dict[str, str]:
    problems = {key: same[0] for key, same in _parted(runs, lambda run: run.fingerprint).items()}
    return _told_apart({key: (run.problem, _section(run, "dataset")) for key, run in problems.items()})


def _objective_names(runs: Sequence[Run]) -> dict[str, str]:
    objectives = {}
    for key, (run, *_) in _parted(runs, _objective_key).items():
        name = "front" if run.settings.get("algo.front") else str(run.settings["objective.name"])
        objectives[key] = name, _section(run, "objective")
    return _told_apart(objectives)


def _told_apart(named: Mapping[str, tuple[str, Settings]]) -> dict[str, str]:
    """Each name, with the settings in which it differs from its namesakes, or failing that a digest."""
    labels = {}
    for key, (name, own) in named.items():
        differing = varied(settings for other, settings in named.values() if other == name)
        words = [f"{k.partition('.')[2]}={shown(own[k])}" for k in differing if own.get(k) is not None]
        labels[key] = " ".join([name, *words])
    repeated = Counter(labels.values())
    return {key: f"{text} #{_digest(key)}" if repeated[text] > 1 else text for key, text in labels.items()}
