"""A cable counts once, however often it is listed: twice, from both ends, or in several files."""

from collections import Counter, defaultdict

from optimizer.importers.inventory import Cable, Inventory
from optimizer.importers.port_names import could_be_one_port, is_bundle

MOST_COMPARED = 100  # cables between two nodes


def count_once(inventory: Inventory) -> None:
    kept = defaultdict[frozenset[str], list[Cable]](list)
    matched = set[tuple[int, str]]()  # each cable stands for one other at most of each source
    cables, inventory.cables = inventory.cables, []
    physical = {frozenset(c.ends) for c in cables if not any(map(is_bundle, c.ports))}
    for cable in cables:
        pair, name = frozenset(cable.ends), "--".join(cable.ends)
        if pair in physical and any(map(is_bundle, cable.ports)):
            inventory.note("Bundles were left out, as their members count", name)
            continue
        earlier = kept[pair][:MOST_COMPARED]
        free = (other for other in earlier if (id(other), cable.source) not in matched)
        same = next((other for other in earlier if _is_same(cable, other)), None)
        if same := same or next((other for other in free if _could_be(cable, other)), None):
            inventory.note("Cables that were listed twice, or from both ends, count once", name)
            matched.add((id(same), cable.source))
            same.km, same.kind = same.km or cable.km, same.kind or cable.kind
            same.bits_a_second = same.bits_a_second or cable.bits_a_second
            costs = {same.igp_cost or 0, cable.igp_cost or 0} - {0}
            if len(costs) > 1:
                inventory.note("Of two metrics for one link, the higher holds both ways", name)
            same.igp_cost = max(costs, default=None)
            if not any(same.rental):
                same.rental, same.is_leased = cable.rental, same.is_leased or cable.is_leased
            same.planned |= cable.planned
            continue
        if cable.is_row and earlier and not (any(cable.ports) or cable.label):
            inventory.note("Rows with the same ends and no ports count as parallel cables", name)
        kept[pair].append(cable)
        inventory.cables.append(cable)
    rows = (cable for cable in inventory.cables if cable.is_row)
    used = Counter(end for cable in rows for end in zip(cable.ends, cable.ports, strict=True))
    for (device, port), count in used.items():
        if port and count > 1:
            inventory.note("Devices with several cables on one port, which all count", device)


def _is_same(one: Cable, other: Cable) -> bool:
    if one.source == other.source and not one.is_row:
        return False  # as the lanes of a breakout cable share a port
    is_named_alike = one.label and one.label.casefold() == other.label.casefold()
    alike = [a for a, b in _ports(one, other) if a and b and could_be_one_port(a, b)]
    # One port settles it, unless it is only a kind of port, such as "LAN".
    return bool(is_named_alike or alike[1:]) or any(map(str.isdigit, "".join(alike)))


def _could_be(one: Cable, other: Cable) -> bool:
    """Whether nothing tells apart two cables of different sources, or rows with opposite ends."""
    if any(a and b for a, b in _ports(one, other)) or (one.label and other.label):
        return False
    if one.source != other.source:
        return one.planned == other.planned
    kinds = sorted((one.kind.casefold(), other.kind.casefold()), key=len)
    short, long = sorted((one.km or 0, other.km or 0))
    is_alike = kinds[0] in kinds[1] and (not short or long <= 1.25 * short)
    is_alike &= (one.planned, one.count, one.rental) == (other.planned, other.count, other.rental)
    return one.is_row and one.ends != other.ends and is_alike


def _ports(one: Cable, other: Cable) -> list[tuple[str, str]]:
    """The two cables' ports, paired at each of their ends."""
    return [*zip(one.ports, other.ports[:: 1 if one.ends == other.ends else -1], strict=True)]
