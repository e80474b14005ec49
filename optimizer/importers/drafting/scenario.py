"""From an inventory to a commented scenario on placeholder parts."""

import statistics
from collections import defaultdict
from typing import Any

import networkx as nx

from optimizer import words
from optimizer.errors import InputError
from optimizer.importers.drafting.services import advice
from optimizer.importers.inventory import Cable, Device, Inventory
from optimizer.scenario import units
from optimizer.scenario.elements import Link
from optimizer.scenario.geography import DETOUR, great_circle_km
from optimizer.scenario.model import Draft
from optimizer.scenario.names import named
from optimizer.scenario.spreadsheet_cells import same_currency
from optimizer.scenario.typical import KINDS
from optimizer.scenario.writing import commented

_DEVICE = {"placeholder": True, "price": 5000}
_CABLE = {"placeholder": True, "price": 300, "kind": "cable"}
_KINDS = {"core": "core-switch", "spine": "core-switch", "dist": "distribution-switch"}
_KINDS |= {"switch": "access-switch", "leaf": "access-switch"}
METRO_KM = 80  # the longest link of a network whose fibre is taken to lie in towns
_COMMENTS = {
    "offers": "What may be bought: a spare for every device, and a parallel cable on every link.\n"
    'New routes: { routes = "*", nearest = 2, choices = ["<part>"] }. Twins: { twins = "core*" }.',
    "goal": 'Add budget = 20000 or target = "99.99 %" here, or give them on the command line.',
    "services": "Each node in from has service while it is up and reaches any node in to.",
    "parts": "PLACEHOLDERS. The prices are made up, and each kind gives typical failure figures.\n"
    'Put in your own and remove placeholder = true, or add price_list = "prices.csv" at the top.',
    "links": "same_route = true: a cut takes all of a link's cables. Set false if they lie apart.",
    "demands": 'To plan for them, give max_utilisation = "80 %" and years = 3 in [goal], and '
    'growth = "30 %" in [traffic].',
    "risks": "Shared cables, with a stress for their length; power feeds; and carriers.",
}


def draft(inventory: Inventory, heading: str, services: list[dict[str, Any]]) -> str:
    cables = _without_loops(inventory)
    remarks = _fill_lengths(inventory, cables)
    parts = _Parts()
    nodes = [_node(name, device, parts) for name, device in inventory.devices.items()]
    is_metro = all((cable.km or 0) <= METRO_KM or cable.is_leased for cable in cables)
    fibre = "metro-fibre" if is_metro else "long-haul-fibre"
    links = named((_link(cable, fibre, inventory, parts) for cable in cables), inventory.devices)
    trunks, comments = defaultdict(list), dict(_COMMENTS)
    for link, cable, remark in zip(links, cables, remarks, strict=True):
        comments[f"element {link.name}"] = "; ".join(filter(None, [cable.remark, remark]))
        for trunk in cable.shares:
            trunks[trunk].append(link.name)
    risks = [_trunk(inventory, name, members, fibre, parts) for name, members in trunks.items()]
    for feeds, members in inventory.feeds.items():
        part = parts.named("power feed", {"placeholder": True, "price": 2000, "kind": "mains"})
        name = f"power from {' or '.join(feeds)}"[:500]
        risks.append({"name": name, "part": part, "count": len(feeds), "members": members})
        inventory.note("Power feeds became risks, with the figures of mains that have no UPS", name)
    risks += _carriers(inventory, cables, links)
    demands = _demands(inventory)
    if not services:
        _note_islands(inventory, links)
        inventory.note(advice(inventory))
    scenario = Draft.model_validate(
        {
            "name": inventory.title,
            "currency": _currency(inventory),
            "parts": parts.figures,
            "nodes": nodes,
            "links": links,
            "risks": risks,
            "services": services,
            "demands": demands,
            "offers": [{"spares": "*"}, *[{"parallel": "*"}] * bool(links)],
        }
    )
    return commented(scenario, [heading, *inventory.notes], comments)


class _Parts:
    def __init__(self) -> None:
        self.figures: dict[str, dict[str, Any]] = {}
        self._spelt: dict[str, str] = {}

    def named(self, name: str, figures: dict[str, Any], mark: str = "cable") -> str:
        """FIBRE and fibre are one part. One of that name with other figures gets the `mark`."""
        name = self._spelt.setdefault(name.casefold(), name)
        known = self.figures.setdefault(name, figures)
        is_same = known | {"vendor": ""} == figures | {"vendor": ""}
        return name if is_same else self.named(f"{name} {mark}", figures)


def _without_loops(inventory: Inventory) -> list[Cable]:
    for cable in inventory.cables:
        if cable.ends[0] == cable.ends[1]:
            inventory.note("Links from a node to itself were left out", cable.ends[0])
    return [cable for cable in inventory.cables if cable.ends[0] != cable.ends[1]]


