"""The same jobs by this project and by its peers."""

import random
from functools import partial
from itertools import pairwise
from pathlib import Path

from measure import compare, geometric_mean, heading, measure, row, times_faster
from networks import Edges, far_pair, grid, mesh, published

import optimizer
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.schedule import decisions
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

COLUMNS = "network", "links", "ours"


def graphillion() -> None:
    from graphillion import GraphSet

    def theirs(edges: Edges, traversal: str) -> float:
        GraphSet.set_universe(edges, traversal=traversal)
        return GraphSet.reliability(dict.fromkeys(edges, 0.99), list({n for e in edges for n in e}))

    columns = "Graphillion", "times faster", "with our order", "times faster"
    heading("All-terminal availability, links at 0.99", *COLUMNS, *columns)
    names = [f"sndlib/{n}" for n in ("abilene", "germany50", "giul39")]
    names += [f"gabriel/{n}/{i}" for n in (100, 125, 150) for i in range(2)]
    ratios = []
    for name, edges in ({n: published(n) for n in names} | {"grid 10×10": grid(10)}).items():
        ours = measure(partial(_value, mesh(edges, 0.01)))
        default = measure(partial(theirs, edges, "greedy"))
        ordered = measure(partial(theirs, _in_our_order(edges), "as-is"))
        (first, one), (second, other) = times_faster(ours, default), times_faster(ours, ordered)
        row(name, len(edges), ours, default, one, ordered, other)
        ratios.append((first, second))
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(f"\nThe geometric means are {means[0]:.1f} with its order, {means[1]:.1f} with ours.")


def _in_our_order(edges: Edges) -> Edges:
    nodes = frozenset(node for edge in edges for node in edge)
    links = dict(enumerate(edges, max(nodes) + 1))
    order, _ = decisions(Network(links, nodes), most_states=6e7)
    return [links[decision.element] for decision in order]


def repyability() -> None:
    import repyability

    def theirs(edges: Edges, ends: list[int]) -> float:
        links = {f"link {i}": (u, v, 0.01) for i, (u, v) in enumerate(edges)}
        return float(repyability.Network(links, *ends, {n: 0.001 for e in edges for n in e}).sf())

    title = "Two terminals far apart, links at 0.99 and nodes at 0.999"
    heading(title, *COLUMNS, "RePyability", "times faster")
    names = [f"sndlib/{n}" for n in ("geant", "germany50", "ta2")]
    cases = {name: published(name) for name in [*names, "gabriel/50/0"]}
    ratios = []
    for name, edges in (cases | {f"grid {n}×{n}": grid(n) for n in (6, 8)}).items():
        ends = far_pair(edges)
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
    for weight in (159, 191):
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
