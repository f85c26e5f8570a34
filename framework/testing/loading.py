"""Conformance of the operators that supply a problem."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from framework.errors import FrameworkError
from framework.extension.operator import Operator
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.city import City, Matrix
from framework.model.impossible import refuse_impossible
from framework.model.problem import Problem
from framework.model.rules import Rules
from framework.readers.folder import read_city
from framework.readers.options import Options
from framework.readers.source import Source
from framework.readers.text import Decoder

__tracebackhide__ = True

_CLUTTER = {"empty.txt": "", "README.md": "# A town\n\nSurveyed in May.\n", "meta.json": '{"year": 2020}'}


def check_dataset(found: Operator, values: Mapping[str, Any]) -> None:
    """It must give the same city every time, and no rules that provably cannot be met."""
    if _fingerprint(found, values) != _fingerprint(found, values):
        raise AssertionError(f"{found} does not repeat. Draw any chance from a seed among its parameters.")


def _fingerprint(found: Operator, values: Mapping[str, Any]) -> str:
    try:
        loaded = found.bind(values)()
    except Exception as error:
        raise AssertionError(f"{found} raised {describe(error)}") from error
    if isinstance(loaded, City):
        return Problem(loaded, Rules(1, 2, 2)).fingerprint
    if not isinstance(loaded, Problem):
        raise AssertionError(f"{found} returned {loaded!r:.60}, not a framework.City or framework.Problem.")
    try:
        refuse_impossible(loaded)
    except FrameworkError as error:
        raise AssertionError(f"{found} has impossible rules. {error}") from None
    return loaded.fingerprint


def check_reader(found: Operator, city: City) -> None:
    """Every reader is shown every file, so it must leave alone those of other formats, and change none."""
    registry = Registry()
    others = [known for known in registry.of_kind("reader") if known.name != found.name]
    registry.operators = [found, *others]
    for files in (_tables(city), _matrices(city)):
        with TemporaryDirectory() as name:
            folder, contents = Path(name), {**files, **_CLUTTER}
            for file, text in contents.items():
                (folder / file).write_text(text)
            for file in contents:
                _show(found, folder / file)
            if {file.name: file.read_text() for file in folder.iterdir()} != contents:
                raise AssertionError(f"{found} changed its input: it wrote in the folder that it reads.")
            try:
                read = read_city(Options(path=folder), registry).city
            except FrameworkError as error:
                raise AssertionError(f"{found} keeps plain tables from loading. {error}") from None
        order = np.ix_(*read.indices([range(1, city.size + 1)]) * 2)
        if (read.times[order] != city.times).any() or (read.demand[order] != city.demand).any():
            raise AssertionError(f"{found} misreads {' and '.join(files)}.")


def _show(found: Operator, file: Path) -> None:
    try:
        found.bind({})(Source(file, None, Options(), Decoder()))
    except FrameworkError:
        pass  # A reader's way to say that a file looks like its own but is faulty.
    except Exception as error:
        raise AssertionError(
            f"{found} raised {describe(error)} on {file.name}. Return if the format is not its own."
        ) from error


def _tables(city: City) -> dict[str, str]:
    def table(header: str, values: Matrix) -> str:
        pairs = np.argwhere(np.isfinite(values) & (values > 0))
        return header + "".join(f"\n{a + 1},{b + 1},{values[a, b]}" for a, b in pairs)

    return {"links.csv": table("from,to,time", city.times), "demand.csv": table("from,to,trips", city.demand)}


def _matrices(city: City) -> dict[str, str]:
    times = np.where(np.eye(city.size), 0, city.times)
    matrices = {"times.txt": times, "demand.txt": city.demand}
    return {name: "\n".join(" ".join(map(str, row)) for row in values) for name, values in matrices.items()}
