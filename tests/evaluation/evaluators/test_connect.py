import math
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from optimizer import evaluate
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.evaluate import effort_for, evaluator_for
from optimizer.evaluation.topology.system import System
from tests.brute_force import BruteForce
from tests.networks import graph, random_scenario, scenario, seeds
from tests.plain_model import rate, works


def close(value, rel=1e-9):
    return approx(value, rel=rel, abs=0)


@given(seeds)
def test_the_shortfall_is_that_of_every_state_tried(kernels, seed):
    network = random_scenario(seed)
    assert evaluate(network).shortfall == close(BruteForce(network).shortfall())


@given(seeds)
def test_nodes_without_transit_in_dense_networks(kernels, seed):
    rng = random.Random(seed)
    hubs, stubs = (
        [f"h{i}" for i in range(rng.randint(3, 5))],
        [f"s{i}" for i in range(rng.randint(3, 6))],
    )
    pairs = [(s, h) for s in stubs for h in rng.sample(hubs, rng.randint(2, 3))]
    pairs += rng.sample(list(combinations(hubs, 2)), 3) + [("s0", "s1")] * rng.randint(0, 1)
    items = [{"name": n, "transit": n in hubs} for n in hubs + stubs] + [
        {"between": p} for p in pairs
    ]
    for item in rng.sample(items[: len(hubs)] + items[-4:], 6) + rng.sample(items, 3):
        item["part"] = "p"
    network = scenario(
        nodes=[item for item in items if "name" in item],
        links=[item for item in items if "between" in item],
        parts={"p": {"unavailability": 0.2}},
        goal={"connect": stubs + hubs[: rng.randint(0, 2)]},
    )
    assert evaluate(network).shortfall == close(BruteForce(network).shortfall())


@given(seeds)
def test_each_gain_is_that_of_perfecting_the_element(kernels, seed):
    network = random_scenario(seed, frequent=True)
    system, brute = System(network), BruteForce(network)
    gains = evaluator_for(system, effort_for()).gains((STEADY,))
    down = brute.down(brute.stocks(), False)
    for element in brute.varying if down < 1 - 1e-9 else ():
        if element.units >= element.need:
            perfect = brute.stocks() | {
                element.name: Counter({None: max(element.units, element.need)})
            }
            if not getattr(element, "port", None):
                expected = down - brute.down(perfect, False)
                assert gains[system.number[element.name]] == approx(expected, abs=1e-12)


@given(seeds)
def test_minimal_cuts_are_all_found(kernels, seed):
    network = random_scenario(seed)
    system, brute = System(network), BruteForce(network)
    absent = system.absent(system.installed)
    names = {system.elements[i].name for i in absent}
    if works(network, names):
        structure = system.structure(absent, effort_for())
        cuts = structure.minimal_cuts(
            system.failures.groups(system.ports.outfits(system.installed), STEADY).chances,
            0,
            10_000,
        )
        expected = {cut - names for cut in brute.minimal_cuts()}
        expected = {cut for cut in expected if not any(other < cut for other in expected)}
        assert {frozenset(system.elements[i].name for i in cut) for _, cut in cuts} == expected


@given(seeds)
def test_the_outage_frequency_is_the_derivative_by_repair_rate(seed):
    """ν = Σ λ p B is the slope of the unavailability as all odds ρ grow in step with their μ."""
    network = random_scenario(seed, frequent=True)
    result = evaluate(network)
    if result.mean_up_hours is not None:
        step = 1e-6
        parts = {
            name: part.model_copy(
                update={
                    "mtbf": None,
                    "failure_rate": rate(part, 0) * (1 + step * (1 / part.mttr + rate(part, 0))),
                }
            )
            for name, part in network.parts.items()
        }
        brute = BruteForce(network.model_copy(update={"parts": parts}))
        frequency = (brute.down(brute.stocks(), False) - result.unavailability) / step
        assert result.mean_up_hours == close(result.availability / frequency, 1e-3)
        assert result.mean_down_hours == close(result.unavailability / frequency, 1e-3)


@pytest.mark.parametrize("q", [0.3, 1e-4, 1e-30])
def test_a_ring_and_a_complete_graph_keep_their_digits(q):
    n, p = 9, 1 - q
    ring = sum(math.comb(n, i) * q**i * p ** (n - i) for i in range(2, n + 1))
    assert evaluate(graph(nx.cycle_graph(n).edges, q)).shortfall == close(ring, 1e-12)
    # Gilbert's recursion, over the size of the component that holds the first node.
    cut = {1: 0.0}
    for m in range(2, 8):
        cut[m] = sum(
            math.comb(m - 1, k - 1) * (1 - cut[k]) * q ** (k * (m - k)) for k in range(1, m)
        )
    assert evaluate(graph(nx.complete_graph(7).edges, q)).shortfall == close(cut[7], 1e-12)


def test_a_grid_matches_its_count_of_spanning_trees(kernels):
    """Where links nearly always fail, the value tends to (spanning trees) · p^(n − 1)."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    trees = np.linalg.det(nx.laplacian_matrix(grid).toarray()[1:, 1:])
    assert evaluate(graph(grid.edges, 1 - 2**-15)).value == close(trees * 2.0 ** (-15 * 48), 5e-3)
