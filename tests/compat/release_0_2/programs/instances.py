"""One object of each public class, got as a user gets it."""

import random
from pathlib import Path

import framework
from framework import kernels, testing


def instances():
    feed, problem, seen = framework.load("gtfs", path="elmford/gtfs"), framework.load(), {}

    @framework.operator("observer")
    def watch(state):
        seen.update(State=state, Individual=state.population[0], Score=state.best_score)

    @framework.operator("reader")
    def peek(source):
        seen["Source"] = source

    framework.register(watch, peek)
    Path("town").mkdir()
    Path("town/links.csv").write_text("from,to,minutes\n1,2,4\n")
    Path("town/demand.csv").write_text("from,to,trips\n1,2,10\n")
    framework.load("custom", path="town", routes=1, min_stops=2, max_stops=2)
    result = framework.optimise(problem, "ga", observers=["watch"], stop={"generations": 1})
    routes, context = (
        problem.city.indices(result.routes),
        testing.make_context(problem, service={"fleet": 40}),
    )
    plan, penalty, rng = context.line_plan(routes), framework.Penalty(5, 10), random.Random(0)
    roads, weights = kernels.roads_of(problem), framework.Metrics(1, 0, 0, 0, 0, 0)
    encoding = kernels.compact_encoding(problem.city, penalty, "fastest", 8, weights)
    mix = kernels.MoveMix(1, 1, 1, 1, 1, 1, 0.5)
    return seen | {
        "City": problem.city,
        "Context": context,
        "IncrementalEvaluator": framework.IncrementalEvaluator(problem, routes, penalty, "fastest"),
        "LinePlan": plan,
        "Metrics": result.metrics,
        "Penalty": penalty,
        "Problem": problem,
        "Result": result,
        "Rules": problem.rules,
        "Service": context.problem.service,
        "Transit": feed.transit,
        "TripParts": context.trips(plan).parts,
        "Trips": context.trips(plan),
        "FeasibilitySearch": kernels.FeasibilitySearch(roads, routes, rng, 0, 1),
        "MoveMix": mix,
        "RandomMoves": kernels.RandomMoves(problem, rng),
        "Roads": roads,
        "Solution": kernels.solution_of(routes, problem.city.size, 8),
        "TripTables": kernels.TripTables(problem.city, penalty, encoding, weights),
        "Workspace": kernels.workspace_for(roads, rng),
        "ZoneTables": kernels.ZoneTables(problem.city, penalty, encoding, weights),
        "Sample": testing.Sample(problem, (routes,)),
    }
