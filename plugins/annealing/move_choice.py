"""Which kind of move a chain tries next. On streets the mix follows what each kind has achieved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framework import Context
from framework.kernels import PATH_MOVES, Array, MoveMix

from . import tuning

WORK, EFFECT = range(2)


class MoveChoice(NamedTuple):
    """The first kinds are mixes of the moves of a few stops, and the rest the moves along paths."""

    mixes: Array  # Rows of `MoveMix.thresholds()`.
    thresholds: Array  # [kind]: the chance of this kind or an earlier one.
    record: Array  # [WORK or EFFECT, kind]: what its attempts took, and how far they moved the energy.

    def adapt(self) -> None:
        """Share the attempts by the effect for the work (Hustin's move quality)."""
        if len(self.thresholds) > 1 and self.record[EFFECT].any():
            quality, even = self.record[EFFECT] / (self.record[WORK] + 1), tuning.EVEN_SHARE
            self.thresholds[:] = np.cumsum(even / len(quality) + (1 - even) * quality / quality.sum())


def move_choice(streets: bool, priced: bool, context: Context) -> MoveChoice:
    """The choice for a new chain, which starts from what `remember_moves` kept."""
    mixes = [tuning.PRICED_MIX if priced else tuning.MIX]
    if streets:
        mixes = [tuning.STREET_MIX, tuning.STREET_SWAPS]
    kinds = len(mixes) + PATH_MOVES * streets
    record = np.array(context.memory.get("moves", np.zeros((2, kinds))), np.float64)
    thresholds = np.array([MoveMix(**mix).thresholds() for mix in mixes])
    return MoveChoice(thresholds, np.arange(1, kinds + 1) / kinds, record)


def remember_moves(choices: Sequence[MoveChoice], context: Context) -> None:
    """Hand the records of a generation's chains on to the next."""
    if records := [choice.record for choice in choices if len(choice.thresholds) > 1]:
        context.memory["moves"] = (tuning.RECORD_KEPT * np.mean(records, axis=0)).tolist()
