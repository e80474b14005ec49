"""One node's service, and the loss that its target allows."""

import math
from typing import NamedTuple

from optimizer.evaluation.reliability.losses import loss_of
from optimizer.scenario.units import complement


class SiteService(NamedTuple):
    name: str
    node: int
    needs: tuple[frozenset[int], ...]  # it must reach one node of each
    users: float
    downtime_cost: float | None
    target: float | None
    survive: int
    rate: float | None = None  # in bits a second
    open_share: float = 1.0  # of the week
    counts_work: bool = True

    @property
    def hubs(self) -> frozenset[int]:
        return frozenset().union(*self.needs)

    @property
    def most_loss(self) -> float:
        return math.inf if self.target is None else loss_allowed_by(self.target)


def loss_allowed_by(target: float) -> float:
    """The margin lets a value that equals the target in decimals reach it."""
    return loss_of(target, complement(target)) * (1 + 1e-11)
