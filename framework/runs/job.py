"""What one composed config asks for, validated."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from framework.config.dataset import SHARED_KEYS, load_problem
from framework.config.overrides import settings_of
from framework.config.settings import Settings
from framework.errors import FrameworkError, suggestion
from framework.extension.parameters import declared, refuse_unknown, validated
from framework.extension.registry import Registry
from framework.model.problem import Problem, with_dataset
from framework.runs.pages import Outputs

TASKS = ("optimise", "evaluate", "summarise", "plugins", "reproduce")
_TASK_OF = {"routes": "evaluate", "runs": "summarise", "quick": "reproduce", "resume": "optimise"}


@dataclass(frozen=True)
class Request:
    """The config keys that say what to do."""

    task: str = "optimise"
    routes: str | None = None
    runs: str | None = None
    quick: bool = False
    resume: str | None = None
    measure: str | None = None

    def __post_init__(self) -> None:
        if self.task not in TASKS:
            raise FrameworkError(f"Unknown task '{self.task}'. {suggestion(self.task, TASKS)}")
        for key, task in _TASK_OF.items():
            if getattr(self, key) and self.task != task:
                other = " The number of routes is dataset.routes." if key == "routes" else ""
                raise FrameworkError(f"{key}= goes with task={task}, but the task is {self.task}.{other}")
        if self.measure and self.task not in ("optimise", "summarise"):
            raise FrameworkError(f"measure= is for a summary, and task={self.task} makes none.")
        if self.task == "summarise" and not self.runs:
            raise FrameworkError("task=summarise needs runs=DIR.")


@dataclass(frozen=True)
class Job:
    """A request, and the plain config of its settings."""

    request: Request
    outputs: Outputs
    tree: dict[str, Any]

    @staticmethod
    def of(tree: Mapping[str, Any]) -> Job:
        known = {field.name: None for cls in (Settings, Request, Outputs) for field in fields(cls)}
        for key in tree.keys() - known.keys():
            _refuse_misplaced(key, tree)
        refuse_unknown(tree, known)
        own = {field.name: tree[field.name] for field in fields(Settings) if field.name in tree}
        return Job(_part(Request, tree), _part(Outputs, tree), own)

    def settings(self) -> Settings:
        return settings_of(self.tree)

    def loaded(self) -> tuple[Problem, Settings]:
        """The problem, and the settings with the dataset's paths made absolute."""
        settings = self.settings()
        if not settings.dataset or "name" not in settings.dataset:
            raise FrameworkError("The dataset has no name. Choose one, as in dataset=mandl.")
        shared = _problem(json.dumps(settings.dataset), settings.plugins)
        # A problem of its own, or a job's time would profit from the paths that earlier jobs found.
        problem = with_dataset(replace(shared), shared._dataset)
        return problem, replace(settings, dataset=dict(shared._dataset or settings.dataset))

    @property
    def routes(self) -> Path | None:
        return None if self.request.routes is None else Path(self.request.routes).expanduser().resolve()


@lru_cache(maxsize=4)  # The jobs of a sweep mostly share their problems.
def _problem(dataset: str, plugins: tuple[str, ...]) -> Problem:
    return load_problem(json.loads(dataset), Registry(plugins))


def _part(cls: Any, tree: Mapping[str, Any]) -> Any:
    parameters = declared(cls)
    return cls(**validated(parameters, {key: tree[key] for key in parameters if key in tree}, ""))


def _refuse_misplaced(key: str, tree: Mapping[str, Any]) -> None:
    """A key that exists one level down, as `generations` does."""
    homes = [name for name, section in tree.items() if isinstance(section, dict) and key in section]
    if homes := homes or ["dataset"] * (key in SHARED_KEYS):
        raise FrameworkError(f"Unknown parameter '{key}'. Did you mean '{homes[-1]}.{key}'?")
