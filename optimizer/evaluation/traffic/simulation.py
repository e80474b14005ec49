"""`simulate`: packets through the same queues that the formulas describe."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from optimizer import words
from optimizer.errors import InputError
from optimizer.evaluation.topology.fewest_hops import CHANNEL, NEIGHBOUR
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic import packets as engine
from optimizer.evaluation.traffic.analysis import busy_channels
from optimizer.evaluation.traffic.model import State, TrafficModel
from optimizer.evaluation.traffic.queues import self_similar_buffer
from optimizer.evaluation.traffic.summary import summary_of
from optimizer.results import Estimate, Result, data_frame
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

if TYPE_CHECKING:
    import pandas as pd

RUNS = 10
MOST_PACKETS = 200_000_000
Ways = dict[
    Hashable, tuple[int, list[tuple[Hashable, float]]]
]  # stage: its channel, and where next


@dataclass(frozen=True)
class SimulatedQueue:
    element: str
    direction: str
    load: float
    sojourn_seconds: Estimate | None  # None if some run sent no packet through it
    formula_sojourn_seconds: float
    length: Estimate | None
    formula_length: float
    buffer_packets: float  # by the formula, at the Hurst parameter


@dataclass(frozen=True)
class Simulation(Result):
    """Intervals are for 95 % confidence, from ten independent runs."""

    arrivals: Literal["poisson", "pareto"]
    shape: float | None
    hurst: float
    seed: int
    packets: int
    packet_hops: int
    exact: bool
    mean_delay_seconds: Estimate
    formula_delay_seconds: float  # for Poisson arrivals
    queues: tuple[SimulatedQueue, ...]  # the busiest first

    def table(self) -> "pd.DataFrame":
        """The queues, one a row."""
        return data_frame(self.queues, SimulatedQueue)


def simulate(
    scenario: Scenario,
    *,
    arrivals: Literal["poisson", "pareto"] = "poisson",
    shape: float = 1.2,
    hurst: float | None = None,
    packets: int = 2_000_000,
    seed: int = 0,
) -> Simulation:
    """Send `packets` in ten runs, the first tenth of each being warm-up.

    `shape` is that of Pareto gaps. `hurst` sizes the buffers; by default it follows the arrivals.
    """
    pareto = arrivals == "pareto"
    if hurst is None:
        hurst = min(max((3 - shape) / 2, 0.5), 0.99) if pareto else 0.5
    for wrong, message in (
        (
            arrivals not in ("poisson", "pareto"),
            f'Arrivals "{arrivals}" are not known. Give poisson or pareto.',
        ),
        (
            not 1 < shape < 100,
            f"The shape {shape} gives no mean rate. Give one above 1, such as 1.2.",
        ),
        (not 0.5 <= hurst < 1, f"The Hurst parameter {hurst} is not possible. Give 0.5 up to 1."),
        (
            not 1000 <= packets <= MOST_PACKETS,
            f"{packets} packets are not possible. Give 1,000 to {MOST_PACKETS:,}.",
        ),
        (seed < 0, f"The seed {seed} is negative. Give 0 or more."),
    ):
        if wrong:
            raise InputError(message)
    system = System(scenario)
    model = TrafficModel(system)
    state = model.state(system.installed)
    _check_stable(model, state)
    stages = _stages(*(_demand_ways(model, state) if model.listed else _jackson_ways(model)))
    channels = engine.Channels(
        np.cumsum([0, *state.servers.units]), state.servers.service, state.transit
    )
    runs = [
        engine.run(stages, channels, packets // RUNS, shape * pareto, [seed, i])
        for i in range(RUNS)
    ]
    return Simulation(
        arrivals=arrivals,
        shape=shape if pareto else None,
        hurst=hurst,
        seed=seed,
        packets=packets // RUNS * RUNS,
        packet_hops=int(sum(run.totals[3] for run in runs)),
        exact=False,
        mean_delay_seconds=_mean([run.totals[1] / run.totals[0] for run in runs]),
        formula_delay_seconds=state.mean_delay,
        queues=tuple(_queue(model, state, runs, c, hurst) for c in busy_channels(state)),
    )


def _check_stable(model: TrafficModel, state: State) -> None:
    summary, source = summary_of(model, state), source_of(model.system.scenario)
    if not model.system.scenario.traffic.packet_size:
        message = 'packets need a size. Add packet_size = "1000 B" in [traffic].'
        raise InputError(source.problem(("traffic",), message))
    if summary.overloaded:
        message = (
            f"{words.some(summary.overloaded)} would queue without end. "
            "Lower the demand, or add capacity."
        )
        raise InputError(source.problem((), f"overload: {message}"))
    if summary.unrouted:
        raise InputError(
            source.problem((), f"there is no route for {words.some(summary.unrouted)}. Add a link.")
        )


def _demand_ways(model: TrafficModel, state: State) -> tuple[Ways, list[tuple[Hashable, float]]]:
    """A stage for each target and each channel on the way to it, and the sources with rates."""
    topology, demands, ways = model.topology, model.demands, Ways()
    for target in np.unique(demands.destinations).tolist():
        shares = model.router.paths(state.usable, demands.exits.at(target).tolist()).shares
        waiting = demands.sources[demands.destinations == target].tolist()
        while waiting:
            node = waiting.pop()
            if (target, 2 * node) not in ways:
                arcs = [a for a in range(*topology.starts[node : node + 2]) if shares[a]]
                ways[target, 2 * node] = (
                    2 * node,
                    [((target, int(topology.arcs[a, CHANNEL])), shares[a]) for a in arcs],
                )
                for other, channel in topology.arcs[arcs][:, [NEIGHBOUR, CHANNEL]].tolist():
                    ways[target, channel] = channel, [((target, 2 * other), 1.0)]
                    waiting.append(other)
    sources = zip(*(column.tolist() for column in demands[:3]), strict=True)
    return ways, [((target, 2 * source), rate) for source, target, rate in sources]


def _jackson_ways(model: TrafficModel) -> tuple[Ways, list[tuple[Hashable, float]]]:
    traffic = model.system.scenario.traffic
    ways: Ways = {
        name: (2 * i, [*traffic.routing.get(name, {}).items()])
        for name, i in model.system.number.items()
    }
    rate = traffic.source_rate or 0.0
    return ways, [(name, share * rate) for name, share in traffic.entry.items() if share]


def _stages(ways: Ways, sources: list[tuple[Hashable, float]]) -> engine.Stages:
    number = {stage: i for i, stage in enumerate(ways)}

    def onward(choices: list[tuple[Hashable, float]]) -> Iterator[tuple[int, float]]:
        total = 0.0
        for stage, share in choices:
            total += share
            yield number[stage], total
        if total < 1 - 1e-9:
            yield engine.LEAVES, 1.0

    lists = [list(onward(choices)) for _, choices in ways.values()]
    return engine.Stages(
        np.array([channel for channel, _ in ways.values()], np.int64),
        np.cumsum([0, *map(len, lists)]),
        np.array([stage for choices in lists for stage, _ in choices], np.int64),
        np.array([below for choices in lists for _, below in choices]),
        np.array([number[stage] for stage, _ in sources], np.int64),
        np.array([1 / rate for _, rate in sources]),
    )


def _queue(
    model: TrafficModel, state: State, runs: list[engine.Tally], c: int, hurst: float
) -> SimulatedQueue:
    seen = all(run.visits[c] for run in runs)
    load = float(state.loads[c])
    return SimulatedQueue(
        *model.channel_name(c),
        load,
        _mean([(run.waited[c] + run.served[c]) / run.visits[c] for run in runs]) if seen else None,
        float(state.waits[c] + state.servers.service[c]),
        _mean([run.waited[c] / run.totals[2] for run in runs]) if seen else None,
        float(state.waits[c] * state.arrivals[c]),
        self_similar_buffer(load, hurst),
    )


def _mean(samples: list[float]) -> Estimate:
    mean = float(np.mean(samples))
    spread = 2.262 * float(np.std(samples, ddof=1)) / math.sqrt(RUNS)  # Student's t for ten runs
    return Estimate(mean, max(0.0, mean - spread), mean + spread)
