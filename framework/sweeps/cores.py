"""Shares the machine's cores among the jobs that a launcher runs at once."""

from __future__ import annotations

from omegaconf import DictConfig

from framework.config.hydra_keys import launcher_name
from framework.runs.job import Job
from framework.search.context import available_cores


def share_cores(config: DictConfig, job: Job, total: int) -> int | None:
    """Fit the number of jobs at a time to the cores, and return the workers that each one gets."""
    launcher, sweeper, cores = config.hydra.launcher, config.hydra.sweeper, available_cores()
    name, asked = launcher_name(config).lower(), job.tree.get("workers")
    at_once = max(cores // asked, 1) if isinstance(asked, int) and asked > 0 else cores
    if "slurm" in name:
        launcher.cpus_per_task = max(launcher.cpus_per_task or 1, asked if isinstance(asked, int) else 1)
        return int(launcher.cpus_per_task)
    if "joblib" in name:
        launcher.n_jobs = at_once if launcher.n_jobs == -1 else launcher.n_jobs
        at_once = launcher.n_jobs if launcher.n_jobs > 0 else max(cores + 1 + launcher.n_jobs, 1)
    elif "local" in name:  # It starts a whole batch at once.
        share = launcher.get("cpus_per_task")
        if "max_batch_size" in sweeper:
            at_once = sweeper.max_batch_size = sweeper.max_batch_size or min(
                at_once, max(cores // (share or 1), 1)
            )
        if share:
            return int(share)
    else:
        return None
    return max(cores // min(at_once, sweeper.get("n_jobs") or at_once, total or at_once), 1)
