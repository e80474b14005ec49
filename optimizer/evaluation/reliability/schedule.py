"""From a network to the steps of its frontier walk."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from optimizer.evaluation.reliability import frontier
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.ordering import order_nodes


class Decision(NamedTuple):
    kind: int
    element: int
    slots: tuple[int, ...]  # the nodes, or the risk, that it acts on
    stub: int | None = None


@dataclass(frozen=True)
class Schedule:
    elements: list[int]  # the element that each step decides
    steps: list[tuple[int, ...]]  # laid out as `frontier` describes
    widths: list[int]  # slots in use after each step
    slots: int


def decisions(network: Network, most_states: float) -> tuple[list[Decision], float]:
    """The order in which to decide the elements, and the number of states to expect."""
    links_at: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for link, (u, v) in network.links.items():
        links_at[u].append((link, v))
        links_at[v].append((link, u))
    order, states = _node_order(network, links_at, most_states)
    rank = {node: i for i, node in enumerate(order)}
    stubs_after = defaultdict(list)
    for stub in sorted(network.stubs):
        stubs_after[max((v for _, v in links_at[stub]), key=rank.__getitem__)].append(stub)
    last_use = {u: max(rank.get(v, len(rank)) for _, v in links_at[u]) for u in order}

    found: list[Decision] = []
    for node in order:
        if node not in network.terminals and (node not in network.perfect or node in network.risks):
            found.append(Decision(frontier.NODE, node, (node,)))
        earlier = [(k, v) for k, v in links_at[node] if rank.get(v, len(rank)) < rank[node]]
        # Neighbours that are about to leave go first, to make room.
        for link, other in sorted(earlier, key=lambda pair: (last_use[pair[1]], rank[pair[1]])):
            found.append(Decision(frontier.LINK, link, (other, node)))
        for stub in stubs_after[node]:
            *taps, (link, other) = links_at[stub]
            found += [Decision(frontier.TAP, k, (v,), stub) for k, v in taps]
            found.append(Decision(frontier.LAST_TAP, link, (other,), stub))
    return _with_risks(network, found), states


def schedule(network: Network, order: list[Decision]) -> Schedule:
    """Give every node and risk a slot for as long as it is needed."""
    risks = [() if d.kind == frontier.RISK else network.risks.get(d.element, ()) for d in order]
    last_use = {item: i for i, d in enumerate(order) for item in (*d.slots, *risks[i])}
    last_tap = {d.stub: i for i, d in enumerate(order) if d.kind == frontier.LAST_TAP}
    for d in order:  # a stub's neighbours stay until its clause is whole
        if d.kind == frontier.TAP:
            last_use[d.slots[0]] = max(last_use[d.slots[0]], last_tap[d.stub])
    done_after = defaultdict(list)
    for item, i in last_use.items():
        done_after[i].append(item)
    unseen = set(network.terminals)
    slot: dict[int, int] = {}
    free: list[int] = []
    steps, widths = [], []
    for i, decision in enumerate(order):
        enters = [frontier.STAYS, frontier.STAYS]
        for side, item in enumerate(decision.slots):
            if item not in slot:
                slot[item] = heapq.heappop(free) if free else len(slot)
                enters[side] = frontier.TERMINAL_ENTERS if item in unseen else frontier.ENTERS
                unseen.discard(item)
        if decision.kind == frontier.LAST_TAP:
            unseen.discard(decision.stub)
        ends = (slot[decision.slots[0]], slot[decision.slots[-1]])
        guards = sorted(slot[risk] for risk in risks[i])
        leaving = sorted(slot.pop(item) for item in done_after[i])
        for place in leaving:
            heapq.heappush(free, place)
        flags = (decision.element not in network.perfect, not unseen, len(guards))
        steps.append((decision.kind, *ends, *enters, *flags, *guards, *leaving))
        widths.append(len(slot))
    return Schedule([d.element for d in order], steps, widths, len(free))


def _node_order(
    network: Network, links_at: dict[int, list[tuple[int, int]]], most_states: float
) -> tuple[list[int], float]:
    """A stub ties its neighbours together, and a risk takes a slot as a node does."""
    pairs = [ends for ends in network.links.values() if network.stubs.isdisjoint(ends)]
    for stub in network.stubs:
        pairs += combinations({node for _, node in links_at[stub]}, 2)
    nodes = links_at.keys() - network.stubs
    for item in [*nodes, *network.links]:
        for risk in network.risks.get(item, ()):
            pairs += [(risk, node) for node in network.links.get(item, [item]) if node in nodes]
    items = sorted(nodes.union(*pairs))
    number = {item: i for i, item in enumerate(items)}
    neighbours: list[set[int]] = [set() for _ in items]
    for u, v in pairs:
        neighbours[number[u]].add(number[v])
        neighbours[number[v]].add(number[u])
    # Measured on sparse networks. Nodes that need not connect allow more states.
    growth = 2.7 + 1.5 * len(nodes - network.terminals) / len(nodes)
    if not network.terminals:  # a walk for all sites, where that holds only for nodes that can fail
        growth = 3.0 + 1.2 * len(nodes - network.perfect) / len(nodes)
    order, states = order_nodes([sorted(around) for around in neighbours], growth, most_states)
    return [items[i] for i in order if items[i] in nodes], states


def _with_risks(network: Network, order: list[Decision]) -> list[Decision]:
    """Decide each risk just before its first member."""
    found, decided = [], set[int]()
    for decision in order:
        for risk in sorted(network.risks.get(decision.element, frozenset()) - decided):
            decided.add(risk)
            found.append(Decision(frontier.RISK, risk, (risk,)))
        found.append(decision)
    return found
