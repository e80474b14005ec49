"""The failure spectrum: how many of the sets of i failures bring the network down."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import or_
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.evaluators.site_losses import SiteLosses
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.decision_diagram import Diagram
from optimizer.evaluation.reliability.frontier import FAILS, FIRST
from optimizer.evaluation.reliability.sites.victims import unreached
from optimizer.evaluation.topology.fewest_hops import (
    Topology,
    connected,
    presence,
    roots_of,
    search,
)
from optimizer.evaluation.topology.system import System
from optimizer.kernels import kernel
from optimizer.results import Result, data_frame
from optimizer.scenario.elements import Link, Node
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

if TYPE_CHECKING:
    import pandas as pd

MOST_COUNTS = 30_000_000  # states times elements, for exact counting
SAMPLES = 20_000


@dataclass(frozen=True)
class SpectrumRow:
    failures: int
    working_sets: int | None  # ψ; None if sampled
    fatal_share: float  # Z
    low: float  # with `high`, a 99 % confidence interval if sampled
    high: float


@dataclass(frozen=True)
class Spectrum(Result):
    elements: tuple[str, ...]
    exact: bool
    rows: tuple[SpectrumRow, ...]

    def table(self) -> "pd.DataFrame":
        return data_frame(self.rows, SpectrumRow)


def spectrum(scenario: Scenario, *, of: Sequence[str] = (), seed: int = 0) -> Spectrum:
    """The spectrum over the elements that `of` names, while all others work.

    `of` may also be "links" or "nodes". By default it is the links that can fail, or if there are
    none, the nodes outside `connect`. It is counted exactly, or sampled if the network is large.
    """
    if any(service.rate for service in scenario.services):
        message = "a spectrum counts whole failures, and knows no rates. Remove them to see it."
        raise InputError(source_of(scenario).problem(("services",), message))
    needs = {frozenset(need) for service in scenario.services for need in service.needs}
    system = System(_all_at_once(scenario, *needs) if len(needs) == 1 else scenario)
    absent = system.absent(system.installed)
    chosen = [e for e in _chosen(system, of) if e not in absent]
    if not chosen:
        raise InputError(
            source_of(scenario).problem((), "no such element can fail. Name some with --of.")
        )
    n, names = len(chosen), tuple(system.elements[e].name for e in chosen)
    if system.services:
        rows = [_tried(system, absent, chosen, size, seed) for size in range(n + 1)]
        return Spectrum(names, all(row.low == row.high for row in rows), tuple(rows))
    sure = frozenset(range(len(system.elements))).difference(chosen, absent)
    structure = system.structure(absent, effort_for(seed=seed), sure=sure)
    sets = [math.comb(n, i) for i in range(n + 1)]
    fatal: list[int] | None = sets
    if system.can_work(system.installed):
        diagram = structure.unreduced(MOST_COUNTS // n) if n * n < MOST_COUNTS / 10 else None
        fatal = _fatal_sets(diagram, set(chosen)) if diagram else None
    if fatal:
        rows = [SpectrumRow(i, sets[i] - k, *[k / sets[i]] * 3) for i, k in enumerate(fatal)]
    else:
        rows = _sampled(system, presence(system, absent), chosen, seed)
    return Spectrum(names, bool(fatal), tuple(rows))


def _all_at_once(scenario: Scenario, hubs: frozenset[str]) -> Scenario:
    """A failure set counts as fatal if it stops any service. The hubs get one node behind them."""
    root = "\n"  # no user's name can hold a line end
    nodes = [
        n.model_copy(update={"transit": True}) if n.name in hubs else n for n in scenario.nodes
    ]
    ties = (Link.model_construct(name=root + hub, between=(root, hub)) for hub in sorted(hubs))
    sites = dict.fromkeys(site for service in scenario.services for site in service.sites)
    changes = {
        "nodes": (*nodes, Node.model_construct(name=root)),
        "links": (*scenario.links, *ties),
        "goal": scenario.goal.model_copy(update={"connect": (root, *sites)}),
        "services": (),
    }
    return scenario.model_copy(update=changes)


def _chosen(system: System, of: Sequence[str]) -> list[int]:
    failing = [i for i, element in enumerate(system.elements) if element.has_parts]
    terminals = set(system.terminals())
    kinds = {
        "links": [i for i in failing if system.elements[i].kind == "link"],
        "nodes": [i for i in failing if system.elements[i].kind == "node" and i not in terminals],
    }
    if not of:
        return kinds["links"] or kinds["nodes"] or failing
    words = [of] if isinstance(of, str) else of
    picks = (kinds[w] if w in kinds and w not in system.number else system.pick([w]) for w in words)
    return sorted(set().union(*picks))


def _fatal_sets(diagram: Diagram, chosen: set[int]) -> list[int] | None:
    """Pass counts by number of failures down the diagram, in Python's unbounded integers."""
    counts = np.zeros((FIRST + 1, 1), object)
    counts[FIRST], clock = 1, Clock.current().share(0.7)
    for i, element in enumerate(diagram.elements):
        if clock.over:
            return None
        level, fails = diagram.closed_level(i), element in chosen
        below = np.zeros((max(level.max() + 1, FIRST), counts.shape[1] + fails), object)
        np.add.at(below[:, : counts.shape[1]], level[: len(counts), 1], counts)
        if fails:
            np.add.at(below[:, 1:], level[: len(counts), 0], counts)
        counts = below
    fatal = counts[FAILS].tolist()
    for _ in chosen.difference(diagram.elements):  # these matter to nothing, up or down
        fatal = [a + b for a, b in zip([*fatal, 0], [0, *fatal], strict=True)]
    return fatal


