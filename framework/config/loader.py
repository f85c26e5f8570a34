"""Hydra's config loader, taught the framework's overrides. Launchers take it along to their jobs."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra.core.override_parser.types import Override
from hydra.errors import MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from framework.config.arguments import parsed
from framework.config.compose import GROUPS, check_option, config_errors, search_path
from framework.config.overrides import REMOVED, override, plugin_files
from framework.errors import FrameworkError
from framework.extension.registry import Registry

_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm", "optuna": "optuna"}
_MOST_REMEMBERED = 64


class Loader(ConfigLoaderImpl):
    """Hydra chooses among config files and takes its own keys. The other keys are set as from Python."""

    def __init__(self, config_dir: Path | None = None) -> None:
        super().__init__(search_path(config_dir))
        self._composed: dict[tuple[Any, ...], DictConfig] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_composed": {}}

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        items = [parsed(line) for line in overrides]
        for item in items:
            if item.is_sweep_override() and run_mode is RunMode.RUN:
                raise FrameworkError(
                    f"{item.input_line} has several values. Add -m to run each of them. "
                    "One list is written KEY=[a,b], and one text with a comma KEY='\"a,b\"'."
                )
        values = self.values(overrides)
        bare = [item for item in items if self._is_bare_dataset(item, values)]
        lines = tuple(self._line(item) for item in items if self._is_hydras(item) and item not in bare)
        with config_errors():
            # The jobs of a sweep mostly differ in plain values, and composing is slow.
            if (key := (config_name, lines, run_mode)) not in self._composed:
                if len(self._composed) >= _MOST_REMEMBERED:
                    self._composed.clear()
                self._composed[key] = self._compose(config_name, list(lines), run_mode)
            config = deepcopy(self._composed[key])
            tree = job_tree(config, resolve=False)
            if bare and not bare[-1].is_sweep_override():
                tree["dataset"] = {"name": bare[-1].value()}
            override(tree, values)
            with open_dict(config):
                for name in [name for name in config if name != "hydra"]:
                    del config[name]
                config.update(tree)
        own = [item for item in items if not item.is_hydra_override()]
        config.hydra.overrides.task = [item.input_line for item in own]
        naming = config.hydra.job.config.override_dirname
        config.hydra.job.override_dirname = get_overrides_dirname(
            own, naming.exclude_keys, naming.item_sep, naming.kv_sep
        )
        return config

    def values(self, overrides: list[str]) -> dict[str, Any]:
        """The plain values among the overrides, by dotted key."""
        items = [item for item in map(parsed, overrides) if not self._is_hydras(item)]
        return {
            item.key_or_group: REMOVED if item.is_delete() else item.value()
            for item in items
            if not item.is_sweep_override()
        }

    def _compose(self, config_name: str | None, lines: list[str], run_mode: RunMode) -> DictConfig:
        try:
            config = super().load_configuration(config_name, lines, run_mode)
        except MissingConfigException as error:
            _refuse_missing_extra(str(error.missing_cfg_file))
            raise
        choices = config.hydra.runtime.choices
        if "launcher" in choices and choices["hydra/launcher"] in self.get_group_options("launcher"):
            ours = f"launcher={choices['hydra/launcher']}"
            config = super().load_configuration(config_name, [*lines, ours], run_mode)
        return config

    def _is_hydras(self, item: Override) -> bool:
        if item.is_hydra_override():
            return True
        named = item.is_sweep_override() or not (item.is_delete() or isinstance(item.value(), dict))
        return named and item.key_or_group in (*GROUPS, "experiment")

    def _is_bare_dataset(self, item: Override, values: dict[str, Any]) -> bool:
        """Whether it names a dataset plugin that has no config file, which needs none."""
        if item.key_or_group != "dataset" or not self._is_hydras(item):
            return False
        if not (unknown := set(self._names(item)) - set(self.get_group_options("dataset"))):
            return False
        return unknown <= {known.name for known in Registry(plugin_files(values)).of_kind("dataset")}

    def _names(self, item: Override) -> list[str]:
        item = replace(item, config_loader=self)  # For glob(*).
        names: Any = list(item.sweep_iterator()) if item.is_discrete_sweep() else item.value()
        listed = names if isinstance(names, list) else [names]
        return [str(getattr(name, "text", "null" if name is None else name)) for name in listed]

    def _line(self, item: Override) -> str:
        """The override for Hydra, once each name in it is known to exist."""
        group = item.key_or_group
        if group.startswith("hydra.") or item.is_delete():
            return str(item.input_line)
        for text in self._names(item):
            if text not in self.get_group_options(group):
                _refuse_missing_extra(f"{group}/{text}")
            check_option(group, text, self)
        return str(item.input_line) if item.is_hydra_override() else str(item.input_line).lstrip("+")


def _refuse_missing_extra(config: str) -> None:
    group, _, name = config.rpartition("/")
    if group.startswith("hydra/") and name in _EXTRAS:
        raise FrameworkError(
            f"{group}={name} is not installed. In the project's folder run: pip install '.[{_EXTRAS[name]}]'"
        )


def job_tree(config: DictConfig, resolve: bool = True) -> dict[str, Any]:
    """The config without Hydra's part, as plain data."""
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    with config_errors():
        tree: Any = OmegaConf.to_container(own, resolve=resolve)
    return dict(tree)
