"""Composes the config with Hydra, without touching Hydra's global state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import CachingConfigRepository
from hydra._internal.defaults_list import create_defaults_list
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from framework.config.bundle_file import is_bundle_file, read_bundle
from framework.errors import FrameworkError, suggestion
from framework.extension.registry import all_entry_points

CONFIG_PATH = "pkg://framework_conf"
GROUPS = ("algo", "dataset", "penalty")


@cache
def plugin_folders() -> dict[str, Path]:
    """The config folders of installed plugins, by package. They are found without importing the packages."""
    folders = {}
    for entry in all_entry_points().select(group="framework.configs"):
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


def search_path(config_dir: Path | None = None) -> ConfigSearchPath:
    """Where configs are found: with the built-in ones, in installed plugins, and in the user's own folder."""
    Plugins.instance().register(PluginConfigs)
    path = create_config_search_path(CONFIG_PATH)
    if config_dir is not None:
        if not config_dir.is_dir():
            raise FrameworkError(f"--config-dir {config_dir} is no folder. Name the one that holds algo/.")
        path.prepend("command-line", f"file://{config_dir.resolve()}", SearchPathQuery(provider="schema"))
    return path


@cache
def _loader() -> ConfigLoaderImpl:
    return ConfigLoaderImpl(search_path())


def options(group: str) -> list[str]:
    """The names that a config group offers."""
    return _loader().repository.get_group_options(group)


def check_option(group: str, name: str, loader: ConfigLoader | None = None) -> None:
    """Refuse a name that the group lacks, or that two packages offer: Hydra would silently take the first."""
    loader = loader or _loader()
    sources = [source for source in loader.get_sources() if source.is_config(f"{group}/{name}")]
    if not sources:
        raise FrameworkError(f"Unknown {group} '{name}'. {suggestion(name, loader.get_group_options(group))}")
    if len(sources) > 1 and not group.startswith("hydra/"):
        paths = " and ".join(source.path for source in sources)
        raise FrameworkError(f"Two packages have a {group} called '{name}': {paths}. Rename one.")


def composed(choices: Mapping[str, str], resolve: bool = True) -> dict[str, Any]:
    """The config as plain data, with these options of the config groups. A bundle may also be a file."""
    file = choices["algo"] if is_bundle_file(choices.get("algo", "")) else None
    named = {group: name for group, name in choices.items() if not (file and group == "algo")}
    for group, name in named.items():
        check_option(group, name)
    tree = deepcopy(_composed(tuple(sorted(named.items()))))
    if file:
        tree["algo"] = bundle_in(file, _loader())
    return resolved(tree) if resolve else tree


def bundle_in(name: str, loader: ConfigLoader) -> dict[str, Any]:
    """The bundle in a file, or that of this name."""
    if is_bundle_file(name):
        return read_bundle(name, loader.get_group_options("algo"), lambda other: bundle_in(other, loader))
    check_option("algo", name, loader)
    with config_errors():
        config = loader.load_configuration("config", [f"algo={name}"], RunMode.RUN, from_shell=False)
    bundle: Any = OmegaConf.to_container(config.algo)
    return dict(bundle)


def resolved(tree: dict[str, Any]) -> dict[str, Any]:
    """The config with a value in place of each `${reference}`."""
    if "${" not in repr(tree):
        return tree
    with config_errors():
        values: Any = OmegaConf.to_container(
            OmegaConf.create(tree, flags={"allow_objects": True}), resolve=True
        )
    return dict(values)


@contextmanager
def config_errors() -> Iterator[None]:
    """Turn a fault in a config into a message."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else ""
        text = f"{error} {cause}".partition("Config search path:")[0].partition("object_type=")[0]
        raise FrameworkError(f"The config has a fault: {' '.join(text.split())}") from error


@cache
def _composed(choices: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Without Hydra's own settings, which take most of the time."""
    overrides = OverridesParser.create().parse_overrides([f"{group}={name}" for group, name in choices])
    repository = CachingConfigRepository(_loader().repository)
    with config_errors():
        defaults = create_defaults_list(
            repository, "config", overrides, prepend_hydra=True, skip_missing=False
        )
        own = [default for default in defaults.defaults if not str(default.config_path).startswith("hydra/")]
        config = _loader()._compose_config_from_defaults_list(own, repository)
    tree: Any = OmegaConf.to_container(config)
    return {key: value for key, value in tree.items() if key != "hydra"}
