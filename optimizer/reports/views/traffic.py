"""Queues, demands and throughput; and the simulation beside the formulas."""

from collections.abc import Iterator

from optimizer import words
from optimizer.evaluation.findings.notes import on_routing
from optimizer.evaluation.traffic.analysis import (
    Failure,
    Queue,
    Throughput,
    Totals,
    TrafficAnalysis,
)
from optimizer.evaluation.traffic.simulation import Simulation
from optimizer.reports.views.evaluation import title, traffic_warnings
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.loads import loads_table
from optimizer.results import Estimate
from optimizer.scenario.loading import Scenario


def traffic_view(scenario: Scenario, traffic: TrafficAnalysis) -> View:
    yield title(scenario)
    yield from findings(scenario, traffic)
    yield from (Line(note, "warning") for note in on_routing(scenario))
    if scenario.demands:
        yield loads_table(scenario, traffic.links, most=5)
    yield from delays_and_throughput(scenario, traffic)


def findings(scenario: Scenario, traffic: TrafficAnalysis) -> View:
    yield from traffic_warnings(traffic)
    if traffic.mean_delay_seconds is not None:
        yield Line(f"The mean delay is {_time(traffic.mean_delay_seconds)}.", "strong")
    if traffic.bottleneck and traffic.headroom and traffic.headroom > 1:
        growth = words.share(traffic.headroom - 1)
        room = f"All traffic can grow by {growth} before a queue overloads."
        yield Line(f"The bottleneck is {traffic.bottleneck}. {room}")
    yield from _worst_failures(traffic.failures)


def delays_and_throughput(scenario: Scenario, traffic: TrafficAnalysis) -> View:
    if scenario.traffic.packet_size:
        yield queues_table(traffic)
        rows = [
            [f"{d.source} → {d.target}", words.bit_rate(d.bits_per_second), _time(d.delay_seconds)]
            for d in traffic.demands
        ]
        yield Table(["Slowest demands", ">Rate", ">Delay"], rows, most=3)
    if traffic.throughput:
        yield _throughput(scenario, traffic.throughput)


def queues_table(traffic: TrafficAnalysis) -> Table:
    def figures(of: Queue | Totals) -> list[str]:
        times = map(_time, (of.wait_seconds, of.sojourn_seconds))
        return [*times, _number(of.length), _number(of.population)]

    rows = [
        [_where(q.element, q.direction), str(q.servers), words.share(q.load), *figures(q)]
        for q in traffic.queues
    ]
    headings = [">Wait", ">Sojourn", ">Queue length", ">Population"]
    footer = ["Whole network", "", "", *figures(traffic.totals)]
    return Table(["Busiest queues", ">Units", ">Load", *headings], rows, 5, footer)


def simulation_view(scenario: Scenario, run: Simulation) -> View:
    yield title(scenario)
    kind = "Poisson arrivals" if run.shape is None else f"Pareto arrivals of shape {run.shape:g}"
    yield Line(f"{run.packets:,} packets with {kind}, seed {run.seed}. ± is for 95 % confidence.")
    delay, formula = run.mean_delay_seconds, run.formula_delay_seconds
    versus = f" The Poisson formula gives {_time(formula)}" + (
        f" ({delay.value / formula - 1:+.1%})." if formula and run.shape is None else "."
    )
    yield Line(f"The mean delay is estimated at {_estimated_time(delay)}.{versus}", "strong")
    rows = [
        [
            _where(q.element, q.direction),
            words.share(q.load),
            _estimated_time(q.sojourn_seconds) if q.sojourn_seconds else "–",
            _time(q.formula_sojourn_seconds),
            _number(q.length.value if q.length else None),
            _number(q.formula_length),
            words.figure(q.buffer_packets),
        ]
        for q in run.queues
    ]
    compared = [">Sojourn", ">Formula", ">Waiting", ">Formula"]
    columns = ["Busiest queues", ">Load", *compared, f">Buffer, H = {run.hurst:g}"]
    yield Table(columns, rows, most=12)
    yield Line("Buffers are in packets, by a formula that is meant for loads above 50 %.", "quiet")
    if run.shape is not None and run.shape <= 2:
        yield Line(
            "Gaps of this shape have no finite variance. Runs converge slowly, mostly send faster "
            "than the mean rate, and may give intervals that are too narrow.",
            "warning",
        )


def _worst_failures(failures: tuple[Failure, ...]) -> Iterator[Line]:
    if not failures:
        return
    worst = failures[0]
    if worst.busiest:
        load = f"{words.load(worst.max_utilisation)} on {worst.busiest}"
        cause = "one of its units" if worst.element == worst.busiest else worst.element
        text = f"Worst load after one failure: {load}, when {cause} fails."
        yield Line(text, "warning" if worst.max_utilisation >= 1 else "plain")
    if worst.mean_delay_seconds is not None:
        routed = " that cuts nobody off" * any(failure.unrouted for failure in failures)
        slowest = max(failures, key=lambda failure: failure.mean_delay_seconds or 0)
        yield Line(
            f"Worst mean delay after one failure{routed}: "
            f"{_time(slowest.mean_delay_seconds)}, when {slowest.element} fails."
        )
    if cutting := [failure.element for failure in failures if failure.unrouted]:
        yield Line(
            f"Some traffic has no route when one of these fails: {words.some(cutting)}.", "warning"
        )


def _throughput(scenario: Scenario, throughput: Throughput) -> Table:
    def times(scale: float | None) -> str:
        return "unlimited" if scale is None else f"{scale:.4g} ×"

    best = times(throughput.best_routing)
    if not throughput.exact:
        best += f" to {times(throughput.best_routing_at_most)}"
    limit, has_costs = scenario.goal.max_delay, any(link.igp_cost for link in scenario.links)
    condition = f"within a mean delay of {_time(limit)}" if limit else "before overload"
    rows = [
        [f"By {'least cost' if has_costs else 'fewest hops'}", times(throughput.fewest_hops)],
        ["By the best routing", best],
        ["Quick upper bound", times(throughput.quick_bound)],
    ]
    return Table([f"Throughput {condition}", ">Of all demands"], rows)


def _where(element: str, direction: str) -> str:
    """A link's default name says no more than its direction does."""
    ends = direction.split(" → ")
    is_default = element in ("--".join(ends), "--".join(ends[::-1]))
    return direction if is_default else f"{element} {direction}".strip()


def _time(seconds: float | None) -> str:
    return "–" if seconds is None else words.duration(seconds / 3600)


def _number(value: float | None) -> str:
    return "–" if value is None else words.figure(value)


def _estimated_time(estimate: Estimate) -> str:
    mean = estimate.value
    margin = f" ± {words.share((estimate.high - mean) / mean)}" if mean else ""
    return _time(mean) + margin
