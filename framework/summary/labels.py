"""Names problems, objectives and groups by the settings in which they differ."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from framework.config.defaults import DEFAULT_OPERATORS
from framework.config.overrides import flattened
from framework.model.result import Result
from framework.model.service import Service
from framework.summary.collect import Run
from framework.summary.keys import (
    choices,
    grouped,
    key_of,
    objective_key,
    own_model,
    problem_key,
    section,
    settings_key,
    short_digest,
)

Settings = Mapping[str, Any]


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


class GroupLabels:
    """Names a group by its bundle and by the settings that varied, leaving out what another name implies."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._values: dict[str, set[str]] = defaultdict(set)
        for run, *_ in grouped(runs, settings_key).values():
            for key, value in choices(run).items():
                self._values[self._meaning(run, key)].add(shown(value))

    def of(self, run: Run) -> str:
        own, words = choices(run), [str(run.settings["algo.name"])]
        for key in sorted(own, key=lambda key: (not key.endswith(".name"), key)):
            # A limit that was not given needs no word, but an empty slot does.
            worded = key != "algo.name" and (own[key] is not None or key.startswith("algo."))
            worded &= not (key.startswith("evaluator.") and own_model(run))  # The problem's name says it.
            if worded and len(self._values[self._meaning(run, key)]) > 1:
                words.append(f"{key.removeprefix('algo.').removesuffix('.name')}={shown(own[key])}")
        return " ".join(words)

    @staticmethod
    def _meaning(run: Run, key: str) -> str:
        """A key with what it belongs to: its problem, or its bundle and operator."""
        parts = key.split(".")
        if parts[0] == "dataset":
            return key_of(key, run.fingerprint)
        owners = (".".join([*parts[:end], "name"]) for end in range(1, len(parts)))
        return key_of(key, [run.settings.get(owner) for owner in owners if owner != key])


def problem_names(runs: Sequence[Run]) -> dict[str, str]:
    """By `problem_key`."""
    problems = {}
    for key, (run, *_) in grouped(runs, problem_key).items():
        own, words = section(run, "dataset", "constraints"), rule_words(run)
        own.pop("constraints", None)
        if own_model(run):
            own |= section(run, "evaluator")
            words.append(f"evaluator={run.settings['evaluator.name']}")
        problems[key] = " ".join([run.problem, *words]), own
    return _distinct_names(problems)


def rule_words(run: Run) -> list[str]:
    """The run's constraints, and the keys of its service that are not at their defaults."""
    usual = {f"service.{key}": value for key, value in json.loads(json.dumps(asdict(Service()))).items()}
    service = {key: value for key, value in section(run, "service").items() if value is not None}
    words = [f"{key}={shown(value)}" for key, value in service.items() if value != usual.get(key)]
    if service and not words:
        words = ["service"]
    if names := run.settings.get("constraints"):
        words.append(f"constraints=[{','.join(names)}]")
    return words


def objective_names(runs: Sequence[Run]) -> dict[str, str]:
    """By `objective_key`."""
    objectives, usual = {}, [DEFAULT_OPERATORS[role] for role in ("travel_time", "cost")]
    for key, (run, *_) in grouped(runs, objective_key).items():
        name = run.settings["objective.name"]
        if run.settings.get("algo.front"):
            pair = [name, usual[1]] if isinstance(name, str) else name
            name = "front" if pair == usual else f"front of {' and '.join(pair)}"
        objectives[key] = str(name), section(run, "objective")
    return _distinct_names(objectives)


def _distinct_names(named: Mapping[str, tuple[str, Settings]]) -> dict[str, str]:
    """Each name, with the settings in which it differs from its namesakes, or failing that a digest."""
    labels = {}
    for key, (name, own) in named.items():
        differing = varied(settings for other, settings in named.values() if other == name)
        words = [f"{k.partition('.')[2]}={shown(own[k])}" for k in differing if own.get(k) is not None]
        labels[key] = " ".join([name, *words])
    return told_apart(labels)


def result_labels(results: Sequence[Result]) -> list[str]:
    """For a plot: the first few settings that tell the results apart, or else their numbers."""
    settings = [dict(flattened(result.settings)) for result in results]
    labels, first = [""] * len(results), ("algo.name", "dataset.name", "objective.name")
    for key in sorted(varied(settings), key=lambda key: (key not in first, key == "seed")):
        name = "" if key in first[:2] else f"{key.removeprefix('algo.').removesuffix('.name')}="
        longer = [f"{label} {name}{shown(own.get(key))}" for label, own in zip(labels, settings, strict=True)]
        if len(set(longer)) > len(set(labels)):
            labels = longer
    if len(set(labels)) < len(labels):
        return [f"Run {number}{label}" for number, label in enumerate(labels, 1)]
    return [label.strip() or "This run" for label in labels]


def told_apart(labels: Mapping[str, str]) -> dict[str, str]:
    """Labels by their keys. One that stands twice gets its key's digest."""
    uses = Counter(labels.values())
    return {key: f"{text} #{short_digest(key)}" if uses[text] > 1 else text for key, text in labels.items()}
