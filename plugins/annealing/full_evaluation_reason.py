"""Decides whether the kernels can follow a run. They never steer by another model than the run's own."""

from __future__ import annotations

from framework import Context


def needs_full_evaluations(context: Context, front: bool = False) -> bool:
    """If so, the user is told why."""
    if reason := reason_against_kernels(context, front):
        context.announce(f"Annealing on full evaluations, which is slower than the compiled moves: {reason}.")
    return reason is not None


def reason_against_kernels(context: Context, front: bool = False) -> str | None:
    from framework.kernels import COMPILING

    problem, weights = context.problem, context.weights
    if not COMPILING:
        return "NUMBA_DISABLE_JIT is set"
    if context.trip_model is None:
        return "the evaluator has a trip model of its own"
    if problem.constraints:
        return f"they cannot follow constraints=[{','.join(problem.constraints)}]"
    if problem.transit and problem.service and problem.service.capacity:
        return "on a real network or one-way links they cannot follow service.capacity"
    if front:
        followed = context.objectives == ("passenger", "operator")
        return None if followed else f"they cannot trade off {' and '.join(context.objectives)}"
    if problem.service and context.objectives[0] == "operator":
        return None
    if weights is None:
        return f"the objective '{context.objectives[0]}' declares no weights"
    if min(weights.att, weights.route_time) < 0 or not any(weights):
        return f"the objective '{context.objectives[0]}' does not favour shorter trips and routes"
    if problem.transit and any(weights._replace(att=0.0)):
        return (
            "on a real network or one-way links they follow only objective=passenger and objective=operator"
        )
    return None
