"""Sets of spells of time, as sorted arrays of their starts and ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Spells(NamedTuple):
    starts: np.ndarray
    ends: np.ndarray

    def seconds_within(self, since: float, until: float) -> float:
        return float((self.ends.clip(since, until) - self.starts.clip(since, until)).sum())


NEVER = Spells(np.zeros(0), np.zeros(0))
ALWAYS = Spells(np.array([-np.inf]), np.array([np.inf]))


def merged(starts: np.ndarray, ends: np.ndarray, gap: float = 0.0) -> Spells:
    """Those that overlap, or are at most `gap` apart, become one."""
    if not len(starts):
        return NEVER
    order = np.argsort(starts, kind="stable")
    starts, reached = starts[order], np.maximum.accumulate(ends[order])
    is_new = starts[1:] > reached[:-1] + gap
    return Spells(starts[np.append(True, is_new)], reached[np.append(is_new, True)])


def during_any(sets: Sequence[Spells]) -> Spells:
    sets = [spells for spells in sets if len(spells.starts)]
    if len(sets) < 2:
        return sets[0] if sets else NEVER
    starts, ends = map(np.concatenate, zip(*sets, strict=True))
    return merged(starts, ends)


def during_all(sets: Sequence[Spells]) -> Spells:
    return sets[0] if len(sets) == 1 else _between(during_any([*map(_between, sets)]))


def _between(spells: Spells) -> Spells:
    starts, ends = np.append(-np.inf, spells.ends), np.append(spells.starts, np.inf)
    return Spells(starts[starts < ends], ends[starts < ends])
