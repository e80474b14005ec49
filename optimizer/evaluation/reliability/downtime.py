"""The distribution of the downtime in a month or a year, given the kinds of outage.

Outages are taken to start independently while the service is up, so their total length is a
compound Poisson sum. Downtime passes x in T hours just when the outages that start in the first
T − x hours of working time add up to more than x.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

CELLS = 1023  # of the grid on which lengths are added
_SIZE = 4 * (CELLS + 1)
_DAMPING = 1e-12 ** (np.arange(_SIZE) / _SIZE)  # keeps long sums from wrapping round the transform
_ONE_LESS_Z = 1 - _DAMPING[1] * np.exp(-2j * np.pi * np.arange(_SIZE // 2 + 1) / _SIZE)


class Outage(NamedTuple):
    """A kind of outage."""

    chance: float  # that one is going on, over that of being up
    hours: float  # its mean length
    is_fixed: bool = False  # as a failover is; a repair's length is exponential
    share: float = 1.0  # of the users whom it stops


class Downtime:
    """The distribution of the average user's downtime. A share may be `dark` all the time."""

    def __init__(self, outages: Iterable[Outage], dark: float = 0.0) -> None:
        self._dark, self._long = dark, 0.0
        alike: dict[tuple[int, bool], np.ndarray] = defaultdict(lambda: np.zeros(3))
        for chance, hours, is_fixed, share in outages:
            if chance and share:
                self._long += (
                    share * chance / hours * (hours > 1 if is_fixed else math.exp(-1 / hours))
                )
                kind = round(100 * math.log(hours * share)), is_fixed  # lengths within 1 %
                alike[kind] += chance / hours, chance, chance * share
        self._is_fixed = np.array([is_fixed for _, is_fixed in alike], bool)
        self._rates, self._going_on, odds = np.reshape([*alike.values()], (-1, 3)).T
        self._hours, self._up = odds / self._rates, 1 / (1 + odds.sum())

    def long_outages(self, hours: float) -> float:
        """How many that last over an hour are to be expected."""
        return float(self._long * self._up * hours)

    def chance_over(self, allowed: float, hours: float) -> float:
        """The chance of more downtime than `allowed`, in so many hours from a random moment on."""
        if allowed >= hours or (room := allowed - self._dark * hours) < 0:
            return float(allowed < hours)
        counts = self._rates * (hours - room) + self._going_on
        if not room:
            return -math.expm1(-counts.sum())
        return float(self._tails(counts, room / (CELLS + 0.5))[-1].clip(0, 1))

    def exceeded_with(self, chance: float, hours: float) -> float:
        """The downtime in so many hours that is passed with no more than this chance."""
        found = hours * (1 - self._up)
        counts = self._rates * hours * self._up + self._going_on
        if -math.expm1(-counts.sum()) <= chance:
            return self._dark * hours
        # Cantelli's inequality says how far to look. Each round then looks more closely.
        top = counts @ self._hours + math.sqrt(2 * counts @ self._hours**2 / chance)
        for _ in range(6):
            counts, step = self._rates * (hours - found) + self._going_on, top / CELLS
            cell = int((self._tails(counts, step) > chance).sum())
            last, found = found, min(hours, cell * step)
            if cell > CELLS / 8 and abs(found - last) < 1e-3 * hours:
                break
            found = (found + last) / 2 if found > 0.02 * hours else found
            top = 2 * (cell + 1) * step
        return min(hours, found + self._dark * hours)

    def _tails(self, counts: np.ndarray, step: float) -> np.ndarray:
        """The chance that the total is over 0, 1, 2... steps, given the mean number of each kind.

        Each length is shared between the two nearest steps so that its mean is kept.
        """
        cells, means = np.arange(CELLS + 1), self._hours[:, None] / step
        exponential = -means * np.expm1(-1 / means) * np.exp(-cells / means)
        longer = counts @ np.where(self._is_fixed[:, None], (means - cells).clip(0, 1), exponential)
        exponent = _ONE_LESS_Z * np.fft.rfft(longer * _DAMPING[: CELLS + 1], _SIZE)
        tails = np.fft.irfft(-np.expm1(-exponent) / _ONE_LESS_Z) / _DAMPING
        return tails[: CELLS + 1]
