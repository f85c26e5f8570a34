"""Kernels give the same answers compiled and uncompiled, and their start costs the search nothing."""

import os
import pickle
import random
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba import cloudpickle

from framework.kernels import deferred_kernel, feasibility, kernel, step
from framework.search import repair
from framework.testing import make_context, samples
from framework_plugins.paper import chaining, yen

# A clock that ticks for each module of Numba that is imported, and each cache file that is opened.
TICKING = """
import sys, types
from framework import clock as compiling

ticks = []

def tick(event, arguments):
    if event == "import" and "numba" in arguments[0] or event == "open" and ".nb" in str(arguments[0]):
        ticks.append(compiling.clock.now())

compiling.time = types.SimpleNamespace(perf_counter=lambda: len(ticks))
sys.addaudithook(tick)
from framework.kernels import kernel
kernel(lambda: 1)()
print(len(ticks), compiling.clock.now())
"""

WITHOUT_JIT = """
import numba
from numba.core import codegen, event, lowering, registry
del registry.CPUDispatcher, event.Listener, codegen.JITCodeLibrary, lowering.Lower
import framework
mandl, short = framework.load("mandl"), {"stop": {"evaluations": 60}, "workers": 1}
try:
    framework.optimise(mandl, "ma", **short)
except framework.FrameworkError as error:
    print(error)
for algo in ("ma", "ma_plus", "pareto"):
    result = framework.optimise(mandl, algo, evaluator="reference", **short)
    print(result.feasible, result.evaluations)
routes = mandl.city.indices(result.routes)
print(framework.IncrementalEvaluator(mandl, routes, framework.Penalty.named("standard")).metrics.att > 10)
"""


def output_of(code, **variables):
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables, text=True)


def test_the_search_clock_stands_while_numba_starts_and_provides_kernels(tmp_path):
    passed, charged = map(float, output_of(TICKING, NUMBA_CACHE_DIR=str(tmp_path)).split())
    assert passed > 100
    assert charged == 0


def test_with_the_compiler_switched_off_the_advice_gets_the_user_on(capfd):
    """It needs none of Numba's internals, so it does not warn that some are gone."""
    advice, *runs, incremental = output_of(WITHOUT_JIT, NUMBA_DISABLE_JIT="1").splitlines()
    assert "NUMBA_DISABLE_JIT" in advice
    assert "evaluator=reference" in advice
    assert [run.split()[0] for run in runs] == ["True"] * 3
    assert incremental == "True"
    assert "kernel cache" not in capfd.readouterr().err


@step
def add_one(counts):
    counts[0] += 1


def count_up(counts, times):
    for _ in range(times):
        add_one(counts)
    return counts[0]


def test_a_deferred_kernel_is_compiled_once_it_has_much_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    counts, deferred = np.zeros(1, np.int64), deferred_kernel(count_up)
    assert (deferred(counts, 5), counts[0], deferred.signatures) == (5, 5, [])
    # What it had counted when its time ran out is not counted twice.
    assert (deferred(counts, 10**9), len(deferred.signatures)) == (10**9 + 5, 1)
    later = deferred_kernel(count_up)
    assert (later(counts, 1), len(later.signatures), later.stats.cache_misses) == (10**9 + 6, 1, {})


def first_and_repaired(seed):
    for problem, _ in samples(seed):
        context, rng = make_context(problem, seed=seed), random.Random(seed)
        noise = [rng.choices(range(problem.city.size), k=9) for _ in range(problem.rules.routes)]
        yield yen(context), None if problem.rules.max_route_time else context.repair(noise)


@pytest.mark.parametrize("seed", range(2))
def test_the_deferred_kernels_give_the_same_routes_compiled_or_not(seed, monkeypatch):
    homes = {"_anneal": feasibility, "repair_route": repair, "extend_route": chaining}
    for name, home in homes.items():
        monkeypatch.setattr(getattr(home, name), "_seconds_left", 0)
    compiled = list(first_and_repaired(seed))
    for name, home in homes.items():
        twin = deferred_kernel(getattr(home, name).py_func)
        twin._seconds_left = 60
        monkeypatch.setattr(home, name, lambda *arguments, twin=twin: twin._uncompiled(arguments))
    assert list(first_and_repaired(seed)) == compiled


def test_a_step_may_need_its_argument_to_be_a_constant():
    @step
    def pick(values, index):
        return values[index]

    assert kernel(lambda: pick((1, 2.5), 1))() == 2.5


def shuffled(table, flags, row, column):
    """Reads and writes with every kind of index, and assigns to an argument."""
    for _ in range(2):
        table[row, column] += table[-1, np.uint8(1)] + table[np.int32(-2), -column] + table[row][0]
        flags[column] = not flags[-1]
        row -= 1
    table[0, 0] = 2.75 * flags[column]
    return table[row, -1], flags[column]


@pytest.mark.parametrize(
    "table", [np.arange(12, dtype=np.int16), np.arange(24.0)[::2]], ids=["int", "strided"]
)
def test_elements_are_read_and_written_as_in_numpy(table):
    ours = table.reshape(3, 4), np.array([True, False, False])
    numpys = [array.copy() for array in ours]
    assert kernel(shuffled)(*ours, 1, 1) == shuffled(*numpys, 1, 1)
    np.testing.assert_equal(list(ours), numpys)


def test_a_step_that_cannot_be_inlined_serves_kernels_and_plain_numba_functions():
    assert kernel(lambda n: factorial(n))(4) == numba.njit(lambda n: factorial(n))(4) == 24


def test_kernels_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(factorial)) is factorial
    assert cloudpickle.loads(cloudpickle.dumps(kernel(lambda n: n + 1)))(1) == 2


@step
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)
