"""One job's config: what Hydra sets up around it, and its settings as plain data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override, setup_globals
from omegaconf import DictConfig, OmegaConf

from framework.config.compose import config_errors
from framework.errors import FrameworkError

JOB_NUMBER_HINT = "Only the jobs of a sweep have a number and an id. Add -m, or give hydra.job.num=0."


@contextmanager
def hydra_config_of(config: DictConfig) -> Iterator[None]:
    """Make `HydraConfig.get()` and `${hydra:KEY}` answer from this config."""
    setup_globals()
    holder = HydraConfig.instance()
    former = holder.cfg
    holder.set_config(config)
    OmegaConf.set_readonly(config.hydra, False)  # The holder has a copy, which stays read-only.
    try:
        yield
    finally:
        holder.cfg = former


@contextmanager
def job_environment(config: DictConfig) -> Iterator[None]:
    """The config and the environment variables that the job's code is to find."""
    with hydra_config_of(config):
        with config_errors():
            variables = dict(config.hydra.job.env_set)
        for name in (name for name, value in variables.items() if value is None):
            raise FrameworkError(f"hydra.job.env_set.{name} has no value. {JOB_NUMBER_HINT}")
        with env_override(variables):
            yield


def job_tree(config: DictConfig, resolve: bool = True) -> dict[str, Any]:
    """The config without Hydra's part, as plain data."""
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    OmegaConf.copy_cache(config, own)  # So that `${now:...}` has one value.
    with config_errors():
        tree: Any = OmegaConf.to_container(own, resolve=resolve)
    return dict(tree)


def record_choice(config: DictConfig, group: str, name: str) -> None:
    """For `${hydra:runtime.choices.GROUP}`, where the choice was not Hydra's."""
    OmegaConf.update(config, f"hydra.runtime.choices.{group}", literal(name), force_add=True)


def unresolved(node: Any) -> Any:
    """A part of a config as plain data, with its `${references}` as they were written."""
    return OmegaConf.to_container(node, enum_to_str=True)


def literal(text: object) -> str:
    """A value for a config, in which nothing is taken for a reference."""
    return str(text).replace("${", r"\${")
