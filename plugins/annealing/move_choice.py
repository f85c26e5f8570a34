"""Which kind of move a chain tries next. On streets the mix follows what each kind has achieved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framework import Context
from framework.kernels import PATH_MOVES, Array, MoveMix

_MIX = MoveMix(regrow=15, detour=50, rotate=2, swap=33, renew=0, rescue=0, refill=1)
_PRICED_MIX = MoveMix(regrow=40, detour=30, rotate=4, swap=24, renew=2, rescue=0, refill=0.4)
_STREET_MIXES = (
    MoveMix(regrow=45, detour=45, rotate=10, swap=0, renew=0, rescue=0, refill=0.4),
    MoveMix(regrow=0, detour=0, rotate=0, swap=1, renew=0, rescue=0, refill=0.2),
)
_EVEN = 0.25  # The share of the attempts that all kinds get alike, so that none is forgotten.
_MEMORY = 0.7  # The share of the record that one generation hands on to the next.

WORK, EFFECT = range(2)


class MoveChoice(NamedTuple):
    """The first kinds are mixes of the moves of a few stops, and the rest the moves along paths."""

    mixes: Array  # Rows of `MoveMix.thresholds()`.
    thresholds: Array  # [kind]: the chance of this kind or an earlier one.
    record: Array  # [WORK or EFFECT, kind]: what its attempts took, and how far they moved the energy.

    def adapt(self) -> None:
        """Share the attempts by the effect for the work (Hustin's move quality)."""
        if len(self.thresholds) > 1 and self.record[EFFECT].any():
            quality = self.record[EFFECT] / (self.record[WORK] + 1)
            self.thresholds[:] = np.cumsum(_EVEN / len(quality) + (1 - _EVEN) * quality / quality.sum())


def move_choice(streets: bool, priced: bool, context: Context) -> MoveChoice:
    """The choice for a new chain, which starts from what `remember_moves` kept."""
    mixes = _STREET_MIXES if streets else (_PRICED_MIX if priced else _MIX,)
    kinds = len(mixes) + PATH_MOVES * streets
    record = np.array(context.memory.get("moves", np.zeros((2, kinds))), np.float64)
    return MoveChoice(np.array([mix.thresholds() for mix in mixes]), np.arange(1, kinds + 1) / kinds, record)


def remember_moves(choices: Sequence[MoveChoice], context: Context) -> None:
    """Hand the records of a generation's chains on to the next."""
    if records := [choice.record for choice in choices if len(choice.thresholds) > 1]:
        context.memory["moves"] = (_MEMORY * np.mean(records, axis=0)).tolist()
