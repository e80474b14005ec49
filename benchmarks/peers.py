"""The same jobs by this project and by its peers."""

import random
from functools import partial
from itertools import pairwise
from pathlib import Path

import networkx as nx
from measure import compare, geometric_mean, heading, measure
from networks import Edges, grid, mesh, published, published_names

import optimizer
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

COLUMNS = "network", "links", "ours"


def graphillion() -> None:
    from graphillion import GraphSet

    def theirs(edges: Edges) -> float:
        GraphSet.set_universe(edges)
        return GraphSet.reliability(dict.fromkeys(edges, 0.99), list({n for e in edges for n in e}))

    heading("All-terminal availability, links at 0.99", *COLUMNS, "Graphillion", "times faster")
    gabriel = [f"gabriel/{n}/{i}" for n in (50, 75, 100, 125, 150) for i in range(3)]
    slow, quick = [], []
    for name in [*published_names("sndlib"), *gabriel]:
        edges = published(name)
        ours, peer = measure(partial(_value, mesh(edges, 0.01))), measure(partial(theirs, edges))
        ratio = compare(name, len(edges), ours, peer)
        slow += [ratio] * (peer.seconds > 0.5)
        quick += [ratio] * (peer.seconds > 0.1)
    print(f"\nWhere Graphillion needs over 0.5 s ({len(slow)} networks), the geometric mean is")
    print(f"{geometric_mean(slow):.0f}. Where it needs over 0.1 s, the least is {min(quick):.1f}.")


def repyability() -> None:
    from repyability import Network

    def theirs(edges: Edges, ends: list[int]) -> float:
        links = {f"link {i}": (u, v, 0.01) for i, (u, v) in enumerate(edges)}
        return float(Network(links, *ends, {n: 0.001 for e in edges for n in e}).sf())

    title = "Two terminals far apart, links at 0.99 and nodes at 0.999"
    heading(title, *COLUMNS, "RePyability", "times faster")
    names = [f"sndlib/{n}" for n in ("geant", "cost266", "india35", "pioro40", "germany50", "ta2")]
    cases = {name: published(name) for name in [*names, "gabriel/50/0", "gabriel/75/0"]}
    ratios = []
    for name, edges in (cases | {f"grid {n}×{n}": grid(n) for n in (6, 7, 8)}).items():
        graph = nx.Graph(edges)
        first = nx.periphery(graph)[0]
        ends = [first, list(nx.single_source_shortest_path_length(graph, first))[-1]]
        ours = measure(partial(_value, mesh(edges, 0.01, 0.001, ends)))
        ratios.append(compare(name, len(edges), ours, measure(partial(theirs, edges, ends))))
    print(f"\nThe geometric mean, where RePyability answers, is {geometric_mean(ratios):.1f}.")


def allocation(file: Path | None) -> None:
    """Stages in series with a choice of parts, under a budget and a limit on weight."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    def theirs(scenario: optimizer.Scenario) -> float:
        def option(name: str) -> ComponentOption:
            part = scenario.parts[name]
            return ComponentOption(name, part.reliability, cost={"cost": part.price, **part.uses})

        names = [pool.name for pool in scenario.pools]
        models = dict.fromkeys(names, FixedEventProbability.from_params(0.1))
        best = NonRepairableRBD(list(pairwise(["in", *names, "out"])), models).allocate_redundancy(
            {pool.name: [option(name) for name in pool.offers] for pool in scenario.pools},
            budget={"cost": scenario.goal.budget, **scenario.goal.limits},
            max_units=scenario.pools[0].most,
        )
        return best.reliability

    base = optimizer.load(file) if file else _stages()
    name = file.stem if file else "generated stages"
    heading(
        "Redundancy allocation, proven", "problem", "stages", "ours", "RePyability", "times faster"
    )
    ratios = []
    for weight in (159, 167, 175, 183, 191):
        scenario = optimizer.with_goal(base, limits={"weight": weight})
        ours = measure(lambda s=scenario: optimizer.plan(s).after.value)
        peer = measure(partial(theirs, scenario))
        ratios.append(compare(f"{name}, weight {weight}", len(base.pools), ours, peer))
    print(f"\nThe geometric mean is {geometric_mean(ratios):.1f}.")


def _value(scenario: optimizer.Scenario) -> float:
    result = optimizer.evaluate(scenario)
    assert result.exact
    return result.value


def _stages() -> optimizer.Scenario:
    rng = random.Random(0)
    names = [[f"{stage}-{kind}" for kind in "abcd"] for stage in range(14)]
    parts = {
        name: {
            "reliability": rng.randint(80, 99) / 100,
            "price": rng.randint(1, 6),
            "uses": {"weight": rng.randint(3, 9)},
        }
        for stage in names
        for name in stage
    }
    pools = [{"name": str(i), "count": 0, "max": 8, "choices": c} for i, c in enumerate(names)]
    goal = {"metric": "reliability", "budget": 130}
    return from_data({"pools": pools, "parts": parts, "goal": goal}, Source("stages"))
