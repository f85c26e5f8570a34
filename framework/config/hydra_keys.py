"""Refuses the `hydra.*` settings that would have no effect."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass

from omegaconf import DictConfig, OmegaConf

from framework.config.arguments import parsed
from framework.errors import FrameworkError, suggestion

_FILLED_IN = ("hydra.runtime", "hydra.overrides", "hydra.job.override_dirname", "hydra.job.config_name")
_FOR_HELP = ("hydra.help", "hydra.hydra_help")
_FOR_SWEEPS = ("hydra.launcher", "hydra.sweeper", "hydra.sweep")
_FOR_JOBS = ("hydra.run", "hydra.output", "hydra.output_subdir", "hydra.job.chdir", "hydra.callbacks")
_UNDECLARED = ("hydra.env", "hydra.sweep.mode")  # Hydra knows them, though its schema does not.
# Launchers' settings that can have one value only.
_FIXED: dict[str, tuple[dict[str, object], str]] = {
    "JoblibLauncher": ({"backend": "loky", "prefer": "processes"}, "Hydra runs joblib's jobs in processes"),
    "SlurmLauncher": ({"nodes": 1, "tasks_per_node": 1}, "a job is one task, with cpus_per_task threads"),
    "LocalLauncher": ({"nodes": 1, "tasks_per_node": 1}, "a job is one task"),
}


def refuse_unhonoured(config: DictConfig, overrides: Sequence[str], sweeping: bool) -> None:
    """A config file may serve single runs and sweeps alike, so only the command line must fit the mode."""
    for key, known in _unknown_keys(config.hydra, "hydra"):
        raise FrameworkError(f"Hydra has no setting {key}. {suggestion(key.rpartition('.')[2], known)}")
    _refuse(overrides, _FILLED_IN, "is filled in by Hydra, and cannot be set.")
    _refuse(overrides, _FOR_HELP, "is for --help and --hydra-help. Add one of these, or leave it out.")
    if not sweeping:
        _refuse(overrides, _FOR_SWEEPS, "is for sweeps. Add -m; a single run's folder is hydra.run.dir.")
        if config.hydra.sweeper.get("params"):
            logging.getLogger("framework").warning("This is one run. Add -m to sweep hydra.sweeper.params.")
        return
    _refuse(overrides, ("hydra.job.num", "hydra.job.id"), "is set for each job by the sweep's launcher.")
    if _given(overrides, ("hydra.sweep.dir",)):
        _refuse(overrides, ("hydra.run.dir",), "is for single runs. The sweep's folder is hydra.sweep.dir.")
    _refuse_launcher_settings(config)


def refuse_job_keys(overrides: Sequence[str], task: str) -> None:
    """For a task that is no job of Hydra's, since it has no folder."""
    _refuse(
        overrides, (*_FOR_JOBS, "hydra.job_logging"), f"is of no use to task={task}, which writes nothing."
    )


def launcher_name(config: DictConfig) -> str:
    return str(config.hydra.launcher._target_).rpartition(".")[2]


def _refuse_launcher_settings(config: DictConfig) -> None:
    fixed, reason = _FIXED.get(launcher_name(config), ({}, ""))
    for key, only in fixed.items():
        if (value := config.hydra.launcher.get(key)) not in (None, only):
            raise FrameworkError(f"hydra.launcher.{key} cannot be {value}: {reason}. Leave it out.")
    if "mode" in config.hydra.sweep and "submitit" not in config.hydra.launcher._target_:
        raise FrameworkError("hydra.sweep.mode is read only by the submitit launchers. Leave it out.")


def _given(overrides: Sequence[str], sections: Sequence[str]) -> list[str]:
    keys = (parsed(line).key_or_group for line in overrides)
    return [key for key in keys if f"{key.replace('/', '.')}.".startswith(tuple(f"{s}." for s in sections))]


def _refuse(overrides: Sequence[str], sections: Sequence[str], why: str) -> None:
    for key in _given(overrides, sections):
        raise FrameworkError(f"{key} {why}")


def _unknown_keys(node: DictConfig, where: str) -> Iterator[tuple[str, list[str]]]:
    """Those that a leading plus has forced into Hydra's own sections, with the keys that belong there."""
    schema = OmegaConf.get_type(node)
    if not is_dataclass(schema):
        return
    known = [field.name for field in fields(schema)]
    for name, value in node.items_ex(resolve=False):
        if name not in known and f"{where}.{name!s}" not in _UNDECLARED:
            yield f"{where}.{name!s}", known
        elif isinstance(value, DictConfig) and where not in _FOR_SWEEPS:  # Plugins have their own rules.
            yield from _unknown_keys(value, f"{where}.{name!s}")
