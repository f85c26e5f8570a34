"""Composes the config from the command line and starts the task that it names."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.hydra import Hydra
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from framework.cli.single import resume, run_single
from framework.config.arguments import normalised, parsed
from framework.config.compose import GROUPS, config_errors
from framework.config.loader import Loader, job_tree
from framework.config.overrides import plugin_files
from framework.errors import FrameworkError
from framework.model.impossible import refuse_impossible
from framework.runs.folder import fresh_folder
from framework.runs.job import Job
from framework.runs.logs import logging_to_terminal

# What the tasks that take no problem can be given.
_KEYS = {"summarise": ("runs",), "reproduce": ("quick", "workers")}


def dispatch(flags: Namespace, arguments: Sequence[str]) -> None:
    version.setbase("1.3")
    overrides = [normalised(word) for word in flags.overrides]
    loader = Loader(flags.config_dir)
    hydra = Hydra("framework", loader)
    config = loader.load_configuration(flags.config_name, overrides, RunMode.MULTIRUN)
    sweeping = flags.multirun or config.hydra.mode is RunMode.MULTIRUN
    if flags.info:
        with config_errors():
            return hydra.show_info(flags.info, config_name=flags.config_name, overrides=overrides)
    with logging_to_terminal(verbose=bool(config.hydra.verbose)):
        if sweeping and not flags.cfg:
            from framework.sweeps.running import run_sweep

            keys = [key for key in ("hydra.sweep.dir", "hydra.run.dir") if not _is_default(config, key)]
            return run_sweep(
                loader, config, lambda: _folder(config, [*keys, "hydra.sweep.dir"][0]), arguments
            )
        if not sweeping:
            config = loader.load_configuration(flags.config_name, overrides, RunMode.RUN)
        job = Job.of(job_tree(config))
        if flags.cfg:
            return _show(job, config, flags.cfg, flags.resolve)
        _refuse_unused(job, overrides)
        _start(job, config, loader, overrides)


def _start(job: Job, config: DictConfig, loader: Loader, overrides: list[str]) -> None:
    request, named = job.request, not _is_default(config, "hydra.run.dir")
    if request.task == "plugins":
        from framework.cli.catalogue import list_plugins

        list_plugins(plugin_files(job.tree))
    elif request.task == "summarise":
        from framework.summary.task import summarise

        summarise(Path(str(request.runs)).expanduser(), _folder(config) if named else None)
    elif request.task == "reproduce":
        from framework.study.task import reproduce

        workers = job.settings().workers
        reproduce(_folder(config), request.quick, workers)
    elif request.resume:
        folder = Path(request.resume).expanduser()
        if named and _folder(config).resolve() != folder.resolve():
            raise FrameworkError(
                "A run resumes in its own folder. Leave hydra.run.dir out, or copy the folder."
            )
        chosen = {parsed(line).key_or_group for line in overrides}
        groups = {group: job.tree[group] for group in GROUPS if group in chosen}
        resume(job, folder, groups, loader.values(overrides))
    else:
        problem, settings = job.loaded()
        if request.task == "optimise":
            refuse_impossible(problem)
        run_single(job, problem, settings, lambda: _folder(config))


def _refuse_unused(job: Job, overrides: list[str]) -> None:
    """A setting that would silently do nothing."""
    task = job.request.task
    for key in (parsed(line).key_or_group for line in overrides):
        if key.startswith(("hydra/launcher", "hydra/sweeper", "hydra.launcher", "hydra.sweep")):
            raise FrameworkError(f"{key} is for sweeps. Add -m; a single run's folder is hydra.run.dir.")
        if task in _KEYS and not key.startswith("hydra") and key not in ("task", "experiment", *_KEYS[task]):
            raise FrameworkError(f"task={task} has no use for {key}. It takes {' and '.join(_KEYS[task])}.")


def _is_default(config: DictConfig, key: str) -> bool:
    section: Any = OmegaConf.to_container(OmegaConf.select(config, key.removesuffix(".dir")))
    return section["dir"] in (f"{top}/${{now:%Y-%m-%d}}/${{now:%H-%M-%S}}" for top in ("outputs", "multirun"))


def _folder(config: DictConfig, key: str = "hydra.run.dir") -> Path:
    """The folder that the user names, or else a new one."""
    with config_errors():
        path = Path(str(OmegaConf.select(config, key))).expanduser()
    return fresh_folder(path) if _is_default(config, key) else path


def _show(job: Job, config: DictConfig, part: str, resolve: bool) -> None:
    """The config as YAML, with every parameter's default filled in."""
    tree: dict[str, Any] = {}
    if part != "hydra":
        settings = job.settings()
        tree |= settings.as_dict() | asdict(job.request) | asdict(job.outputs)
    with config_errors():
        if part != "job":
            tree["hydra"] = OmegaConf.to_container(
                Hydra.get_sanitized_hydra_cfg(config).hydra, resolve=resolve, enum_to_str=True
            )
        print(OmegaConf.to_yaml(tree), end="")
