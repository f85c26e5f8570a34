"""Holds the paper's algorithm against its targets: quality, time and memory. Takes about two minutes.

    python benchmarks/paper_targets.py

It needs the Mumford instances and a quiet Linux or macOS machine. It exits with 1 if a target is missed.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from commands import run

SEEDS = range(5)  # The operators' open choices were tuned on seeds from 1000.
REPEATS = 3


class Finding(NamedTuple):
    what: str
    value: float
    target: str = ""
    met: bool = True


def at_most(what: str, value: float, limit: float) -> Finding:
    return Finding(what, value, f"at most {limit:g}", value <= limit)


def commands() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as scratch:
        cache, folders = Path(scratch, "kernels"), [Path(scratch, str(n)) for n in range(1 + REPEATS)]
        first, *later = (
            run(folder, "+algo=ma", "dataset=mumford3", kernel_cache=cache) for folder in folders
        )
        helps = [run(folders[0], "--help").seconds for _ in range(REPEATS)]
    seconds = median(command.seconds for command in later)
    yield at_most("mumford3 ma, whole command, median seconds", seconds, 10)
    yield at_most("mumford3 ma, peak MB", max(command.megabytes for command in later), 400)
    yield at_most("first run, with its compiling, seconds", first.seconds, 30)
    yield Finding("first run, peak MB", first.megabytes)
    notices = ["Compiling" in command.output for command in (first, *later)]
    yield Finding(
        "runs that say that they compile", sum(notices), "the first", notices[0] and sum(notices) == 1
    )
    yield at_most("--help, median seconds", median(helps), 1)


def quality() -> Iterator[Finding]:
    import framework  # Only now: a child process's peak memory starts from its parent's.

    fitness = {}
    for dataset, att, d0 in (("mumford1", 22.8, 52), ("mumford3", 28.3, 47)):
        problem = framework.load(dataset)
        runs = [framework.optimise(problem, "ma", seed=seed) for seed in SEEDS]
        yield at_most(f"{dataset} ma, mean ATT", fmean(run.metrics.att for run in runs), att)
        direct = fmean(run.metrics.d0 for run in runs)
        yield Finding(f"{dataset} ma, mean d0", direct, f"at least {d0}", direct >= d0)
        fitness[dataset] = fmean(run.fitness for run in runs)
    yield Finding("mumford3 ma, mean fitness", fitness["mumford3"])
    for algo in ("ga", "hcls"):
        mean = fmean(framework.optimise(problem, algo, seed=seed).fitness for seed in SEEDS)
        yield Finding(f"mumford3 {algo}, mean fitness", mean, "above ma's", mean > fitness["mumford3"])


def main() -> int:
    missed = 0
    for findings in (commands(), quality()):
        for what, value, target, met in findings:
            print(
                f"{what:<44}{value:>9.2f}  {target:<14}{('met' if met else 'MISSED') if target else ''}",
                flush=True,
            )
            missed += not met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
