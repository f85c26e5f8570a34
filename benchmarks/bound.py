"""The certified bound against its targets and every stored network: python benchmarks/bound.py [SECONDS]

Each problem runs in a process of its own, to measure its memory. Its certificate is then checked.
"""

import json
import os
import subprocess
import sys
import tempfile
from importlib.resources import files

import framework

BEST = files("framework_data") / "best"
TARGETS = {"mumford0": 13.71, "mumford1": 20.92, "mumford2": 23.77, "mumford3": 26.47}
MOST_MEGABYTES = 1_200


def measured(*words: str) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a module that must succeed."""
    process = subprocess.Popen([sys.executable, "-m", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(words)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main(seconds: float) -> int:
    index, best, missed = json.loads((BEST / "index.json").read_text()), {}, 0
    for name in sorted(index, key=lambda name: -index[name]["att"]):  # The lowest of each problem stays.
        best[index[name]["dataset"], index[name]["routes"], index[name]["max_route_time"] or 0] = name
    print(
        "| Network | ATT | Bound | Gap, % | Target | Met | CPU s | MB | Check: CPU s | MB |\n"
        + "|---" * 10
        + "|"
    )
    for (dataset, routes, budget), name in sorted(best.items()):
        words = [
            f"dataset={dataset}",
            f"dataset.routes={routes}",
            f"dataset.max_route_time={budget or 'null'}",
        ]
        words += [
            "task=evaluate",
            f"routes={BEST / name}",
            "penalty=standard",
            f"bound={seconds}",
            "report=false",
        ]
        with tempfile.TemporaryDirectory() as folder:
            cpu, megabytes = measured("framework", *words, f"hydra.run.dir={folder}")
            result = framework.read_result(folder)
            check = measured("framework_plugins.bound", folder)
        att, bound = result.metrics.att, result.certified["att"]
        target = "optimal" if dataset == "mandl" else 0 if budget else TARGETS[dataset]
        met = result.certified["optimal"] if dataset == "mandl" else bound >= target
        met = met and bound <= att and megabytes <= MOST_MEGABYTES
        missed += not met
        figures = f"{att:.4f} | {bound:.6f} | {result.certified['gap']:.2f} | {target or ''}"
        costs = " | ".join(f"{cost:.0f}" for cost in (cpu, megabytes, *check))
        print(f"| {name} | {figures} | {'yes' if met else 'NO'} | {costs} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 60))
