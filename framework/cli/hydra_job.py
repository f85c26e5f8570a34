"""Runs a task as Hydra runs a single job: in its folder, with its callbacks, logging and environment."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.utils import JobStatus, run_job
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from framework.config.compose import config_errors
from framework.config.job_config import hydra_config_of, literal, unresolved
from framework.config.loader import Loader
from framework.errors import FrameworkError
from framework.files import unwritable
from framework.runs.folder import fresh_folder

_DEFAULT_FOLDERS = [f"{top}/${{now:%Y-%m-%d}}/${{now:%H-%M-%S}}" for top in ("outputs", "multirun")]


def is_named(config: DictConfig, key: str) -> bool:
    """Whether the user has named the folder `hydra.run.dir` or `hydra.sweep.dir`."""
    return unresolved(OmegaConf.select(config, key.removesuffix(".dir")))["dir"] not in _DEFAULT_FOLDERS


def folder_of(config: DictConfig, key: str) -> Path:
    with config_errors(), hydra_config_of(config):
        return Path(str(OmegaConf.select(config, key, throw_on_missing=True))).expanduser()


@contextmanager
def made(path: Path, fresh: bool) -> Iterator[Path]:
    """Make the folder, or if `fresh` a new one like it. A mistake leaves no empty folders behind."""
    parents = [parent for parent in path.absolute().parents if not parent.exists()]
    is_new = fresh or not path.exists()
    try:
        path = fresh_folder(path) if fresh else path
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        yield path
    finally:
        with suppress(OSError):
            for folder in [path, *parents] if is_new else []:
                folder.rmdir()


def run_in_folder(loader: Loader, config: DictConfig, folder: Path, task: Callable[[], float | None]) -> None:
    """Callbacks get what `task` returns or raises."""
    config.hydra.run.dir, name = literal(folder), config.hydra.job.config_name
    try:
        with config_errors():
            callbacks = Callbacks(config)
            callbacks.on_run_start(config=config, config_name=name)
            returned = run_job(
                lambda _: task(), config, "hydra.run.dir", None, HydraContext(loader, callbacks)
            )
    except OSError as error:
        raise unwritable(folder, error) from None
    except ValueError as error:  # The task's own errors are returned, not raised.
        raise FrameworkError(f"hydra.job_logging has a fault: {error}: {error.__cause__}") from error
    callbacks.on_run_end(config=config, config_name=name, job_return=returned)
    if returned.status is JobStatus.FAILED:
        raise returned._return_value
