"""A bundle as a DEAP toolbox, for the run's algorithm or for DEAP's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from deap import base

from framework.config.settings import SLOTS
from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.search.first_population import first_population
from framework.search.individual import DeapIndividual, Individual, is_individual
from framework.search.operator_choice import Roulette
from framework.search.setup import RunSetup
from framework.search.slots import Slot


class Breeding:
    """The bundle's slots under DEAP's conventions: variation works in place, and leaves no fitness.

    Variation yields only feasible route sets. `budgeted` keeps the run's budget for the caller: once it is
    spent nothing varies, and an individual that cannot be scored any more turns back into its parent. One
    that has no parent turns into the worst member.
    """

    def __init__(self, run: RunSetup, budgeted: bool = True) -> None:
        self._run, self._context, self._budgeted = run, run.context, budgeted
        self.slots: dict[str, Slot] = {}  # As `mutation`, or as `mutation.NAME` where there are several.
        self.roulettes: dict[str, Roulette] = {}
        self._users_loop = not budgeted or run.settings.algo.algorithm is not None
        for name, kind in SLOTS.items():
            if choice := getattr(run.settings.algo, name):
                slots = [Slot(kind, member, run, self._users_loop) for member in choice.members]
                self.slots |= {f"{name}.{slot.tally.name}" if choice.listed else name: slot for slot in slots}
                self.roulettes[name] = Roulette(slots, choice.parameters["weights"] if choice.listed else ())

    def toolbox(self, around: Callable[[Any], Any] = lambda function: function) -> Any:
        toolbox = base.Toolbox()
        for name in ("individual", "population", "evaluate", "select", "survive", "mate", "cross", "mutate"):
            toolbox.register(name, around(getattr(self, name)))
        if "meme" in self.roulettes:
            toolbox.register("improve", around(self.improve))
        return toolbox

    def individual(self) -> DeapIndividual:
        """A new route set from the initialiser, not yet evaluated."""
        return self.population(1, with_start=False)[0]

    def population(self, n: int, with_start: bool = True) -> list[DeapIndividual]:
        """`n` new individuals. Half of them are today's network, if the problem has one."""
        made = first_population(self._run, self.slots["initialiser"], n, lambda routes: routes, with_start)
        return [DeapIndividual(routes) for routes in made]

    def evaluate(self, individual: Any) -> tuple[float, ...]:
        """The values to minimise. They are infinite if the individual breaks a rule."""
        values: tuple[float, ...] = self.scored(individual).fitness.values
        return values

    def select(self, individuals: Sequence[Any], k: int) -> list[Any]:
        """`k` of the individuals themselves, by `algo.selection`."""
        return self._chosen("selection", individuals, k)

    def survive(self, individuals: Sequence[Any], k: int) -> list[Any]:
        """`k` of the individuals themselves, by `algo.survival`."""
        return self._chosen("survival", individuals, k)

    def mate(self, ind1: Any, ind2: Any) -> tuple[Any, Any]:
        """Cross each with the other."""
        first = self._routes(ind1)
        return self._varied("crossover", ind1, ind2), self._varied("crossover", ind2, first)

    def cross(self, individual: Any, other: Any) -> tuple[Any]:
        """Cross it with the other, which stays as it is."""
        return (self._varied("crossover", individual, other),)

    def mutate(self, individual: Any) -> tuple[Any]:
        return (self._varied("mutation", individual),)

    def improve(self, group: Any) -> Sequence[Any]:
        """Give the meme a list of individuals, or one. They come back evaluated."""
        if is_individual(group):
            return tuple(self.improve([group]))
        group = list(group)
        members, evaluations = [_mutable(member) for member in group], self._run.evaluations
        if members and not self._spent:
            slot, before = self.roulettes["meme"].draw(self._context.rng), self.members(members)
            if len(before) == 1 and slot.declares("needs_partner") and self._users_loop:
                before.append(self._partner(before[0]))
            # Scoring what the meme returns must fit in the budget too.
            with evaluations.reserving(max(min(len(members), evaluations.left - 1), 0)):
                refined = slot.improve(before)
            for member, routes in zip(members, refined, strict=False):
                _change(member, routes, slot)
        for index, member in enumerate(members):
            values = self.evaluate(member)
            group[index] = given = written_back(group[index], member)
            if given is member or len(given.fitness.weights) == len(values):
                given.fitness.values = values
        improved: list[Any] = group
        return improved

    def scored(self, individual: Any) -> Individual:
        """The individual in its immutable form, evaluated unless it has been."""
        routes, front = self._routes(individual), self._context.algo.front
        if isinstance(routes, Individual):
            return routes
        own = _mutable(individual)
        if own.headways and not self._context.problem.service:
            self._context.announce("An individual's headways are ignored. Set a service.* key to score them.")
        plan = self._context.line_plan(routes, own.parent) or routes
        evaluations = self._run.evaluations
        if self._budgeted and evaluations.population and not evaluations.affordable(plan):
            member = own.parent or max(evaluations.population, key=lambda other: other.score)
        else:
            score = self._context.evaluate(plan)
            if not score.feasible:  # As many values as the others have, for DEAP's statistics and sorting.
                best = self._run.scorer.best
                score = replace(
                    score,
                    key=score.key * len(best[0].key if best else score.key),
                    objectives=score.key * len(self._context.objectives) * front,
                )
            member = Individual.of(plan, score)
        for slot in own.changed_by:
            slot.tally.improvements += own.parent is not None and member.score < own.parent.score
        own.become(member)
        return member

    def members(self, individuals: Iterable[Any]) -> list[Individual]:
        """Their immutable forms. What was one object stays one, and what was several stays several."""
        found: dict[int, Individual] = {}
        taken: set[int] = set()
        individuals = list(individuals)
        for individual in individuals:
            if id(individual) not in found:
                member = self.scored(individual)
                found[id(individual)] = member = (
                    Individual.of(member, member.score) if id(member) in taken else member
                )
                taken.add(id(member))
        return [found[id(individual)] for individual in individuals]

    @property
    def _spent(self) -> bool:
        return self._budgeted and self._context.expired

    def _partner(self, lone: Individual) -> Individual:
        """Another member of the last population, or else a new route set."""
        others = [member for member in self._run.evaluations.population if member != lone]
        return self._context.rng.choice(others) if others else self.scored(self.individual())

    def _routes(self, individual: Any) -> RouteSet:
        routes = individual.current if isinstance(individual, DeapIndividual) else individual
        return routes if isinstance(routes, Individual) else self._context.problem.route_set(routes)

    def _varied(self, name: str, individual: Any, *others: Any) -> Any:
        own = _mutable(individual)
        if name in self.roulettes and not self._spent:
            slot = self.roulettes[name].draw(self._context.rng)
            _change(own, slot.vary(*map(self._routes, (own, *others))), slot)
        return written_back(individual, own)

    def _chosen(self, name: str, individuals: Sequence[Any], count: int) -> list[Any]:
        members = self.members(individuals)
        if not self._budgeted:
            members = list(map(_as_evaluated, individuals, members))
        given = {id(member): individual for member, individual in zip(members, individuals, strict=True)}
        chosen = self.slots[name].select(members, count)
        for member in chosen:  # NSGA-II leaves it for `selTournamentDCD`.
            if hasattr(member.fitness, "crowding_dist") and is_individual(given[id(member)]):
                given[id(member)].fitness.crowding_dist = member.fitness.crowding_dist
        return [given[id(member)] for member in chosen]


