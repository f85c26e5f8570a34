"""The headways that the search uses, and the buses that each takes."""

from __future__ import annotations

import math
from bisect import bisect_left

from framework import Problem, Route, RouteSet

from .tuning import REPEAT_MINUTES


class HeadwaySteps:
    """A step is an index of `minutes`, which rise.

    A timetable has whole vehicle trips, so on a feed a route is charged for their number rounded up.
    Of the allowed headways that give the same number, only the shortest is worth having.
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
            charged = {minutes: min(period / count, minutes) for count, minutes in shortest.items()}
        self.minutes = sorted(charged)
        self._charged = [charged[minutes] for minutes in self.minutes]

    def buses(self, route: Route, step: int) -> float:
        return self._service.buses(self._streets.round_trip(route).minutes, self._charged[step])

    def irregular(self, step: int) -> bool:
        """Whether a timetable could not repeat the same connections with other routes every two hours."""
        return self._timetabled and REPEAT_MINUTES % self.minutes[step] > 1e-9

    def nearest(self, headway: float, regular: bool = False) -> int:
        """With `regular`, an irregular step gives way to the one on the headway's other side."""
        above = min(bisect_left(self.minutes, headway), len(self.minutes) - 1)
        steps = sorted(
            {max(above - 1, 0), above},
            key=lambda step: abs(self.minutes[step] - headway) / self.minutes[step] ** 0.5,
        )
        return min(steps, key=self.irregular) if regular else steps[0]

    def steps_of(self, plan: RouteSet) -> list[int]:
        return list(map(self.nearest, getattr(plan, "headways", ())))

    def moved(self, step: int, by: int) -> int:
        return min(max(step + by, 0), len(self.minutes) - 1)
