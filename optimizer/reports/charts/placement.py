"""Where each node goes in a picture: by its coordinates, by tiers, or by its links."""

import math
from collections import defaultdict
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np

from optimizer.scenario.model import Scenario

CROWDED = 50  # sites on a map
MOST_ROWS = 36  # of a tiered picture; more go round a circle


class Placement(NamedTuple):
    style: Literal["map", "tiers", "rings", "free"]
    positions: dict[str, tuple[float, float]]
    leaves: frozenset[str] = frozenset()


def place(scenario: Scenario, graph: nx.Graph) -> Placement:
    known = {
        node.name: node.position for node in scenario.nodes if node.position and node.name in graph
    }
    if len(set(known.values())) > len(graph) / 2:
        return Placement("map", _on_map(graph, known))
    roots = scenario.goal.connect or [hub for service in scenario.services for hub in service.hubs]
    root = next((name for name in roots if name in graph), next(iter(graph)))
    depth = nx.single_source_shortest_path_length(graph, root)
    if len(depth) == len(graph) and _is_tiered(scenario, graph, depth):
        return _in_tiers(graph, root, depth)
    if nx.is_connected(graph) and 2 < len(graph) <= 400:
        layout = nx.kamada_kawai_layout(graph)
    else:
        layout = nx.spring_layout(graph, seed=0)
    return Placement("free", {name: (float(x), float(y)) for name, (x, y) in layout.items()})


def _on_map(
    graph: nx.Graph, known: dict[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    """Nodes with no place of their own, such as twins, go beside their neighbours."""
    squeeze = math.cos(math.radians(np.mean([north for north, _ in known.values()])))
    positions = {name: np.array([east * squeeze, north]) for name, (north, east) in known.items()}
    if len(positions) > CROWDED:
        positions = dict(zip(positions, _spread(np.array(list(positions.values()))), strict=True))
    nudge = np.ptp(list(positions.values()), axis=0).max() / 40
    hops = nx.multi_source_dijkstra_path_length(graph, known)
    taken: dict[tuple, int] = defaultdict(int)
    for name in sorted(graph, key=lambda name: hops.get(name, math.inf)):
        if name not in positions:
            near = [positions[other] for other in graph[name] if other in positions]
            positions[name] = np.mean(near or list(positions.values()), axis=0)
        spot = tuple(np.round(positions[name] / nudge * 4))
        turn, taken[spot] = taken[spot], taken[spot] + 1
        positions[name] = positions[name] + nudge * math.sqrt(turn) * np.array(
            [math.cos(2.4 * turn), math.sin(2.4 * turn)]
        )
    return {name: (float(x), float(y)) for name, (x, y) in positions.items()}


def _spread(points: np.ndarray) -> np.ndarray:
    """Stretch the map where sites crowd, and shrink the oceans. East stays east of west."""
    ranks = points.argsort(axis=0).argsort(axis=0) / len(points)
    shares = (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-9)
    return 0.75 * ranks + 0.25 * shares


def _is_tiered(scenario: Scenario, graph: nx.Graph, depth: dict[str, int]) -> bool:
    """Few links within a level, few levels, and a widest level at the far end."""
    across = sum(depth[a] == depth[b] for a, b in graph.edges)
    deepest = max(depth.values())
    widths = np.bincount(list(depth.values()))
    has_access = any(not node.transit for node in scenario.nodes)
    return deepest <= 5 and (
        has_access or (across <= len(graph.edges) / 5 and widths[-1] == widths.max() > 1)
    )


def _in_tiers(graph: nx.Graph, root: str, depth: dict[str, int]) -> Placement:
    """Leaves get a row each, in the order of a tree. Others sit amid those that they serve."""
    below = {name: [other for other in graph[name] if depth[other] > depth[name]] for name in graph}
    order = list(nx.dfs_preorder_nodes(nx.DiGraph(below), root))
    leaves = [name for name in order if not below[name]]
    rows = {name: float(i) for i, name in enumerate(leaves)}
    deepest, round_ = max(depth.values()), len(leaves) > MOST_ROWS
    for level in range(deepest, -1, -1):
        alike = defaultdict(list)
        for name in (name for name in order if depth[name] == level and below[name]):
            alike[round(np.mean([rows[other] for other in below[name]]))].append(name)
        for names in alike.values():
            middle = np.mean([rows[other] for name in names for other in below[name]])
            gap = (
                len(leaves) / (2 if level < deepest - 1 else 90)
                if round_
                else max(1.0, len(leaves) / 8)
            )
            rows |= {
                name: middle + gap * (i - (len(names) - 1) / 2) for i, name in enumerate(names)
            }
    if not round_:
        return Placement(
            "tiers", {n: (float(depth[n]), -rows[n]) for n in graph}, frozenset(leaves)
        )
    positions = {}
    for name in graph:
        radius, angle = (depth[name] / deepest) ** 1.5, 2 * math.pi * rows[name] / len(leaves)
        positions[name] = radius * math.sin(angle), radius * math.cos(angle)
    return Placement("rings", positions, frozenset(leaves))
