"""The certified bound against its targets and every stored network.

    python benchmarks/bound.py [SECONDS] [TEXT]

With TEXT, only the networks whose names hold it. Each problem runs in a process of its own, to measure its
memory. Its certificate is then checked. The targets are for 60 seconds.
"""

import json
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

from commands import run

BEST = files("framework_data") / "best"
TARGETS = {"mumford0": 13.71, "mumford1": 20.92, "mumford2": 23.77, "mumford3": 26.47}
MOST_MEGABYTES, MANDL_SECONDS = 1_200, 30


def main(seconds: str = "60", only: str = "") -> int:
    index, best, missed = json.loads((BEST / "index.json").read_text()), {}, 0
    for name in sorted(index, key=lambda name: -index[name]["att"]):  # The lowest of each problem stays.
        best[index[name]["dataset"], index[name]["routes"], index[name]["max_route_time"] or 0] = name
    print("| Network | ATT | Bound | Gap, % | Target | Met | Seconds | MB | Seconds to check |")
    print("|---" * 9 + "|")
    for (dataset, routes, budget), name in sorted(best.items()):
        if only not in name:
            continue
        words = f"dataset={dataset} dataset.routes={routes} dataset.max_route_time={budget or 'null'}"
        words += f" task=evaluate penalty=standard bound={seconds} report=false"
        with tempfile.TemporaryDirectory() as folder:
            command = run(Path(folder), *words.split(), f"routes={BEST / name}")
            result, began = json.loads(Path(folder, "result.json").read_text()), time.perf_counter()
            check = [sys.executable, "-m", "framework_plugins.bound", folder]
            subprocess.run(check, check=True, stdout=subprocess.DEVNULL)
            checking = time.perf_counter() - began
        att, certified = result["metrics"]["att"], result["certified"]
        if dataset == "mandl":
            target, met = "optimal", certified["optimal"] and command.seconds <= MANDL_SECONDS
        else:
            target = 0 if budget else TARGETS[dataset]
            met = certified["att"] >= target
        met = met and certified["att"] <= att and command.megabytes <= MOST_MEGABYTES
        missed += not met
        figures = f"{att:.4f} | {certified['att']:.6f} | {certified['gap']:.2f} | {target or ''}"
        costs = f"{command.seconds:.0f} | {command.megabytes:.0f} | {checking:.0f}"
        print(f"| {name} | {figures} | {'yes' if met else 'NO'} | {costs} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
