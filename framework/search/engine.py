"""Runs a bundle on a problem, from the start or from a saved state, until a stopping rule ends it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from framework.errors import FrameworkError, counted
from framework.extension.events import event_hooks
from framework.extension.tracebacks import describe
from framework.model.failures import Interrupted, OperatorError
from framework.model.result import Result, Status
from framework.model.scoring import Score
from framework.search.certifying import Certifier
from framework.search.generation import Breeder
from framework.search.individual import Individual
from framework.search.named import running
from framework.search.outcome import front_columns, front_of, operator_records, result_of
from framework.search.setup import RunSetup
from framework.search.state import EngineState, State
from framework.search.variant import Variant

_LEAST_EFFORT = 3  # Evaluations for each route.


class Search:
    """One run. `state` is the last whole generation: resuming from it gives the result of an unbroken run."""

    def __init__(self, variant: Variant, observers: Iterable[Any] = (), state: State | None = None) -> None:
        self._run = run = RunSetup(variant, state.seconds if state else 0.0)
        variant.refuse_impossible()
        self._variant, settings = variant, variant.settings
        self.problem, self.settings, self.state = run.problem, settings, state
        self._scorer, self._budget, self._context = run.scorer, run.budget, run.context
        named = [run.registry.find("observer", o.name).bind(o.parameters) for o in settings.observers]
        self._events = event_hooks([*observers, *named])
        self._certifier = Certifier(run)
        self._breeder = Breeder(run)
        self._history: list[dict[str, float]] = []
        if state:
            self._restore(state)

    def interrupt(self) -> None:
        """Ask the search to end as soon as it can. Safe in a signal handler and from another thread."""
        self._budget.interrupted = True

    def run(self) -> Result:
        """Search. `Interrupted` and `OperatorError` carry the best result so far, which observers get too."""
        running.set(self._run.registry)
        try:
            self._notify("on_start", problem=self.problem, settings=self.settings)
            result = self._variant.begin(self._run) or self._searched()
        except KeyboardInterrupt:
            self.interrupt()
            interrupted = Interrupted()
            interrupted.result = self.salvage("interrupted", "interrupt")
            raise interrupted from None
        except OperatorError as error:
            failure = OperatorError(f"In generation {self._context.generation}: {error}")
            failure.result = self.salvage("failed", str(failure))
            raise failure from error.__cause__
        return self._finish(result)

    def _finish(self, result: Result) -> Result:
        try:
            self._notify("on_finish", result=result)
        except OperatorError as error:
            error.result = result
            raise
        return result

    def _searched(self) -> Result:
        reason = self._evolve()
        self._say_if_cut_short(reason)
        return self._certifier.certified(self._variant.finish(self._run, self._result("finished", reason)))

    def _evolve(self) -> str:
        state = self.state or self._close(self._breeder.first_population)
        self._run.measures.of(state.best, state.best_score.metrics)  # So that a faulty one is reported early.
        while not (
            reason := self._budget.reached(
                state.generation,
                state.evaluations,
                state.engine.stalled,
                state.engine.idle,
                state.best_score.fitness,
            )
        ):
            self._context.generation = state.generation + 1
            self._run.evaluations.begin_generation(state.population)
            state = self._close(self._breeder.next_population, state.population)
        return reason

    def _say_if_cut_short(self, reason: str) -> None:
        rules, first = self.problem.rules, self._history[0]
        free, since = rules.routes - len(rules.fixed), self._run.evaluations.count - int(first["evaluations"])
        if reason == "seconds" and since < _LEAST_EFFORT * free:
            self._context.announce(
                f"The time ran out before the search had really begun: the first population took "
                f"{first['seconds']:.1f} s, and then {counted(since, 'change')} to {counted(free, 'route')} "
                "could be scored. Raise stop.seconds."
            )

    def _close(self, breed: Any, *arguments: Any) -> State:
        """Breed a generation and record it, unless an interrupt cut it short."""
        try:
            population = breed(*arguments)
        finally:
            if self._budget.interrupted:
                raise KeyboardInterrupt
        state = self._snapshot(population)
        fitnesses = [member.score.fitness for member in population]
        self._history.append(
            {
                "generation": state.generation,
                "evaluations": state.evaluations,
                "seconds": round(state.seconds, 4),
                "best": state.best_score.fitness,
                "mean": fmean(fitnesses),
                "worst": max(fitnesses),
                **state.best_score.metrics._asdict(),
                **(self._variant.service_figures(state.best) or {}),
            }
        )
        self.state = state
        self._notify("on_generation", state=state)
        return state

    def _snapshot(self, population: list[Individual]) -> State:
        context, before, evaluations = self._context, self.state, self._run.evaluations.count
        assert self._scorer.best is not None
        (score, best), front = self._scorer.best, context.front
        stalled = idle = 0
        if before:
            same_front = [(p.metrics, p.objectives) for p in front or ()] == [
                (p.metrics, p.objectives) for p in before.front or ()
            ]
            stalled = before.engine.stalled + 1 if score >= before.best_score and same_front else 0
            idle = before.engine.idle + 1 if evaluations == before.evaluations else 0
        breeder = self._breeder
        return State(
            generation=context.generation,
            evaluations=evaluations,
            seconds=self._budget.seconds,
            progress=self._budget.progress(context.generation, evaluations),
            population=tuple(population),
            best=best,
            best_score=score,
            front=front,
            engine=EngineState(
                self._history,
                stalled,
                idle,
                context.rng.getstate(),
                breeder.memories(),
                breeder.tallies(),
                tuple(context._proofs),
            ),
        )

    def _restore(self, state: State) -> None:
        self._context.generation, self._run.evaluations.count = state.generation, state.evaluations
        self._context.rng.setstate(state.engine.rng)
        self._context._proofs.extend(state.engine.proofs)
        self._scorer.resume(state.best, state.best_score, state.front)
        self._history.extend(map(dict, state.engine.history[: state.generation + 1]))
        self._breeder.resume(state.engine.tallies, state.engine.memories)

    def _notify(self, event: str, **arguments: Any) -> None:
        try:
            getattr(self._events, event)(**arguments)
        except FrameworkError:
            raise
        except Exception as error:
            raise OperatorError(f"An observer failed in {event}: {describe(error)}") from error

    def salvage(self, status: Status, reason: str) -> Result | None:
        """The best so far of a search that has not finished, which the observers get too."""
        if self._scorer.best is None:
            return None
        result = self._certifier.with_best(self._result(status, reason))
        with suppress(OperatorError):  # The first fault is the one to report.
            self._notify("on_finish", result=result)
        return result

    def _result(self, status: Status, reason: str) -> Result:
        assert self._scorer.best is not None
        seconds, front = self._budget.seconds, self._context.front
        score, routes = self._scorer.best
        if front:
            point = self._variant.chosen(front)
            routes, score = point.routes, Score(point.objectives[:1], point.metrics, point.objectives)
        result = result_of(self._run, routes, score, hurried=status == "interrupted")
        if self._budget.stop.seconds is not None:  # Against the clock, the cores decide a result too.
            result.settings["workers"] = self._context.workers
        return replace(
            result,
            status=status,
            stopped_by=reason,
            generations=self.state.generation if self.state else 0,
            evaluations=self._run.evaluations.count,
            search_seconds=seconds,
            operators=operator_records(self._breeder.tallies()),
            history=tuple(self._history),
            front=front_of(self._run, front or (), hurried=status == "interrupted"),
            objectives=front_columns(self._run) if front else (),
        )
