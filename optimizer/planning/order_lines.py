"""A plan as lines of an order."""

from collections.abc import Sequence

from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Choice
from optimizer.planning.results import Purchase
from optimizer.scenario.applying_plans import changes_in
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


def yearly_total(lines: Sequence[Purchase]) -> float:
    return float(sum(exact(line.yearly_cost) for line in lines))


def choice_of(catalogue: Catalogue, lines: Sequence[Purchase]) -> Choice:
    system = catalogue.system
    changes = {system.number[name]: c for name, c in changes_in(system.scenario, lines).items()}
    options = (catalogue.buying(e, catalogue.offerings[e].counts(c)) for e, c in changes.items())
    return catalogue.changed({}, options)
