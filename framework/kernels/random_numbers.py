"""Random numbers for kernels: SplitMix64, whose whole state is one number that the caller seeds."""

from __future__ import annotations

import random

import numpy as np
from numpy.typing import NDArray

from framework.compiling.jit import step

Generator = NDArray[np.uint64]


def generator(rng: random.Random) -> Generator:
    """A kernel's generator, seeded from the run's. It fills a cache line that no other thread writes to."""
    return np.full(32, rng.getrandbits(64), np.uint64)[16:]


@step
def _bits(state: Generator) -> int:
    """32 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))  # type: ignore[return-value]


@step
def random_below(state: Generator, count: int) -> int:
    """A whole number from 0 to `count - 1`."""
    return (_bits(state) * count) >> 32


@step
def random_uniform(state: Generator) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(state) + 0.5) / 2**32
