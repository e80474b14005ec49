"""A plan as lines of an order."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Choice, Schedule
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


def purchases_over(catalogue: Catalogue, schedule: Schedule) -> tuple[Purchase, ...]:
    """What each year buys beyond the one before."""
    return tuple(
        replace(line, year=year) if year > 1 else line
        for year, (since, choice) in enumerate(pairwise([{}, *schedule]), 1)
        for line in purchases(catalogue, choice, since)
    )


def up_to(year: int, lines: Sequence[Purchase]) -> tuple[Purchase, ...]:
    return tuple(line for line in lines if line.year <= year)


def total(lines: Sequence[Purchase]) -> float:
    """Added in decimals, as on paper."""
    return float(sum(exact(line.cost) for line in lines))


def yearly_total(lines: Sequence[Purchase]) -> float:
    return float(sum(exact(line.yearly_cost) for line in lines))


def most_yearly(lines: Sequence[Purchase]) -> float:
    """The rise in yearly costs, in the year in which it is highest."""
    return max(yearly_total(up_to(year, lines)) for year in {1, *(line.year for line in lines)})


def choice_of(catalogue: Catalogue, lines: Sequence[Purchase]) -> Choice:
    system = catalogue.system
    changes = {system.number[name]: c for name, c in changes_in(system.scenario, lines).items()}
    options = (catalogue.buying(e, catalogue.offerings[e].counts(c)) for e, c in changes.items())
    return catalogue.changed({}, options)
