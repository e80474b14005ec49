"""Services: every site's figure, and plans and curves for many sites."""

from functools import partial
from itertools import product
from pathlib import Path

from measure import heading, measure, row
from networks import backbone, campus, closets, edges_of, far_pair, grid, mesh, published, stores

import optimizer


def all_sites(files: list[Path]) -> None:
    title = "Every site of a mesh, exact, with the figures on outages"
    heading(title, "network", "sites", "links at", "one far pair", "all sites", "times as long")
    cases = {name: published(name) for name in ("sndlib/germany50", "gabriel/100/0")}
    cases |= {name: published(name) for name in ("gabriel/125/0", "gabriel/150/0")}
    cases |= {file.stem: edges_of(optimizer.load(file)) for file in files}
    cases |= {f"grid {n}×{n}": grid(n) for n in (8, 10)}
    for (name, edges), down in product(cases.items(), (0.01, 0.08)):
        ends, network = far_pair(edges), partial(mesh, edges, down, repair_hours=10)
        pair = measure(partial(optimizer.evaluate, network(ends=ends)), 120)
        every = measure(partial(optimizer.evaluate, network(hub=ends[0])), 120)
        (far,) = (s for s in every.value.services if s.node == str(ends[1]))
        assert every.value.exact
        assert abs(far.shortfall / pair.value.shortfall - 1) < 1e-9
        ratio = f"{every.seconds / pair.seconds:.1f}"
        row(name, len(every.value.services), f"{1 - down:g}", pair, every, ratio)


def planning() -> None:
    heading("Plans", "network", "asks", "budget", "gap", "time and memory")
    cases = [
        ("60 stores", partial(stores, 60, 20_000)),
        ("2,000 stores", partial(stores, 2000, 700_000)),
        ("200 closets with three needs each", partial(closets, 200, 250_000)),
        *((name, partial(backbone, name, 0.2)) for name in ("gabriel/50/0", "gabriel/75/0")),
        *(
            (_campus_name(n, alike), partial(campus, n, False, 8000 * n, services, alike))
            for n in (50, 500)
            for services, alike in ((True, True), (False, True), (True, False))
        ),
    ]
    for name, make in cases:
        scenario = make()
        gap = 1e-4 if scenario.services else 1e-3
        result = measure(partial(optimizer.plan, scenario, gap=gap), 120)
        asks = "services" if scenario.services else "connect"
        proven = "none" if result.value.gap is None else f"{100 * result.value.gap:.2g} %"
        row(name, asks, f"{scenario.goal.budget:,.0f}", proven, result)


def years(files: list[Path]) -> None:
    heading(
        "Three yearly budgets, to 1 %", "network", "each year's budget", "gap", "time and memory"
    )
    cases = {"60 stores": stores(60), "2,000 stores": stores(2000)}
    cases |= {file.stem: optimizer.load(file) for file in files}
    for (name, network), share in product(cases.items(), (60, 250)):
        budget = share * sum(len(service.sites) for service in network.services)
        scenario = optimizer.with_goal(network, budgets=[budget] * 3)
        result = measure(partial(optimizer.plan, scenario, gap=0.01, time_limit=30), 120)
        row(name, f"{budget:,}", f"{100 * result.value.gap:.2g} %", result)


def curves() -> None:
    def traced(scenario: optimizer.Scenario) -> tuple[int, float]:
        found = optimizer.curve(scenario, gap=0.01)
        return len(found.points), found.gap

    heading("Curves, to 1 % at every budget", "network", "points", "gap", "time and memory")
    cases = {"60 stores": stores(60), "gabriel/75/0": backbone("gabriel/75/0", 0.2)}
    cases |= {_campus_name(50, a): campus(50, False, services=True, alike=a) for a in (True, False)}
    for name, scenario in cases.items():
        result = measure(partial(traced, scenario), 120)
        row(name, f"{result.value[0]:,}", f"{100 * result.value[1]:.2f} %", result)


def curves_cut_short() -> None:
    def traced(scenario: optimizer.Scenario, workers: int) -> tuple[float, int, int]:
        seen: list[optimizer.Curve] = []
        found = optimizer.curve(scenario, time_limit=8, workers=workers, sketch=seen.append)
        worse = sum(
            min(p.shortfall for p in found.points if p.cost <= step.cost + 1e-6)
            > step.shortfall * (1 + 1e-9)
            for step in found.greedy
        )
        first = next(sketch.seconds for sketch in [*seen, found] if len(sketch.points) > 1)
        return first, sum(point.status == "optimal" for point in found.points), worse

    heading(
        "Curves cut short at 8 s",
        "network",
        "processes",
        "first drawn",
        "proven points",
        "above greedy",
    )
    for name in ("gabriel/30/0", "gabriel/60/0"):
        for workers in (1, 2):
            first, proven, worse = measure(partial(traced, backbone(name, 0.2), workers), 120).value
            row(name, workers, f"{first:.1f} s", proven, worse)


def _campus_name(buildings: int, alike: bool) -> str:
    return f"{20 * buildings:,} access switches" + ", each riser of its own length" * (not alike)
