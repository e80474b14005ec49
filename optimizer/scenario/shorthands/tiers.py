"""What campuses and fabrics are built from: tiers of like switches, and their cabling."""

from itertools import product

from optimizer.scenario.elements import Link, Node
from optimizer.scenario.shorthands.model import Cabling, Switch


def node_of(tier: Switch, name: str, **changes: object) -> Node:
    keys = {key: value for key, value in tier if key in Node.model_fields}
    return Node(name=name).model_copy(update=keys | changes)


def meshed(
    cabling: Cabling | None, above: list[Node], below: list[Node], length: float | None = None
) -> list[Link]:
    """A link from each to each."""
    keys = dict(cabling or Cabling()) | ({} if length is None else {"length": length})
    link = Link(between=("a", "b")).model_copy(update=keys)
    return [link.model_copy(update={"between": (a.name, b.name)}) for a, b in product(above, below)]
