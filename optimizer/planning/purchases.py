"""A plan as lines of an order."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Choice
from optimizer.planning.results import Purchase
from optimizer.scenario.installing import install
from optimizer.scenario.units import exact


def purchases(
    catalogue: Catalogue, choice: Choice, since: Choice | None = None
) -> tuple[Purchase, ...]:
    """What `choice` buys beyond `since`, in the scenario's order."""
    since = since or {}
    changed = sorted(e for e, option in choice.items() if since.get(e) is not option)
    return tuple(line for e in changed for line in catalogue.lines(choice[e], since.get(e)))


def total(lines: tuple[Purchase, ...]) -> float:
    """Added in decimals, as on paper."""
    return float(sum(exact(line.cost) for line in lines))


def choice_of(catalogue: Catalogue, lines: Sequence[Purchase]) -> Choice:
    install(catalogue.system.scenario, lines)  # refuses what is not on offer
    added: dict[int, Counter[str | None]] = defaultdict(Counter)
    for line in lines:
        added[catalogue.system.number[line.element]][line.part] += line.quantity
    options = (
        catalogue.adding(e, tuple(counts[p] for p in catalogue.offers[e]))
        for e, counts in added.items()
    )
    return catalogue.changed({}, options)