def _fill_lengths(inventory: Inventory, cables: list[Cable]) -> list[str]:
    """Guess the missing lengths. Returns a remark for each cable."""
    guessable = [cable for cable in cables if not (cable.is_leased or cable.is_short)]
    for cable in guessable:
        a, b = (inventory.devices[end].position for end in cable.ends)
        if cable.km is None and a and b:
            cable.km = round(float(great_circle_km(a, b)) * DETOUR, 1)
            inventory.note(f"Lengths from coordinates are {DETOUR} times the straight line")
    known = defaultdict(list)  # a schedule of patch leads says nothing of a drawing's long lines
    for cable in (cable for cable in guessable if cable.km is not None):
        known[cable.source].append(cable.km or 0.0)
    typical = {source: statistics.median_low(lengths) for source, lengths in known.items()}
    guessed = {id(c): c for c in guessable if c.source in typical and c.km is None}
    for cable in guessed.values():
        cable.km = typical[cable.source]
        what = f"Links of unknown length were given the median, {cable.km:g} km"
        inventory.note(what, "--".join(cable.ends))
    return ["length guessed" * (id(cable) in guessed) for cable in cables]


def _node(name: str, device: Device, parts: _Parts) -> dict[str, Any]:
    node: dict[str, Any] = {"name": name, "users": device.users, "transit": device.transit}
    if device.position:
        node["latitude"], node["longitude"] = device.position
    if device.junction or (device.role == "provider" and not device.model):
        return node
    part = device.model or "device"
    kind = next((kind for word, kind in _KINDS.items() if word in part.lower()), "router")
    part = parts.named(part, {**_DEVICE, "kind": kind, "vendor": device.vendor})
    return node | {"part": part, "count": int(not device.planned)}


def _link(cable: Cable, fibre: str, inventory: Inventory, parts: _Parts) -> Link:
    rental = cable.rental
    figures = _CABLE | {"kind": rental.kind or ("leased-line" if cable.is_leased else "cable")}
    figures |= {"monthly_cost": rental.monthly_cost, "yearly_cost": rental.yearly_cost}
    if rental.sla:
        figures["availability"] = rental.sla
    elif cable.km is not None and not cable.is_leased:  # a short cable fails too, with no digging
        rates = {kind.key: kind.failures.usual for kind in (KINDS["cable"], KINDS[fibre])}
        figures |= {"kind": fibre, "price_per_km": 100, **rates}
    part = f"{rental.carrier} {cable.kind or 'link'}".strip()
    if cable.bits_a_second:
        figures["capacity"] = units.BITS_A_SECOND.format(
            float(f"{min(cable.bits_a_second, 1e17):.6g}")
        )
        part += f" {figures['capacity']}"
    rent = rental.monthly_cost or rental.yearly_cost
    part = parts.named(part, figures, f"at {rent:.12g}" if rent else "cable")
    planned = cable.planned or any(inventory.devices[end].planned for end in cable.ends)
    length = None if cable.km is None else float(f"{cable.km:.9g}")
    count = 0 if planned else cable.count
    same_route = bool(length and not cable.is_leased) or None  # only a length brings cuts
    return Link(
        between=cable.ends,
        part=part,
        count=count,
        length=length,
        same_route=same_route,
        igp_cost=cable.igp_cost,
    )


def _trunk(inventory: Inventory, name: str, members: list[str], fibre: str, parts: _Parts) -> dict:
    """A risk has no length, so its cuts go into its stress."""
    trunk = inventory.trunks[name]
    risk = {"name": f"shared {name}", "members": members}
    if trunk.is_leased:
        return risk | {"part": parts.named("shared circuit", _CABLE | {"kind": "leased-line"})}
    cuts = KINDS[fibre].failures.usual * (trunk.km or 0) / 1000 / units.HOURS_A_YEAR
    stress = round(1 + cuts * KINDS["cable"].failures.usual, 1)
    return {**risk, "part": parts.named("trunk", _CABLE), "stress": stress}


def _carriers(inventory: Inventory, cables: list[Cable], links: list[Link]) -> list[dict]:
    """A risk with no part never fails, so each waits for the user to confirm it."""
    parts = defaultdict[str, dict[str | None, None]](dict)
    for cable, link in zip(cables, links, strict=True):
        if cable.rental.carrier:
            parts[cable.rental.carrier][link.part] = None
            what = "Each carrier is a risk to all its lines. Give that a part, and it will count"
            inventory.note(what, f"{cable.rental.carrier} network")
    return [{"name": f"{carrier} network", "parts": [*own]} for carrier, own in parts.items()]


def _currency(inventory: Inventory) -> str:
    signs = sorted(inventory.currencies)
    if not all(same_currency(signs[0], sign) for sign in signs):
        raise InputError(f"The rents are in {words.listed(signs)}. Convert them to one currency.")
    return signs[-1] if signs else ""


def _demands(inventory: Inventory) -> list[dict[str, Any]]:
    demands = []
    for a, b, rate in inventory.demands:
        if a != b and {a, b} <= inventory.devices.keys() and 1e-9 < rate < 1e17:
            demands.append(
                {"from": a, "to": b, "rate": units.BITS_A_SECOND.format(float(f"{rate:.10g}"))}
            )
        elif rate:
            inventory.note(
                "Demands that make no sense for this network were left out", f"{a} → {b}"
            )
    return demands


def _note_islands(inventory: Inventory, links: list[Link]) -> None:
    graph = nx.Graph()
    graph.add_nodes_from(name for name, device in inventory.devices.items() if not device.planned)
    graph.add_edges_from(link.between for link in links if link.count)
    for island in sorted(nx.connected_components(graph), key=len, reverse=True)[1:]:
        what = "The network can never work, as these islands are cut off. Link them, or give --to"
        inventory.note(what, words.some(sorted(island), 2).replace(", ", " + "))
