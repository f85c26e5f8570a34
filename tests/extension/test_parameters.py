"""Parameters are declared once, in a signature, and checked against it."""

import math
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pytest
from pydantic import Field, PositiveInt

from framework import FrameworkError
from framework.extension.parameters import checked, declared, type_text, validated


class Side(Enum):
    LEFT = "left"


@pytest.mark.parametrize(
    ("annotation", "given", "expected"),
    [
        (float, 1, 1.0),
        (int, 1e6, 1_000_000),
        (int, np.int32(3), 3),
        (Path, 2024, Path("2024")),
        (str, Path("a"), "a"),
        (int | str, 7, 7),
        (tuple[int, ...], [1, 2], (1, 2)),
        (Side, "left", Side.LEFT),
        (Side, Side.LEFT, Side.LEFT),
    ],
)
def test_a_value_takes_its_declared_type(annotation, given, expected):
    value = checked(annotation, given, "key")
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("annotation", "given", "reason"),
    [
        (int, 2.5, "valid integer"),
        (int, True, "valid integer"),
        (int, "3", "valid integer"),
        (bool, 1, "valid boolean"),
        (PositiveInt, 0, "greater than 0"),
        (PositiveInt, -1e3, "greater than 0"),
        (float, math.nan, "finite numbers"),
        (float, math.inf, "finite numbers"),
        (Literal["a", "b"], "c", "'a' or 'b'"),
        (list, [len], "Settings hold"),
    ],
)
def test_a_wrong_value_is_named(annotation, given, reason):
    with pytest.raises(FrameworkError, match=f"^key cannot be .*{reason}"):
        checked(annotation, given, "key")


def test_a_type_that_no_setting_can_have_is_named():
    with pytest.raises(FrameworkError, match="key is declared as ndarray"):
        checked(np.ndarray, [1], "key")


def test_a_function_declares_its_keyword_only_arguments():
    def target(routes: "Unimported", *, rate=0.5, limit: "PositiveInt" = None, sizes=(1,), needed: int):  # noqa: F821
        pass

    parameters = declared(target)
    expected = {"rate": 1.0, "limit": None, "sizes": (2, 3), "needed": 1}
    assert validated(parameters, {"rate": 1, "sizes": [2, 3], "needed": 1}, "op") == expected
    assert validated(parameters, expected, "op") == expected
    with pytest.raises(FrameworkError, match=r"op\.needed has no default"):
        validated(parameters, {}, "op")
    with pytest.raises(FrameworkError, match=r"Unknown parameter 'op\.rat'. Did you mean 'rate'"):
        validated(parameters, {"rat": 1}, "op")


def test_a_dataclass_declares_its_fields_also_inherited_ones():
    from framework_plugins.objectives import Paper

    @dataclass(frozen=True)
    class Extended(Paper):
        stops: list[int] = field(default_factory=list)

    values = validated(declared(Extended), {}, "objective")
    assert (values["w1"], values["stops"]) == (0.4, [])
    with pytest.raises(FrameworkError, match="greater than or equal to 0"):
        validated(declared(Extended), {"w1": -1}, "objective")


def test_a_default_that_a_result_could_not_hold_is_refused_before_the_run():
    def target(*, limit: float = math.inf):
        pass

    with pytest.raises(FrameworkError, match=r"The default of op\.limit cannot be inf"):
        validated(declared(target), {}, "op")


@pytest.mark.parametrize(
    ("annotation", "text"),
    [
        (PositiveInt | None, "int > 0 | null"),
        (Annotated[float, Field(ge=0, le=1)], "float >= 0 and <= 1"),
        (Literal["all", "demand"], "all | demand"),
        (tuple[int, ...], "tuple[int, ...]"),
        (Side, "left"),
    ],
)
def test_types_in_words(annotation, text):
    assert type_text(annotation) == text
