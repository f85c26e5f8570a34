"""The jobs of a sweep, from its overrides."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from omegaconf import DictConfig

from framework.config.compose import config_errors
from framework.config.job_config import hydra_config_of, job_environment, job_tree, literal, unresolved
from framework.config.loader import Loader
from framework.config.overrides import plugin_files
from framework.config.settings import OPERATOR_KINDS
from framework.errors import FrameworkError, listed
from framework.extension.registry import Registry
from framework.runs.job import Job
from framework.runs.quoting import value_text
from framework.runs.record import RunRecord

_MOST_JOBS = 100_000


@dataclass(frozen=True)
class Grid:
    """Each job's overrides, in Hydra's order. It is empty for a sweeper that chooses its jobs as it goes."""

    loader: Loader
    config: DictConfig
    jobs: list[list[str]]

    @staticmethod
    def of(loader: Loader, config: DictConfig) -> Grid:
        """Also writes out each `glob` and `shuffle` in the config, so the sweeper finds the same jobs."""
        sweeper = config.hydra.sweeper
        with config_errors():
            params = {key: f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()}
            for key, line in params.items():
                if (params_line := _written_out(line, loader, config)) != line:
                    params[key], sweeper.params[key] = params_line, params_line.partition("=")[2]
            given = [_written_out(line, loader, config) for line in unresolved(config.hydra.overrides.task)]
            config.hydra.overrides.task = given
            if not sweeper._target_.endswith(".BasicSweeper"):
                return Grid(loader, config, [])
            items = OverridesParser.create(loader).parse_overrides([*params.values(), *given])
            _check_size(items)
            return Grid(loader, config, BasicSweeper.split_arguments(items, None)[0])

    def job_config(self, job: int, number: int | None = None) -> DictConfig:
        """As a launcher would make it, if it gave the job this number."""
        plain = [] if self.jobs else self._plain_overrides()
        config = self.loader.load_sweep_config(self.config, self.jobs[job] if self.jobs else plain)
        return numbered(config, job if number is None else number)

    def _plain_overrides(self) -> list[str]:
        items = OverridesParser.create().parse_overrides(unresolved(self.config.hydra.overrides.task))
        return [str(item.input_line) for item in items if not item.is_sweep_override()]


def numbered(config: DictConfig, number: int) -> DictConfig:
    """Fill in what a launcher does."""
    config.hydra.job.num, config.hydra.job.id = number, str(number)
    with config_errors(), hydra_config_of(config):
        config.hydra.runtime.output_dir = literal(
            Path(config.hydra.sweep.dir, str(config.hydra.sweep.subdir))
        )
    return config


@contextmanager
def job_of(config: DictConfig) -> Iterator[Job]:
    with job_environment(config):
        yield Job.of(job_tree(config))


def record_of(config: DictConfig) -> RunRecord | None:
    """None for a job that will fail, and say why in its own folder."""
    with suppress(FrameworkError, OSError), job_of(config) as job:
        return RunRecord.of(*job.loaded(), job.routes, job.request.task)
    return None


def _written_out(line: str, loader: Loader, config: DictConfig) -> str:
    if "glob(" not in line and "shuffle(" not in line:
        return line
    item = OverridesParser.create(loader).parse_override(line)
    if not item.is_sweep_override():
        return f"{item.get_key_element()}={item.get_value_element_as_str()}"
    if isinstance(glob := item.value(), Glob):
        values = [value_text(name) for name in _matches(glob, item, loader, config)]
    elif item.is_discrete_sweep():
        _check_size([item])
        values = list(item.sweep_string_iterator())
    else:
        return line
    return f"{item.get_key_element()}=choice({','.join(values)})"


def _matches(glob: Glob, item: Override, loader: Loader, config: DictConfig) -> list[str]:
    names = loader.options(key := item.key_or_group)
    if not names and key in OPERATOR_KINDS:
        registry = Registry(plugin_files(job_tree(config, resolve=False)))
        names = sorted({known.name for known in registry.of_kind(OPERATOR_KINDS[key])})
    elif not names:
        raise FrameworkError(
            f"glob chooses among configs or operators, and {key} takes neither. List its values."
        )
    if not (matches := glob.filter(names)):
        known = (
            f"There are: {listed(names, 20)}." if names else "There are none: add yours with plugins=FILE."
        )
        raise FrameworkError(f"{item.input_line} matches nothing. {known}")
    return matches


def _check_size(items: list[Override]) -> None:
    sweeps = {item.key_or_group: item for item in items if item.is_discrete_sweep()}
    sizes = (sum(1 for _ in islice(item.sweep_iterator(), _MOST_JOBS + 1)) for item in sweeps.values())
    if not 0 < math.prod(sizes) <= _MOST_JOBS:
        raise FrameworkError(
            f"A sweep has 1 to {_MOST_JOBS:,} jobs. Check the values of {', '.join(sweeps)}."
        )
