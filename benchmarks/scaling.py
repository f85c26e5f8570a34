"""How time and memory grow with the city, from 127 to 1,270 stops. Takes about four minutes.

python benchmarks/scaling.py
"""

import csv
import json
import tempfile
from pathlib import Path

from commands import run

SIZES = (127, 254, 508, 1270)
BUNDLES = {
    "ma_plus": ("objective=passenger", "penalty=standard", "stop.seconds=20"),
    "ma": ("stop.generations=3",),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run(
            Path(scratch, "warm"),
            "+algo=ma_plus",
            "objective=passenger",
            "penalty=standard",
            "stop.generations=1",
        )
        for algo, settings in BUNDLES.items():
            print(f"\n{algo} {' '.join(settings)}\n")
            print(
                "| Stops | Routes | First population, s | Evaluations a second | Slower by "
                "| Whole command, s | Peak MB | ATT: first, halfway, last |"
            )
            print("|---" * 8 + "|")
            rates = []
            for stops in SIZES:
                folder = Path(scratch, f"{algo}{stops}")
                command = run(
                    folder, f"+algo={algo}", "dataset=synthetic", f"dataset.stops={stops}", *settings
                )
                result = json.loads((folder / "result.json").read_text())
                history = list(csv.DictReader((folder / "history.csv").read_text().splitlines()))
                start, end = float(history[0]["seconds"]), float(history[-1]["seconds"])
                rates.append((result["evaluations"] - int(history[0]["evaluations"])) / (end - start))
                atts = ", ".join(f"{float(history[row]['att']):.2f}" for row in (0, len(history) // 2, -1))
                print(
                    f"| {stops:,} | {len(result['routes'])} | {start:.1f} | {rates[-1]:,.0f} "
                    f"| {rates[0] / rates[-1]:.1f} | {command.seconds:.1f} "
                    f"| {command.megabytes:.0f} | {atts} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
