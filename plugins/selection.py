"""DEAP's stock selection operators, by name, drawing on the run's generator."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from deap import tools
from pydantic import PositiveInt

from framework import Context, Individual, operator
from framework.search.global_random import seeded_globally

Population = list[Individual]


@operator("selection")
def best(population: Population, count: int, context: Context) -> Population:
    """The fittest (selBest). As `survival` this is the paper's elitism."""
    return _filled(tools.selBest(population, count), count)


@operator("selection")
def worst(population: Population, count: int, context: Context) -> Population:
    """The least fit (selWorst)."""
    return _filled(tools.selWorst(population, count), count)


@operator("selection", "random")
def uniform(population: Population, count: int, context: Context) -> Population:
    """Any, with equal chances (selRandom)."""
    return _seeded(context, tools.selRandom, population, count)


@operator("selection")
def tournament(population: Population, count: int, context: Context, *, size: PositiveInt = 2) -> Population:
    """Each time the fittest of `size` drawn at random (selTournament)."""
    return _seeded(context, tools.selTournament, population, count, size)


@operator("selection")
def roulette(population: Population, count: int, context: Context) -> Population:
    """With chances that grow with the lead over the least fit (selRoulette)."""
    return _by_lead(context, tools.selRoulette, population, count)


@operator("selection")
def universal(population: Population, count: int, context: Context) -> Population:
    """As roulette, with evenly spaced pointers (selStochasticUniversalSampling)."""
    return _by_lead(context, tools.selStochasticUniversalSampling, population, count)


@operator("selection")
def lexicase(population: Population, count: int, context: Context) -> Population:
    """The best on the fitness values taken in a random order (selLexicase)."""
    return _seeded(context, tools.selLexicase, population, count)


@operator("selection")
def nsga2(population: Population, count: int, context: Context) -> Population:
    """By non-dominated rank, then by crowding distance (selNSGA2)."""
    return _filled(tools.selNSGA2(population, count), count)


@operator("selection")
def spea2(population: Population, count: int, context: Context) -> Population:
    """By Pareto strength and density (selSPEA2)."""
    return _filled(_seeded(context, tools.selSPEA2, population, min(count, len(population))), count)


def _filled(chosen: Population, count: int) -> Population:
    """Operators that choose no one twice go round again when more are wanted than there are."""
    return [chosen[index % len(chosen)] for index in range(count)]


def _seeded(context: Context, select: Callable[..., Any], *arguments: Any) -> list[Any]:
    with seeded_globally(context):
        return list(select(*arguments))


def _by_lead(context: Context, select: Callable[..., Any], population: Population, count: int) -> Population:
    """DEAP's proportional operators need positive values to maximise, or they favour the worst."""

    class Lead(float):
        @property
        def values(self) -> tuple[float]:
            return (float(self),)

    values = [member.score.fitness for member in population]
    floor = (max(values) - min(values)) / len(values) or 1.0
    tickets = [
        SimpleNamespace(member=m, fitness=Lead(max(values) - m.score.fitness + floor)) for m in population
    ]
    return [ticket.member for ticket in _seeded(context, select, tickets, count)]