def _mutable(individual: Any) -> DeapIndividual:
    if isinstance(individual, DeapIndividual):
        return individual
    if not isinstance(individual, Iterable):
        raise FrameworkError(f"{individual!r:.60} is no individual. Make one with toolbox.individual().")
    return DeapIndividual(individual)


def written_back(given: Any, own: DeapIndividual) -> Any:
    """An individual of the user's own class, as `creator` makes them, changes in place like any other."""
    if given is own or not (isinstance(given, list) and is_individual(given)):
        return own
    if own.changed_by or own.parent is not None:
        given[:] = map(list, own) if isinstance(given[0], list) else own
        del given.fitness.values  # type: ignore[attr-defined]
    return given


def _change(individual: DeapIndividual, routes: RouteSet | None, slot: Slot) -> None:
    if routes:
        individual.become(routes)
        individual.changed_by += (slot,)
        del individual.fitness.values


def _as_evaluated(individual: Any, member: Individual) -> Individual:
    """With the fitness that the user's own `evaluate` gave it, if that is another."""
    fitness = getattr(individual, "fitness", None)
    if fitness is None or not fitness.valid or fitness.wvalues == member.fitness.wvalues:
        return member
    return Individual.of(member, replace(member.score, key=tuple(-v for v in fitness.wvalues), objectives=()))
