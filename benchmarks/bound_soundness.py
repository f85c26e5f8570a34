"""Holds the certified bound against full enumeration: python benchmarks/bound_soundness.py [CITIES]"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from small_cities import held_against_enumeration


def main(cities: int) -> None:
    rows = [held_against_enumeration(seed, most_sets=4_000, rounds=15) for seed in range(cities)]
    print(f"{cities} cities, and no false bound. Within 0.01% of the optimum:")
    for column, name in enumerate(("shortest paths", "prices", "prices and the integer programme")):
        print(f"{sum(row[column] >= row[-1] * (1 - 1e-4) for row in rows):6} by {name}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 600)
