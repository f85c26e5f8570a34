"""An objective over several demand matrices, and a mode share beside the result.

python -m framework plugins=examples/scenarios.py +algo=ma_plus objective=worst_scenario 'measures=[gini]'
python -m framework plugins=examples/scenarios.py objective=passenger evaluator=with_mode_share
"""

from functools import lru_cache

import numpy as np

import framework


@lru_cache(maxsize=1)
def scenarios(city, growth):
    """Today's demand, and two futures. Each is a matrix of shares, and has trips where today has none."""
    anywhere = 1 - np.eye(city.size)
    quietest = np.arange(city.size) == (city.demand.sum(axis=0) + city.demand.sum(axis=1)).argmin()
    new_suburb = anywhere * (quietest | quietest[:, None])
    today = city.demand / city.trips
    return [today, *((today + growth * new / new.sum()) / (1 + growth) for new in (anywhere, new_suburb))]


@framework.operator("objective")
def worst_scenario(problem, trips, *, growth: float = 0.2, no_way: float = 120):
    """The highest ATT of the scenarios. A trip that cannot be made counts as `no_way` minutes."""
    minutes = np.where(np.isfinite(trips.skim), trips.skim, no_way)
    return max((minutes * shares).sum() for shares in scenarios(problem.city, growth))


@framework.operator("objective")
def gini(problem, trips):
    """How unequal the trips' minutes are: 0 if all take the same."""
    demand = problem.city.demand
    minutes, shares = trips.cost[demand > 0], demand[demand > 0] / problem.city.trips
    order = minutes.argsort()
    spent = minutes[order] * shares[order]
    return 1 - (2 * spent.cumsum() - spent) @ shares[order] / spent.sum()


@framework.operator("evaluator")
def with_mode_share(problem, penalty, assignment, *, per_minute: float = 0.2):
    """The built-in model. It also says how many would take the bus rather than drive, by a logit."""
    built_in, city = framework.named("evaluator", "compiled")(problem, penalty, assignment), problem.city

    class WithModeShare:
        trip_model = built_in.trip_model
        trips = staticmethod(built_in.trips)

        def __call__(self, routes):
            return built_in(routes)

        def measures(self, routes):
            asked = city.demand > 0
            lost = built_in.trips(routes).cost[asked] - city.shortest_times[asked]
            return {"bus_share": city.demand[asked] @ (1 / (1 + np.exp(per_minute * lost))) / city.trips}

    return WithModeShare()
