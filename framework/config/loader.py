"""Hydra's config loader, taught the framework's overrides. Launchers take it along to their jobs."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.types import Override
from hydra.errors import ConfigCompositionException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from framework.config.arguments import parsed
from framework.config.bundle_file import is_bundle_file, merged_bundle
from framework.config.compose import GROUPS, bundle_in, check_option, config_errors, search_path
from framework.config.job_config import job_tree, record_choice
from framework.config.overrides import REMOVED, override, plugin_files
from framework.errors import FrameworkError
from framework.extension.registry import Registry

_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm", "optuna": "optuna"}
_MOST_REMEMBERED = 64
_NEEDS_PLUS = re.compile(r"To append to your default list use \+([^=]+=)")


class Loader(ConfigLoaderImpl):
    """Hydra chooses among config files and takes its own keys. The other keys are set as from Python."""

    def __init__(self, config_dir: Path | None = None) -> None:
        super().__init__(search_path(config_dir))
        self.set_job_folder: Callable[[DictConfig], None] | None = None  # For the config of a sweep's job.
        self._composed: dict[tuple[Any, ...], DictConfig] = {}
        self._options: dict[str, list[str]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_composed": {}}

    def follow_searchpath(self, config_name: str, overrides: list[str]) -> None:
        """Look for configs also where `hydra.searchpath` says."""
        lines = [line for line in overrides if parsed(line).key_or_group == "hydra.searchpath"]
        if not lines and config_name == "config":
            return
        with config_errors(), warnings.catch_warnings(action="ignore"):
            extended: Any = self._parse_overrides_and_create_caching_repo(config_name, lines)[1].delegate
        self.repository = extended
        for source in (source for source in self.get_sources() if not source.available()):
            raise FrameworkError(
                f"hydra.searchpath names {source.full_path()}, which is not there. "
                "Write a folder as file://FOLDER, and an installed package as pkg://NAME."
            )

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
                    "One list is written KEY=[a,b], and one text with a comma \"KEY='a,b'\"."
                )
        values = self.values(overrides)
        hydras = [item for item in items if self.is_hydras(item)]
        chosen = {item.key_or_group: item for item in hydras}
        # A bundle's file and a dataset plugin without a config are no options that Hydra could choose.
        outside = {group: item for group, item in chosen.items() if self._is_outside(item, values)}
        lines = [self._line(item) for item in hydras if item.key_or_group not in outside]
        with config_errors():
            config = self._remembered(config_name, (*lines, *["~algo"] * ("algo" in outside)), run_mode)
            tree = job_tree(config, resolve=False)
            for group, item in outside.items():
                name = self.names_in(item)[0]
                record_choice(config, group, name)
                tree[group] = {"name": name} if group == "dataset" else self._bundle(name, tree)
            override(tree, values)
            with open_dict(config):
                for key in [key for key in config if key != "hydra"]:
                    del config[key]
                config.update(tree)
        _record_overrides(config, [item for item in items if not item.is_hydra_override()])
        return config

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        config = super().load_sweep_config(master_config, sweep_overrides)
        if self.set_job_folder:
            self.set_job_folder(config)
        return config

    def values(self, overrides: list[str]) -> dict[str, Any]:
        """The plain values among the overrides, by dotted key."""
        items = [item for item in map(parsed, overrides) if not self.is_hydras(item)]
        return {
            item.key_or_group: REMOVED if item.is_delete() else item.value()
            for item in items
            if not item.is_sweep_override()
        }

    def get_group_options(
        self,
        group_name: str,
        results_filter: ObjectType | None = ObjectType.CONFIG,
        config_name: str | None = None,
        overrides: list[str] | None = None,
    ) -> list[str]:
        """Hydra would copy the repository to apply `hydra.searchpath`, which this one follows already."""
        return self.repository.get_group_options(group_name, results_filter)

    def options(self, group: str) -> list[str]:
        if group not in self._options:
            self._options[group] = self.get_group_options(group)
        return self._options[group]

    def is_hydras(self, item: Override) -> bool:
        """Whether it sets one of Hydra's own keys, or chooses among the configs of a group."""
        key = item.key_or_group
        if item.is_hydra_override() or "/" in key:
            return True
        if not item.is_sweep_override() and (item.is_delete() or isinstance(item.value(), dict)):
            return False
        if key in (*GROUPS, "experiment"):
            return True
        offered = [] if key == "launcher" or "." in key else self.options(key)  # A group of the user's own.
        return bool(offered) and not set(offered).isdisjoint(self.names_in(item))

    def names_in(self, item: Override) -> list[str]:
        item = replace(item, config_loader=self)  # For glob(*).
        names: Any = list(item.sweep_iterator()) if item.is_discrete_sweep() else item.value()
        listed = names if isinstance(names, list) else [names]
        return [str(getattr(name, "text", "null" if name is None else name)) for name in listed]

    def _remembered(self, config_name: str | None, lines: tuple[str, ...], run_mode: RunMode) -> DictConfig:
        """The jobs of a sweep mostly differ in plain values, and composing is slow."""
        if (key := (config_name, lines, run_mode)) not in self._composed:
            if len(self._composed) >= _MOST_REMEMBERED:
                self._composed.clear()
            self._composed[key] = self._compose(config_name, list(lines), run_mode)
        return deepcopy(self._composed[key])

    def _compose(self, config_name: str | None, lines: list[str], run_mode: RunMode) -> DictConfig:
        try:
            config = super().load_configuration(config_name, lines, run_mode)
        except MissingConfigException as error:
            _refuse_missing_extra(str(error.missing_cfg_file))
            raise
        except ConfigCompositionException as error:  # A group that is not among the defaults needs a plus.
            found = _NEEDS_PLUS.search(str(error))
            added = [f"+{line}" if found and line.startswith(found[1]) else line for line in lines]
            if added == lines:
                raise
            return self._compose(config_name, added, run_mode)
        except KeyError as error:
            raise FrameworkError(
                f"hydra.job.env_copy names {error}, which is not set. Set it first."
            ) from None
        choices = config.hydra.runtime.choices
        if "launcher" in choices and choices["hydra/launcher"] in self.options("launcher"):
            ours = f"launcher={choices['hydra/launcher']}"
            config = super().load_configuration(config_name, [*lines, ours], run_mode)
        if "experiment=[]" in lines:  # So that `${hydra:runtime.choices.experiment}` is null, as by default.
            OmegaConf.update(config, "hydra.runtime.choices.experiment", None, force_add=True)
        return config

    def _is_outside(self, item: Override, values: dict[str, Any]) -> bool:
        if item.key_or_group not in ("algo", "dataset"):
            return False
        unknown = set(self.names_in(item)) - set(self.options(item.key_or_group))
        if item.key_or_group == "algo":
            return bool(unknown) and all(map(is_bundle_file, unknown))
        return bool(unknown) and unknown <= {
            o.name for o in Registry(plugin_files(values)).of_kind("dataset")
        }

    def _bundle(self, name: str, tree: dict[str, Any]) -> dict[str, Any]:
        """With what an experiment sets below `algo`."""
        return merged_bundle(bundle_in(name, self), tree.get("algo") or {})

    def _line(self, item: Override) -> str:
        """The override for Hydra, once each name in it is known to exist."""
        group = item.key_or_group
        if group.startswith("hydra.") or item.is_delete():
            return str(item.input_line)
        if group == "experiment" and not item.is_sweep_override() and item.value() is None:
            return "experiment=[]"  # Hydra takes null for a group in a file, but not in an override.
        for text in self.names_in(item):
            if (group, text) == ("experiment", "null"):  # One job of a sweep.
                continue
            if text not in self.options(group):
                _refuse_missing_extra(f"{group}/{text}")
            check_option(group, text, self)
        return str(item.input_line) if item.is_hydra_override() else str(item.input_line).lstrip("+")


def _record_overrides(config: DictConfig, items: list[Override]) -> None:
    config.hydra.overrides.task = [item.input_line for item in items]
    naming = config.hydra.job.config.override_dirname
    config.hydra.job.override_dirname = get_overrides_dirname(
        items, naming.exclude_keys, naming.item_sep, naming.kv_sep
    )


def _refuse_missing_extra(config: str) -> None:
    group, _, name = config.rpartition("/")
    if group.startswith("hydra/") and name in _EXTRAS:
        raise FrameworkError(
            f'{group}={name} is not installed. In the project\'s folder run: pip install ".[{_EXTRAS[name]}]"'
        )
