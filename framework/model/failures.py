"""The ways in which a search ends early. Each carries the best result so far."""

from __future__ import annotations

from framework.errors import FrameworkError
from framework.model.result import Result


class OperatorError(FrameworkError):
    """A plugin failed during a search. `result` holds the best route set so far, if there is one."""

    result: Result | None = None


class Interrupted(KeyboardInterrupt):
    """A search was stopped from outside. `result` holds the best route set so far, if there is one."""

    result: Result | None = None
