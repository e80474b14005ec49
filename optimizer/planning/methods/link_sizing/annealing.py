"""Simulated annealing on the year from which each optional element is there."""

import math
import random
from collections.abc import Generator
from functools import cache

from optimizer.planning.methods.link_sizing.layouts import Node
from optimizer.planning.methods.link_sizing.sizing import Layout, Sizing

HOT, COLD = 0.02, 0.0005  # a rise by this share of the outlay is taken with chance 1/e
Timing = tuple[int, ...]  # by optional element, from 0; the number of years stands for never


class Annealing:
    def __init__(self, sizing: Sizing) -> None:
        self._sizing, self._random = sizing, random.Random(0)
        self._rate = cache(self._rating)

    def run(self, moves: int) -> Generator[bool, None, Node]:
        """Returns the best layouts that were met."""
        rng, never, count = self._random, len(self._sizing.years), len(self._sizing.optional)
        now = best = min([(never,) * count, (0,) * count], key=self._rate)
        for move in range(moves):
            other = list(now)
            for i in rng.sample(range(count), min(count, rng.choice([1, 1, 2]))):
                other[i] = (other[i] + rng.randint(1, never)) % (never + 1)
            margin = 1 - HOT * (COLD / HOT) ** (move / moves) * math.log(1 - rng.random())
            overload, outlay = self._rate(now)
            if self._rate(tuple(other)) <= (overload * margin, outlay + abs(outlay) * (margin - 1)):
                now = tuple(other)
                best = min(best, now, key=self._rate)
            yield True
        return Node(self._rate(best)[1], self._layouts(best))

    def _layouts(self, timing: Timing) -> tuple[Layout, ...]:
        years = range(len(self._sizing.years))
        return tuple(sum(1 << i for i, first in enumerate(timing) if first <= y) for y in years)

    def _rating(self, timing: Timing) -> tuple[float, float]:
        """Layouts that nothing can carry are told apart by how far they are from it."""
        layouts = self._layouts(timing)
        outlay = self._sizing.size(layouts).value
        return 0.0 if outlay < math.inf else 1e-9 + self._sizing.overload(layouts[-1]), outlay
