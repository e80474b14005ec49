"""Textbook formulas on plain numbers, for checking a figure by hand or reproducing a table."""

from optimizer.evaluation.reliability.groups import Batch, group_chances
from optimizer.evaluation.reliability.losses import loss_of
from optimizer.scenario.units import complement

__all__ = ["group_reliability", "least_spares", "readiness"]


def group_reliability(units: int, spares: int, p: float) -> float:
    """P: the chance that at most `spares` of `units` fail, where each survives with chance `p`."""
    if not (0 <= spares < units and 0 <= p <= 1):
        raise ValueError("This needs 0 <= spares < units, and p between 0 and 1.")
    return group_chances([Batch(units, loss_of(p, complement(p)))], units - spares)[0]


def readiness(units: int, spares: int, p: float, availability: float) -> float:
    """R_s = K·P, with the availability K given."""
    return availability * group_reliability(units, spares, p)


def least_spares(units: int, p: float, availability: float, target: float) -> int | None:
    """The fewest of `units` that must be spare for the readiness to reach `target`, if any do."""
    return next((m for m in range(units) if readiness(units, m, p, availability) >= target), None)
