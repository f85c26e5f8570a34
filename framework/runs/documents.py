"""The JSON files of a run folder: strict JSON, each with the number of its format."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError
from framework.extension.parameters import plain

FORMAT = 2  # Format 1 has no headways, and its fronts are of ATT against route time.


def document_text(fields: Mapping[str, Any]) -> str:
    """JSON with one line a field. A figure that is undefined is null."""
    lines = (f"  {json.dumps(key)}: {_line(value)}" for key, value in {"format": FORMAT, **fields}.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_document(path: Path, cure: str) -> dict[str, Any]:
    """A file's fields, if this release knows its format. `cure` says what to do if it is damaged."""
    with reading(path, cure):
        fields: dict[str, Any] = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            raise FrameworkError(
                f"{path} has format {fields['format']}, but this release reads up to format {FORMAT}. "
                "Upgrade transit-framework to open it."
            )
    return fields


@contextmanager
def reading(path: Path, cure: str) -> Iterator[None]:
    """Turn what a missing or damaged file causes into a message."""
    try:
        yield
    except OSError as error:
        raise FrameworkError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else f"{error!s:.100}"
        raise FrameworkError(f"{path} is damaged ({what}). {cure}") from None


def _line(value: Any) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=plain)
    except ValueError:
        return json.dumps(_finite(value), ensure_ascii=False, allow_nan=False, default=plain)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
