"""Where each node goes in a picture: by its coordinates, by tiers, or by its links."""

import math
from collections import Counter, defaultdict
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np

from optimizer.reports.charts.scene import Scene

CROWDED = 50  # sites on a map
MOST_ROWS = 150  # of a tiered picture


class Placement(NamedTuple):
    style: Literal["map", "tiers", "free"]
    positions: dict[str, tuple[float, float]]
    leaves: frozenset[str] = frozenset()


def place(scene: Scene) -> Placement:
    graph = nx.Graph()
    graph.add_nodes_from(scene.spots)
    graph.add_edges_from(stroke.ends for stroke in scene.strokes)
    known = {n.name: n.position for n in scene.scenario.nodes if n.position and n.name in graph}
    if len(graph) == len(scene.graph) and len(set(known.values())) > len(graph) / 2:
        return Placement("map", _on_map(graph, known))
    if scene.tiers and max(Counter(scene.tiers[name] for name in graph).values()) <= MOST_ROWS:
        return _in_tiers(graph, scene.tiers)
    if nx.is_connected(graph) and 2 < len(graph) <= 400:
        layout = nx.kamada_kawai_layout(graph, weight=None, dist=_distances(graph, scene))
    else:
        layout = nx.spring_layout(graph, seed=0)
    points = np.array(list(layout.values()))
    _, axes = np.linalg.eigh(points.T @ points)  # turned so that it is wider than high
    turned = map(tuple, (points @ axes[:, ::-1]).tolist())
    return Placement("free", dict(zip(layout, turned, strict=True)))


def _distances(graph: nx.Graph, scene: Scene) -> dict[str, dict[str, float]]:
    """Hops as traffic can take them. Sites that carry none do not pull a ring out of shape."""
    stubs = {node.name for node in scene.scenario.nodes if not node.transit}
    lengths = nx.all_pairs_dijkstra_path_length(
        graph, weight=lambda a, b, _: 1.0 if stubs.isdisjoint((a, b)) else 1.8
    )
    return dict(lengths)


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


def _in_tiers(graph: nx.Graph, tiers: dict[str, int]) -> Placement:
    """The last tier gets a row each, in the order of a tree. Others sit amid those they serve."""
    below = {name: [other for other in graph[name] if tiers[other] > tiers[name]] for name in graph}
    tree = nx.DiGraph(below)
    tree.add_edges_from((0, name) for name in graph if not tiers[name])
    order, last = list(nx.dfs_preorder_nodes(tree, 0))[1:], max(tiers.values())
    ends = [name for name in order if not below[name]]
    rows = {name: float(i) for i, name in enumerate(ends)}
    for tier in range(last - 1, -1, -1):
        names = [name for name in order if tiers[name] == tier]
        wanted = {n: np.mean([rows[other] for other in below[n] or [n]]) for n in names}
        names.sort(key=wanted.__getitem__)
        apart = np.arange(len(names)) * max(1.0, min(len(ends) / 5, len(ends) / len(names) / 1.5))
        tight = np.array([wanted[name] for name in names]) - apart
        # The mean of pushing them apart downwards, and of pushing them upwards.
        fitted = (np.maximum.accumulate(tight) + np.minimum.accumulate(tight[::-1])[::-1]) / 2
        rows |= dict(zip(names, (fitted + apart).tolist(), strict=True))
    positions = {name: (float(tiers[name]), -rows[name]) for name in graph}
    return Placement("tiers", positions, frozenset(n for n in graph if tiers[n] == last))
