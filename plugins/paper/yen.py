"""The paper's initialisation in its three stages (Section II-B, Fig. 3)."""

from __future__ import annotations

from pydantic import PositiveInt

from framework import Context, RouteSet, operator


@operator("initialiser")
def yen(context: Context, *, k: PositiveInt = 3, draws: PositiveInt = 8) -> RouteSet | None:
    """The paper's initialiser: routes from Yen's k shortest paths, chained to full length, then repaired.

    Each link of a chain is the best of `draws` shortest paths, drawn by the demand that they would serve.
    """
    from .chaining import Draft  # It imports Numba, which is slow.

    problem, rng = context.problem, context.rng
    draft = Draft(context, draws)

    def add_route(origin: int) -> None:
        # The r-th shortest path for a random r is one of the k, and spares Yen the later ones.
        paths = problem.paths(origin, draft.destination(origin), rng.randint(1, k))
        draft.add(draft.chained(paths[-1] if paths else (origin,)))

    # Stage 1: routes that start at the stops with one link.
    for stop in rng.sample(draft.dead_ends, len(draft.dead_ends)):
        if not draft.full and not draft.serves(stop):
            add_route(stop)
    # Stage 2: routes for the other pairs with demand. Only the pairs that stage 3 draws are worked out.
    while not draft.full:
        if context.expired:
            break  # A run needs one route set however short its time, and repair completes it sooner.
        add_route(draft.origin())
    # Stage 3: the route set, under the rules.
    return context.repair(draft.routes)


yen.yields_to_today = True  # type: ignore[attr-defined]
