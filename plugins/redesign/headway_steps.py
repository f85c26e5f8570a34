"""The headways that the search uses, and the buses that each takes."""

from __future__ import annotations

import math
from bisect import bisect_left

from framework import Problem, Route

_PULSE = 120


class HeadwaySteps:
    """A step is an index of `minutes`, which rise.

    A timetable has whole trips. So on a feed a route is charged for its trips rounded up, and of the allowed
    headways that give one number of trips only the shortest is worth having.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.transit is not None
        assert problem.service is not None
        self._service, self._streets = problem.service, problem.transit.streets
        charged = {minutes: minutes for minutes in problem.service.headways}
        self._timetabled = problem.has_timetable
        if problem.has_timetable:
            period = problem.transit.minutes
            shortest = {
                math.ceil(period / minutes - 1e-9): minutes for minutes in reversed(problem.service.headways)
            }
            charged = {minutes: min(period / trips, minutes) for trips, minutes in shortest.items()}
        self.minutes = sorted(charged)
        self._charged = [charged[minutes] for minutes in self.minutes]

    def buses(self, route: Route, step: int) -> float:
        return self._service.buses(self._streets.drive(route).minutes, self._charged[step])

    def off_pulse(self, step: int) -> bool:
        """Whether a timetable could not repeat the same connections with other routes every two hours."""
        return self._timetabled and _PULSE % self.minutes[step] > 1e-9

    def nearest(self, headway: float, on_pulse: bool = False) -> int:
        """With `on_pulse`, a neighbouring step that is on the pulse goes before one that is not."""
        above = min(bisect_left(self.minutes, headway), len(self.minutes) - 1)
        steps = sorted(
            {max(above - 1, 0), above},
            key=lambda step: abs(self.minutes[step] - headway) / self.minutes[step] ** 0.5,
        )
        return min(steps, key=self.off_pulse) if on_pulse else steps[0]

    def moved(self, step: int, by: int) -> int:
        return min(max(step + by, 0), len(self.minutes) - 1)
