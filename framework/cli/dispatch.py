"""Composes the config from the command line and starts the task that it names."""

from __future__ import annotations

import logging
from argparse import Namespace
from collections.abc import Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path

from hydra import version
from hydra._internal.hydra import Hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log
from hydra.types import RunMode
from omegaconf import DictConfig

from framework.cli.hydra_job import folder_of, is_named, made, run_in_folder
from framework.cli.showing import show_config, show_help
from framework.cli.single import evaluate, optimise, resumed_job
from framework.config.arguments import normalised, parsed
from framework.config.compose import GROUPS, config_errors
from framework.config.hydra_keys import refuse_job_keys, refuse_unhonoured
from framework.config.job_config import (
    JOB_NUMBER_HINT,
    job_environment,
    job_tree,
    literal,
    record_choice,
    unresolved,
)
from framework.config.loader import Loader
from framework.config.overrides import differences, plugin_files
from framework.errors import FrameworkError
from framework.runs.job import Job
from framework.runs.logs import logging_to_terminal

# What the tasks that take no problem can be given.
_KEYS = {"summarise": ("runs", "measure"), "reproduce": ("quick", "workers")}
_ENVIRONMENT_KEYS = ("hydra.job.env_set", "hydra.job.env_copy", "hydra.job.chdir")


def dispatch(flags: Namespace, arguments: Sequence[str]) -> None:
    version.setbase("1.3")
    overrides = [normalised(word) for word in flags.overrides]
    loader = Loader(flags.config_dir)
    loader.follow_searchpath(flags.config_name, overrides)
    hydra = Hydra("framework", loader)
    config = _composed(loader, flags, overrides)
    if flags.help or flags.hydra_help:
        return show_help(hydra, config, flags)
    if flags.info:
        with config_errors():
            return hydra.show_info(flags.info, flags.config_name, overrides, config.hydra.mode)
    sweeping = config.hydra.mode is RunMode.MULTIRUN
    command = _Command(loader, config, overrides)
    log_settings = config.hydra.hydra_logging if sweeping else config.hydra.job_logging
    with logging_to_terminal(config.hydra.verbose, hydra_settings=None if flags.cfg else log_settings):
        if flags.cfg:
            return command.show(flags)
        _configure_hydras_log(config)
        _warn_of_unread_config(flags)
        refuse_unhonoured(config, overrides, sweeping)
        return command.sweep(arguments) if sweeping else command.run()


def _composed(loader: Loader, flags: Namespace, overrides: list[str]) -> DictConfig:
    """The config, with `hydra.mode` decided. Composing is slow, so a plain command does it once."""
    mode = RunMode.MULTIRUN if flags.multirun else RunMode.RUN
    try:
        config = loader.load_configuration(flags.config_name, overrides, mode)
    except FrameworkError:  # The config may ask for a sweep itself.
        config = loader.load_configuration(flags.config_name, overrides, RunMode.MULTIRUN)
        if config.hydra.mode is not RunMode.MULTIRUN and not flags.info:
            raise
        mode = RunMode.MULTIRUN
    if config.hydra.mode is RunMode.MULTIRUN and flags.run:
        raise FrameworkError("--run goes against hydra.mode=MULTIRUN. For one run, give hydra.mode=RUN.")
    if flags.multirun and config.hydra.mode is RunMode.RUN and any("hydra.mode=" in o for o in overrides):
        raise FrameworkError("-m goes against hydra.mode=RUN. Leave one of them out.")
    config.hydra.mode = mode if flags.multirun else config.hydra.mode or mode
    return config


def _configure_hydras_log(config: DictConfig) -> None:
    if config.hydra.hydra_logging.get("root") is not None:
        try:
            with config_errors():
                configure_log(config.hydra.hydra_logging, config.hydra.verbose)
        except ValueError as error:
            raise FrameworkError(f"hydra.hydra_logging has a fault: {error}: {error.__cause__}") from error


def _warn_of_unread_config(flags: Namespace) -> None:
    if flags.config_dir and flags.config_name == "config" and (flags.config_dir / "config.yaml").exists():
        logging.getLogger("framework").warning(
            f"{flags.config_dir / 'config.yaml'} is not read: the built-in config has that name. "
            "Rename it, start it with `defaults: [config, _self_]`, and give its name with --config-name."
        )


