"""Where other people's files, such as the benchmark instances, are looked for."""

from __future__ import annotations

import os
from pathlib import Path


def data_folders() -> list[Path]:
    """`$FRAMEWORK_DATA`, or else `../shared/instances` from the working folder and from the checkout."""
    if chosen := os.environ.get("FRAMEWORK_DATA"):
        return [Path(chosen).expanduser().resolve()]
    checkout = Path(__file__).resolve().parents[2]
    homes = [Path.cwd(), checkout] if (checkout / "pyproject.toml").is_file() else [Path.cwd()]
    return [home.parent / "shared" / "instances" for home in homes]
