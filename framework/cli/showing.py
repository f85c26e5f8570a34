"""Prints the config and Hydra's help, for `--cfg`, `--hydra-help` and a `--help` that the user has set."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from hydra._internal.hydra import Hydra
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from framework.cli.flags import flag_parser
from framework.cli.usage import USAGE
from framework.config.compose import config_errors
from framework.config.job_config import hydra_config_of, job_tree, unresolved
from framework.errors import FrameworkError, suggestion
from framework.runs.job import Job


def settings_tree(job: Job) -> dict[str, Any]:
    """The job's config, with every parameter's default filled in."""
    return job.settings().as_dict() | asdict(job.request) | asdict(job.outputs)


def show_config(job: Job, config: DictConfig, flags: Namespace) -> None:
    shown: Any = {} if flags.cfg == "hydra" else settings_tree(job)
    with config_errors():
        if flags.cfg != "job":
            hydras = OmegaConf.to_container(config.hydra, resolve=flags.resolve, enum_to_str=True)
            assert isinstance(hydras, dict)
            shown["hydra"] = {key: part for key, part in hydras.items() if key not in ("help", "hydra_help")}
        if flags.package in (None, "_global_"):
            return print(OmegaConf.to_yaml(shown), end="")
        for name in flags.package.split("."):
            if name not in (known := shown if isinstance(shown, dict) else ()):
                raise FrameworkError(f"--cfg {flags.cfg} has no {flags.package}. {suggestion(name, known)}")
            shown = shown[name]
        if isinstance(shown, dict | list | tuple):
            print(f"# @package {flags.package}\n{OmegaConf.to_yaml(OmegaConf.create(shown))}", end="")
        else:
            print("null" if shown is None else shown)


def show_help(hydra: Hydra, config: DictConfig, flags: Namespace) -> None:
    if flags.hydra_help:
        template, shown = config.hydra.hydra_help, Hydra.get_sanitized_hydra_cfg(config)
    else:
        template, shown = config.hydra.help, OmegaConf.create(job_tree(config, resolve=False))
        default = hydra.config_loader.load_configuration("config", [], RunMode.RUN).hydra.help
        if unresolved(template) == unresolved(default):
            return print(USAGE, end="")
    try:
        with config_errors(), hydra_config_of(config):
            print(hydra.get_help(template, shown, flag_parser(), flags.resolve))
    except (KeyError, ValueError) as error:
        raise FrameworkError(
            f"The help's template has a fault at {error}. Write a dollar sign as $$."
        ) from None
