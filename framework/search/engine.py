"""Runs a bundle on a problem, from the start or from a saved state, until a stopping rule ends it."""

from __future__ import annotations

import json
import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from deap import tools

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.events import event_hooks
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.failures import Interrupted, OperatorError
from framework.model.front import Archive, knee
from framework.model.impossible import refuse_impossible
from framework.model.problem import Problem
from framework.model.result import Result, Status
from framework.search.context import Context
from framework.search.generation import Breeder
from framework.search.individual import Individual
from framework.search.outcome import front_of, operator_records, result_of
from framework.search.scorer import Scorer
from framework.search.state import State
from framework.search.stopping import Budget
from framework.search.toolbox import assemble


class Search:
    """One run. `state` is the last whole generation: resuming from it gives the result of an unbroken run."""

    def __init__(
        self, problem: Problem, settings: Settings, observers: Iterable[Any] = (), state: State | None = None
    ) -> None:
        refuse_impossible(problem)
        self.problem, self.settings, self.state = problem, settings, state
        self._registry = registry = Registry(settings.plugins)
        named = [registry.find("observer", o.name).bind(o.parameters) for o in settings.observers]
        self._events = event_hooks([*observers, *named])
        self._scorer = Scorer(problem, settings, registry)
        self._budget = Budget(settings.stop, settings.algo.budget, state.seconds if state else 0.0)
        self._context = Context(self._scorer, self._budget, random.Random(settings.seed))
        toolbox, self._slots = assemble(settings.algo, registry, self._context)
        self._breeder = Breeder(settings.algo, toolbox, self._slots, self._context)
        self._logbook = tools.Logbook()
        self._statistics = tools.Statistics(lambda individual: individual.score.fitness)
        self._statistics.register("mean", fmean)
        self._statistics.register("worst", max)
        if state:
            self._restore(state)

    def interrupt(self) -> None:
        """Ask the search to end as soon as it can. Safe in a signal handler and from another thread."""
        self._budget.interrupted = True

    def run(self) -> Result:
        """Search. `Interrupted` and `OperatorError` carry the best result so far, which observers get too."""
        try:
            self._notify("on_start", problem=self.problem, settings=self.settings)
            reason = self._evolve()
        except KeyboardInterrupt:
            self.interrupt()
            interrupted = Interrupted()
            interrupted.result = self._salvage("interrupted", "interrupt")
            raise interrupted from None
        except OperatorError as error:
            failure = OperatorError(f"In generation {self._context.generation}: {error}")
            failure.result = self._salvage("failed", str(failure))
            raise failure from error.__cause__
        result = self._result("finished", reason)
        try:
            self._notify("on_finish", result=result)
        except OperatorError as error:
            error.result = result
            raise
        return result

    def _evolve(self) -> str:
        context = self._context
        state = self.state or self._close(self._breeder.first_population)
        while not (
            reason := self._budget.reached(
                state.generation, state.evaluations, state._stalled, state._idle, state.best_score.fitness
            )
        ):
            context.generation = state.generation + 1
            # Forgetting all else keeps the count of evaluations the same in a resumed run.
            context._scores = {tuple(member): member.score for member in state.population}
            state = self._close(self._breeder.next_population, list(state.population))
        return reason

    def _close(self, breed: Any, *arguments: Any) -> State:
        """Breed a generation and record it, unless an interrupt cut it short."""
        try:
            population = breed(*arguments)
        finally:
            if self._budget.interrupted:
                raise KeyboardInterrupt
        state = self._snapshot(population)
        self._logbook.record(
            generation=state.generation,
            evaluations=state.evaluations,
            seconds=round(state.seconds, 4),
            best=state.best_score.fitness,
            **self._statistics.compile(population),
            **state.best_score.metrics._asdict(),
        )
        self.state = state
        self._notify("on_generation", state=state)
        return state

    def _snapshot(self, population: list[Individual]) -> State:
        context, before = self._context, self.state
        assert self._scorer.best is not None
        (score, best), front = self._scorer.best, context.front
        stalled = idle = 0
        if before:
            same_front = [p.metrics for p in front or ()] == [p.metrics for p in before.front or ()]
            stalled = before._stalled + 1 if score >= before.best_score and same_front else 0
            idle = before._idle + 1 if context._evaluations == before.evaluations else 0
        return State(
            generation=context.generation,
            evaluations=context._evaluations,
            seconds=self._budget.seconds,
            progress=self._budget.progress(context.generation, context._evaluations),
            population=tuple(population),
            best=best,
            best_score=score,
            front=front,
            _history=self._logbook,
            _stalled=stalled,
            _idle=idle,
            _rng=context.rng.getstate(),
            _memories=self._memories(),
            _tallies={name: replace(slot.tally) for name, slot in self._slots.items()},
        )

    def _memories(self) -> str:
        """The operators' memories as JSON. They go on with what a resumed run would read back."""
        memories = {}
        for name, slot in self._slots.items():
            if slot.memory:
                try:
                    memories[name] = slot.memory = json.loads(json.dumps(slot.memory))
                except (TypeError, ValueError) as error:
                    raise OperatorError(
                        f"The memory of '{slot.tally.name}' must be JSON data: {error}"
                    ) from None
        return json.dumps(memories)

    def _restore(self, state: State) -> None:
        context, memories = self._context, json.loads(state._memories)
        context.generation, context._evaluations = state.generation, state.evaluations
        context.rng.setstate(state._rng)
        self._scorer.best = state.best_score, state.best
        if state.front is not None:
            self._scorer.archive = Archive(state.front)
        self._logbook.extend(state._history[: state.generation + 1])
        for name, slot in self._slots.items():
            slot.tally, slot.memory = replace(state._tallies[name]), memories.get(name, {})

    def _notify(self, event: str, **arguments: Any) -> None:
        try:
            getattr(self._events, event)(**arguments)
        except FrameworkError:
            raise
        except Exception as error:
            raise OperatorError(f"An observer failed in {event}: {describe(error)}") from error

    def _salvage(self, status: Status, reason: str) -> Result | None:
        if self._scorer.best is None:
            return None
        result = self._result(status, reason)
        with suppress(OperatorError):  # The first fault is the one to report.
            self._notify("on_finish", result=result)
        return result

    def _result(self, status: Status, reason: str) -> Result:
        assert self._scorer.best is not None
        seconds, front = self._budget.seconds, self._context.front
        score, routes = self._scorer.best
        if front:
            routes, metrics = knee(front)
            score = replace(score, key=(metrics.att,), metrics=metrics)
        result = result_of(self._scorer, self._registry, routes, score, hurried=status == "interrupted")
        if (
            self._budget.stop.seconds is not None
        ):  # Against the clock, the number of cores decides a result too.
            result.settings["workers"] = self._context._workers
        return replace(
            result,
            status=status,
            stopped_by=reason,
            generations=self.state.generation if self.state else 0,
            evaluations=self._context._evaluations,
            search_seconds=seconds,
            operators=operator_records(self._slots),
            history=tuple(self._logbook),
            front=front_of(self.problem, front or ()),
        )
