"""Throughput: the largest multiple of the demands that some routing carries within a delay.

The number of packets in a queue is convex in its flow, so its tangents lie below it. A linear
program over multi-commodity flows and tangents gives an upper bound, its flows give a true routing
and so a lower bound, and tangents are added at those flows until the two meet.
"""

import math
import time

import numpy as np

from optimizer.evaluation.topology.fewest_hops import CHANNEL, LINK, NEIGHBOUR
from optimizer.evaluation.traffic.model import State, TrafficModel
from optimizer.evaluation.traffic.queues import Servers

TOLERANCE = 1e-4
MOST_FLOWS = 300_000  # variables of the linear program
_FIRST_TANGENTS = 1 - 0.6 ** np.arange(14)  # loads


def largest_scale(state: State, arrivals: np.ndarray, limit: float) -> float:
    """How far one routing's flows can be scaled before the mean delay passes `limit`."""
    load = state.servers.load(arrivals).max()
    low, high = 0.0, 1 / load if load else math.inf

    def meets(scale: float) -> bool:
        delays = state.servers.sojourn(scale * arrivals) + state.transit
        return arrivals @ delays <= limit * state.carried

    if not meets(0):
        return 0.0
    if math.inf in (limit, high):
        return high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low


def optimal_scale(
    model: TrafficModel, state: State, limit: float, seconds: float
) -> tuple[float, float]:
    """Bounds on the throughput under the best routing. They meet unless time runs out."""
    from scipy import optimize, sparse

    low, high = largest_scale(state, state.arrivals, limit), math.inf
    if (
        low == math.inf
        or (len(model.demands.exits.starts) - 1) * len(model.topology.arcs) > MOST_FLOWS
    ):
        return low, high
    deadline = time.monotonic() + seconds
    balance, to_channels = _flow_equations(model, state)
    queues = np.flatnonzero(state.servers.service)
    servers = Servers(state.servers.units[queues], state.servers.service[queues])
    capacity, n = servers.units / servers.service, len(queues)

    # Variables: the scale; flows as shares of the total demand; queues' loads and populations.
    loading = sparse.diags(state.carried / capacity) @ to_channels[queues]
    eye, none = sparse.eye(n), sparse.csr_matrix((n, n))
    equations = sparse.bmat([[balance, None, None], [loading, -eye, none]])
    rows, limits = [sparse.csr_matrix((1, equations.shape[1]))], [np.zeros(1)]
    if limit < math.inf:
        in_flight = state.transit @ to_channels
        in_flight[0] -= limit
        rows[0] = sparse.csr_matrix(
            np.r_[in_flight / limit, np.zeros(n), np.ones(n) / (limit * state.carried)]
        )
    objective = -np.eye(1, equations.shape[1])[0]
    bounds = [(0, None)] * balance.shape[1] + [(0, 1)] * n + [(0, None)] * n
    points = [np.full(n, load) for load in _FIRST_TANGENTS] if limit < math.inf else []
    while low < high * (1 - TOLERANCE) and (left := deadline - time.monotonic()) > 0:
        for load in points:
            flow = load * capacity
            slope = servers.marginal_population(flow) * capacity
            rows.append(
                sparse.hstack([sparse.csr_matrix(loading.shape), sparse.diags(slope), -eye])
            )
            limits.append(slope * load - flow * servers.sojourn(flow))
        result = optimize.linprog(
            objective,
            sparse.vstack(rows),
            np.concatenate(limits),
            equations,
            np.zeros(equations.shape[0]),
            bounds,
            options={"time_limit": left},
        )
        if result.status == 3:  # unbounded: some routing avoids every queue
            return math.inf, math.inf
        if result.status != 0:
            break
        high = max(0.0, -result.fun)
        if high < 1e-12:
            return low, low
        arrivals = to_channels @ result.x[: balance.shape[1]].clip(0) * state.carried
        low = max(low, largest_scale(state, arrivals / high, limit))
        loads = servers.load(arrivals[queues])
        points = [
            np.minimum(loads, 1 - 0.5 ** min(len(rows) - 4, 25)),
            loads * min(low / high, 1 - 1e-7),
        ]
    return low, max(low, high)


def _flow_equations(model: TrafficModel, state: State) -> tuple:
    """Over the scale and a flow by destination and arc: conservation, and each channel's total."""
    from scipy import sparse

    topology, demands = model.topology, model.demands
    nodes = len(topology.stubs)
    tails = np.repeat(np.arange(nodes), np.diff(topology.starts))
    heads, links, channels = (topology.arcs[:, column] for column in (NEIGHBOUR, LINK, CHANNEL))
    usable = state.usable[links] & state.usable[heads] & state.usable[tails]
    shares = demands.rates / state.carried
    size = len(state.arrivals)
    supplies, blocks = [], []
    totals = [sparse.csr_matrix(np.bincount(2 * demands.sources, shares, size)[:, None])]
    for destination in np.unique(demands.destinations):
        others = ~np.isin(np.arange(nodes), demands.exits.at(destination))
        arcs = np.flatnonzero(usable & others[tails] & ~(others & topology.stubs)[heads])

        def incidence(rows: np.ndarray, height: int, arcs: np.ndarray = arcs) -> sparse.csr_matrix:
            return sparse.csr_matrix(
                (np.ones(len(arcs)), (rows[arcs], np.arange(len(arcs)))), (height, len(arcs))
            )

        mine = demands.destinations == destination
        supplies.append(-np.bincount(demands.sources[mine], shares[mine], nodes)[others])
        blocks.append((incidence(tails, nodes) - incidence(heads, nodes))[others])
        totals.append(incidence(channels, size) + incidence(2 * heads, size))
    balance = sparse.hstack([np.concatenate(supplies)[:, None], sparse.block_diag(blocks)])
    return balance, sparse.hstack(totals).tocsr()
