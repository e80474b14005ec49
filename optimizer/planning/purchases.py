"""A plan as lines of an order."""

from decimal import Decimal

from optimizer.planning.options import Catalogue, Choice
from optimizer.planning.results import Purchase


def purchases(
    catalogue: Catalogue, choice: Choice, since: Choice | None = None
) -> tuple[Purchase, ...]:
    """What `choice` buys beyond `since`, in the scenario's order."""
    since = since or {}
    lines = []
    for element in sorted(e for e, option in choice.items() if since.get(e) is not option):
        before = catalogue.current(since, element).added
        for part, now, then in zip(
            catalogue.offers[element], choice[element].added, before, strict=True
        ):
            if now > then:
                price = Decimal(repr(catalogue.system.unit(element, part).price))
                name = catalogue.system.elements[element].name
                lines.append(Purchase(name, part, now - then, float(price * (now - then))))
    return tuple(lines)


def total(lines: tuple[Purchase, ...]) -> float:
    """Added in decimals, as on paper."""
    return float(sum(Decimal(repr(line.cost)) for line in lines))