def _sampled(
    system: System, present: np.ndarray, chosen: list[int], seed: int
) -> list[SpectrumRow]:
    """Fail the elements in random orders. Z_i is the share of orders that are fatal by the i-th."""
    topology, n = Topology.of(system), len(chosen)
    samples = min(SAMPLES, max(200, 10**8 // len(present)))
    pools = np.array([system.number[pool.name] for pool in system.scenario.pools], np.int64)
    members = roots_of(system), np.array(system.terminals(), np.int64), pools
    random, fatal_at = np.random.default_rng(seed), np.zeros(n + 2, int)
    for _ in range(samples // 100):
        if fatal_at.any() and Clock.current().over:
            break
        orders = random.permuted(np.tile(chosen, (100, 1)), axis=1)
        _first_fatal(
            5e3 * len(present), topology, members, present, orders, topology.workspace(), fatal_at
        )
    hits = np.cumsum(fatal_at)[: n + 1].tolist()
    return [_estimate(i, fatal, int(fatal_at.sum())) for i, fatal in enumerate(hits)]


def _tried(
    system: System, absent: set[int], chosen: list[int], size: int, seed: int
) -> SpectrumRow:
    """A row found by trying sets of failures, as several needs have no one diagram."""
    sets, random = math.comb(len(chosen), size), Random(seed)
    most = 100 if Clock.current().over else max(200, min(SAMPLES, 10**7 // len(chosen) ** 2))
    drawn = (random.sample(chosen, size) for _ in range(most))
    failures = [{*failed} for failed in (combinations(chosen, size) if sets <= most else drawn)]
    losses, bits = SiteLosses(system, absent, Effort(0, 0, 0)), 0
    series = {*losses.pools, *losses.nodes.tolist()}
    for group in losses.groups:
        bits = reduce(or_, unreached(group.networks, group.sites.tolist(), failures), bits)
    fatal = sum(bits >> i & 1 or bool(series & (absent | f)) for i, f in enumerate(failures))
    if sets <= most:
        return SpectrumRow(size, sets - fatal, *[fatal / sets] * 3)
    return _estimate(size, fatal, most)


def _estimate(size: int, fatal: int, total: int) -> SpectrumRow:
    """A sampled row, with the interval of Clopper and Pearson."""
    from scipy.special import betaincinv

    low = betaincinv(fatal, total - fatal + 1, 0.005) if fatal else 0.0
    high = betaincinv(fatal + 1, total - fatal, 0.995) if fatal < total else 1.0
    return SpectrumRow(size, None, fatal / total, float(low), float(high))


@kernel(search, connected)
def _first_fatal(
    topology: Topology,
    members: tuple[np.ndarray, np.ndarray, np.ndarray],
    present: np.ndarray,
    orders: np.ndarray,
    workspace: tuple[np.ndarray, np.ndarray],
    fatal_at: np.ndarray,
) -> None:
    (roots, terminals, pools), (distance, queue) = members, workspace
    for order in orders:
        low, high = 0, len(order) + 1  # bisect, since more failures never help
        while low < high:
            middle, up = (low + high) // 2, present.copy()
            for i in range(middle):
                up[order[i]] = False
            for i in range(len(topology.risks)):
                up[topology.risks[i, 1]] &= up[topology.risks[i, 0]]
            works = connected(topology, up, roots, terminals, distance, queue)
            for pool in pools:
                works = works and up[pool]
            low, high = (middle + 1, high) if works else (low, middle)
        fatal_at[low] += 1
