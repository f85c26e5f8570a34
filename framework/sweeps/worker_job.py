"""One job, as a launcher's process sends it to its worker: a line of JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from framework.sweeps.job_status import JobStatus


@dataclass(frozen=True)
class WorkerJob:
    tree: dict[str, Any]  # The settings, with their references filled in.
    hydra: dict[str, Any]  # Hydra's part of the config, with its references as they were written.
    status: JobStatus
    workers: int | None
    local: bool  # Whether it runs on the machine of the sweep's own process.

    @staticmethod
    def read(line: str) -> WorkerJob:
        fields = json.loads(line)
        return WorkerJob(**fields | {"status": JobStatus(Path(fields["status"]))})

    def line(self) -> str:
        return json.dumps(vars(self) | {"status": self.status.path}, default=str)

    def config(self) -> DictConfig:
        config = OmegaConf.create({**self.tree, "hydra": self.hydra | {"mode": RunMode.MULTIRUN}})
        # `HydraConfig` asks for this type. The launcher's process has checked the contents against it.
        config.hydra._metadata.object_type = HydraConf
        return config

    @property
    def number(self) -> int:
        return int(self.hydra["job"]["num"])

    @property
    def folder(self) -> Path:
        return Path(self.hydra["runtime"]["output_dir"])

    @property
    def overrides(self) -> str:
        return " ".join(self.hydra["overrides"]["task"])
