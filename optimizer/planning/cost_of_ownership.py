"""A plan as money over the years."""

import math
from collections.abc import Sequence

from optimizer.evaluation.results import Evaluation, ServiceFigures
from optimizer.evaluation.topology.system import System
from optimizer.planning.order_lines import total, yearly_total
from optimizer.planning.results import Ownership, Purchase


def ownership(
    system: System, lines: tuple[Purchase, ...], before: Evaluation, after: Evaluation
) -> Ownership:
    goal, cost, yearly = system.scenario.goal, total(lines), yearly_total(lines)
    owning = cost + yearly * goal.annuity
    if not system.scenario.prices_downtime:
        return Ownership(goal.years, yearly, owning, None, None, None, None)
    old, new = _yearly_loss(system, before), _yearly_loss(system, after)
    payback = _payback(cost, old - new - yearly, goal.discount_rate)
    losses = old * goal.annuity, new * goal.annuity
    return Ownership(goal.years, yearly, owning, *losses, losses[0] - losses[1] - owning, payback)


def _yearly_loss(system: System, evaluation: Evaluation) -> float:
    each: Sequence[ServiceFigures | Evaluation] = evaluation.services or [evaluation]
    pairs = zip(system.hourly_stakes, each, strict=True)
    return math.fsum(hourly * (service.downtime_hours_per_year or 0) for hourly, service in pairs)


def _payback(cost: float, saving: float, rate: float) -> float | None:
    """The years after which the discounted yearly savings equal the cost."""
    if saving <= cost * rate:
        return None
    return -math.log1p(-cost * rate / saving) / math.log1p(rate) if rate else cost / saving
