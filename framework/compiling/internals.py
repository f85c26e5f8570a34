"""Checks that Numba still has those of its internals whose loss would raise no error."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def require(owner: object, *names: str) -> None:
    """For attributes that we only write, or read with a default."""
    for name in names:
        getattr(owner, name)


def overrides(*names: str) -> Callable[[Class], Class]:
    """Marks a subclass of Numba's. If Numba renamed one of these members, it would never call ours."""

    def checked(subclass: Class) -> Class:
        require(subclass.__mro__[1], *names)
        return subclass

    return checked
