"""Composes the config with Hydra, without touching Hydra's global state."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from framework.errors import FrameworkError, suggestion

CONFIG_PATH = "pkg://framework_conf"
GROUPS = ("algo", "dataset", "penalty")


@cache
def plugin_folders() -> dict[str, Path]:
    """The config folders of installed plugins, by package. They are found without importing the packages."""
    folders = {}
    for entry in entry_points(group="framework.configs"):
        top, *rest = entry.module.split(".")
        spec = find_spec(top)
        for location in (spec and spec.submodule_search_locations) or ():
            if (folder := Path(location, *rest)).is_dir():
                folders[entry.dist.name if entry.dist else entry.module] = folder
    return folders


class PluginConfigs(SearchPathPlugin):
    """Adds installed plugins' bundles and datasets to Hydra's search path."""

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for package, folder in plugin_folders().items():
            search_path.append(package, f"file://{folder}")


@cache
def _loader() -> ConfigLoaderImpl:
    Plugins.instance().register(PluginConfigs)
    return ConfigLoaderImpl(create_config_search_path(CONFIG_PATH))


def options(group: str) -> list[str]:
    """The names that a config group offers."""
    return _loader().get_group_options(group)


def check_option(group: str, name: str) -> None:
    """Refuse a name that the group lacks, or that two packages offer: Hydra would silently take the first."""
    sources = [source for source in _loader().get_sources() if source.is_config(f"{group}/{name}")]
    if not sources:
        raise FrameworkError(f"Unknown {group} '{name}'. {suggestion(name, options(group))}")
    if len(sources) > 1:
        places = " and ".join(source.path for source in sources)
        raise FrameworkError(f"Two packages have a {group} called '{name}': {places}. Rename one.")


def composed(choices: Mapping[str, str]) -> dict[str, Any]:
    """The config as plain data, with these options of the config groups."""
    for group, name in choices.items():
        check_option(group, name)
    return deepcopy(_composed(tuple(sorted(choices.items()))))


@cache
def _composed(choices: Iterable[tuple[str, str]]) -> Any:
    overrides = [f"{group}={name}" for group, name in choices]
    try:
        config = _loader().load_configuration("config", overrides, RunMode.RUN, from_shell=False)
        return OmegaConf.to_container(
            OmegaConf.masked_copy(config, [str(k) for k in config if k != "hydra"]), resolve=True
        )
    except (HydraException, OmegaConfBaseException) as error:
        raise FrameworkError(f"Cannot compose {' '.join(overrides)}: {error}") from error
