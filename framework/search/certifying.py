"""Has the prover find a lower bound on the ATT, and adds it to a result."""

from __future__ import annotations

import hashlib
import json
import logging
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from framework.clock import clock
from framework.config.defaults import DEFAULT_OPERATORS
from framework.errors import FrameworkError
from framework.files import write_atomically
from framework.model.result import Result
from framework.search.setup import RunSetup

_log = logging.getLogger("framework")

_MEGABYTES = 900.0
_TOLERANCE = 1e-6  # Minutes. A network this close to the bound is optimal.
_REPORTS = 10  # Lines of progress, at most.

# Where the jobs of a sweep leave their proofs for each other.
shared_proofs: ContextVar[Path | None] = ContextVar("shared_proofs", default=None)


class _Proof(NamedTuple):
    att: float
    method: str
    certificate: dict[str, Any]


class Certifier:
    """The `bound` setting of one run. It refuses a run to which no bound applies."""

    def __init__(self, run: RunSetup) -> None:
        self._run, self._seconds = run, run.settings.bound or 0.0
        self._megabytes = run.settings.bound_megabytes or _MEGABYTES
        self._proof: _Proof | None = None
        if self._seconds and (obstacle := self._obstacle()):
            raise FrameworkError(f"bound= does not apply {obstacle}. Leave it out.")

    def certified(self, result: Result) -> Result:
        """Prove a bound, if one is asked for. After an interrupt, `with_best` has the best so far."""
        if self._seconds:
            with self._shared() as file:
                if file and (earlier := _read(file)):
                    _log.info("Another job has proved the bound.")
                    self._proof = earlier
                else:
                    self._prove(_att(result))
                    if file and self._proof:
                        with suppress(FrameworkError):
                            write_atomically(file, json.dumps(self._proof))
        return self.with_best(result)

    def with_best(self, result: Result) -> Result:
        """The result with the highest bound so far, which an operator may have proved."""
        if not (proofs := [*filter(None, [self._proof]), *map(_Proof._make, self._run.context._proofs)]):
            return result
        proof, att = max(proofs, key=lambda proof: proof.att), _att(result)
        if att < proof.att - _TOLERANCE:
            _log.warning(
                f"The bound {proof.att} is withheld, since this feasible network has an ATT of {att}. "
                "The evaluator or the prover is at fault."
            )
            return result
        gap = None if math.isinf(att) else 100 * max(att - proof.att, 0.0) / att if att else 0.0
        optimal = att <= proof.att + _TOLERANCE
        certified = {"att": proof.att, "gap": gap, "optimal": optimal, "method": proof.method}
        return replace(result, certified=certified, certificate=proof.certificate)

    def _obstacle(self) -> str | None:
        problem = self._run.problem
        if self._run.context.trip_model != "shortest_path":
            return f"to evaluator={self._run.settings.evaluator.name}, which has a trip model of its own"
        return None if math.isfinite(problem.city.bound) else "to a city in which some trips have no road"

    def _prove(self, reached: float) -> None:
        run, start, reports = self._run, clock.now(), 0

        def seconds_left() -> float:
            return start + self._seconds - clock.now()

        _log.info(f"Proving a lower bound on the ATT, for up to {self._seconds:g} s.")
        prover = run.registry.find("prover", DEFAULT_OPERATORS["prover"]).bind({})
        for proved in prover(run.variant.problem, run.settings.penalty, self._megabytes, seconds_left):
            self._proof = proof = _Proof(*proved)
            if run.budget.interrupted:
                raise KeyboardInterrupt
            share = 1 - seconds_left() / self._seconds
            if share >= 1 or reached <= proof.att + _TOLERANCE:
                return
            if int(share * _REPORTS) > reports:
                reports = int(share * _REPORTS)
                _log.info(f"{share:4.0%}  bound {math.floor(proof.att * 1e4) / 1e4:.4f}")

    @contextmanager
    def _shared(self) -> Iterator[Path | None]:
        """The file of this problem's proof in a sweep. Other jobs that need it wait meanwhile."""
        if (folder := shared_proofs.get()) is None:
            yield None
            return
        from filelock import FileLock

        run = self._run
        facts = run.problem.fingerprint, run.settings.penalty, self._seconds, self._megabytes
        file = folder / f"{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}.json"
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # Without a lock, jobs may each prove it.
                folder.mkdir(exist_ok=True)
                held.enter_context(FileLock(file.with_suffix(".lock")))
            yield file


def _att(result: Result) -> float:
    """The bound says nothing of a network that breaks a rule."""
    return result.metrics.att if result.feasible and math.isfinite(result.metrics.att) else math.inf


def _read(file: Path) -> _Proof | None:
    with suppress(OSError, ValueError, TypeError):
        return _Proof(*json.loads(file.read_text(encoding="utf-8")))
    return None