@dataclass(frozen=True)
class _Command:
    loader: Loader
    config: DictConfig
    overrides: list[str]

    def show(self, flags: Namespace) -> None:
        hydra = self.config.hydra
        if hydra.mode is RunMode.MULTIRUN:  # As for the first job.
            hydra.job.num, hydra.job.id = 0, "0"
        elif flags.resolve:  # It refers to the job's number, and a single run has none.
            hydra.sweep.subdir = literal(unresolved(hydra.sweep)["subdir"])
        with suppress(FrameworkError):
            hydra.runtime.output_dir = literal(folder_of(self.config, "hydra.run.dir").absolute())
        with job_environment(self.config):
            job = Job.of(job_tree(self.config))
            stored = job.request.resume and Path(job.request.resume, "run.json").expanduser().exists()
            show_config(self._resumed(job) if stored else job, self.config, flags)

    def sweep(self, arguments: Sequence[str]) -> None:
        from framework.sweeps.running import run_sweep

        named = [key for key in ("hydra.sweep.dir", "hydra.run.dir") if is_named(self.config, key)]
        with made(folder_of(self.config, [*named, "hydra.sweep.dir"][0]), fresh=not named) as folder:
            run_sweep(self.loader, self.config, folder.resolve(), arguments)

    def run(self) -> None:
        config, named = self.config, is_named(self.config, "hydra.run.dir")
        folder = folder_of(config, "hydra.run.dir")
        config.hydra.runtime.output_dir = literal(folder.absolute())
        with job_environment(config):
            job = self._job()
            self._refuse_unused(task := job.request.task)
            if job.request.measure and task != "summarise":
                raise FrameworkError("measure= is for a summary of many runs. Add -m, or use task=summarise.")
            if task == "plugins":
                from framework.cli.catalogue import list_plugins

                refuse_job_keys(self.overrides, task)
                return list_plugins(plugin_files(job.tree))
        if job.request.resume:
            if named and folder.resolve() != Path(job.request.resume).expanduser().resolve():
                raise FrameworkError(
                    "A run resumes in its own folder. Leave hydra.run.dir out, or copy the folder."
                )
            folder, named = Path(job.request.resume).expanduser(), True
            for group in ("algo", "dataset"):
                record_choice(config, group, job.tree[group]["name"])
        elif task == "summarise" and not named:
            folder, named = Path(str(job.request.runs)).expanduser(), True
            if not folder.is_dir():
                raise FrameworkError(f"There is no folder {folder}. runs= takes a folder that holds runs.")
        with made(folder, fresh=not named) as path:
            path = path.absolute() if config.hydra.job.chdir else path
            run_in_folder(self.loader, config, path, lambda: self._perform(path))

    def _perform(self, folder: Path) -> float | None:
        """The fitness, if the task has one. The user's paths start from where the command was given."""
        hydra = HydraConfig.get()
        with chdir(hydra.runtime.cwd):
            job = self._job()
            request, runs = job.request, Path(str(job.request.runs)).expanduser()
            runs, routes = runs.absolute() if hydra.job.chdir else runs, job.routes
            loaded = None if request.task in _KEYS else job.loaded()
        if loaded is None and request.task == "summarise":
            from framework.summary.task import summarise

            summarise(runs, folder, request.measure)
        elif loaded is None:
            from framework.study.task import reproduce

            reproduce(folder, request.quick, job.settings().workers)
        elif request.task == "evaluate":
            return evaluate(job, *loaded, routes, folder)
        else:
            kept = [
                line for line in self.overrides if parsed(line).key_or_group.startswith(_ENVIRONMENT_KEYS)
            ]
            return optimise(job, *loaded, folder, kept)
        return None

    def _job(self) -> Job:
        """What the config asks for. With `resume=`, that is the stored run."""
        job = Job.of(job_tree(self.config))
        if job.request.resume:
            return self._resumed(job)
        written = repr(job_tree(self.config, resolve=False))
        if "num" not in self.config.hydra.job and (
            "${hydra:job.num}" in written or "${hydra:job.id}" in written
        ):
            try:
                job.settings()
            except FrameworkError as error:
                raise FrameworkError(f"{error} {JOB_NUMBER_HINT}") from None
        return job

    def _resumed(self, job: Job) -> Job:
        chosen = {
            item.key_or_group: item for item in map(parsed, self.overrides) if self.loader.is_hydras(item)
        }
        groups = {group: job.tree[group] for group in GROUPS if group in chosen}
        values = self.loader.values(self.overrides)
        # What an experiment or another config of the user's sets counts as given.
        if own := [item.input_line for key, item in chosen.items() if not key.startswith(("hydra", *GROUPS))]:
            others = [line for line in self.overrides if line not in own]
            without = self.loader.load_configuration(self.config.hydra.job.config_name, others, RunMode.RUN)
            changes = differences(Job.of(job_tree(without)).tree, job.tree)
            values = {key: new for key, (_, new) in changes.items()} | values
        return resumed_job(job, groups, values)

    def _refuse_unused(self, task: str) -> None:
        """A setting that would silently do nothing."""
        for key in (parsed(line).key_or_group for line in self.overrides):
            if (
                task in _KEYS
                and not key.startswith("hydra")
                and key not in ("task", "experiment", *_KEYS[task])
            ):
                raise FrameworkError(
                    f"task={task} has no use for {key}. It takes {' and '.join(_KEYS[task])}."
                )
