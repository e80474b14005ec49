"""Jobs that no peer does."""

from functools import partial
from pathlib import Path

import networkx as nx
from measure import heading, measure, row
from networks import campus, grid, mesh, published

import optimizer


def large(files: list[Path]) -> None:
    heading("Large networks, exact", "network", "links", "time and memory")
    cases = {"gabriel/200/0": mesh(published("gabriel/200/0"), 0.01)}
    cases |= {file.stem: optimizer.load(file) for file in files}
    for buildings in (50, 500):
        name = f"campus, {20 * buildings:,} access switches, all twins bought"
        cases[name] = _all_bought(campus(buildings, transit=False))
    for name, scenario in cases.items():
        result = measure(partial(optimizer.evaluate, scenario), 120)
        assert result.value.exact
        row(name, f"{sum(link.units for link in scenario.links):,}", result)


def beyond() -> None:
    heading(
        "Beyond exact", "network", "shortfall", "guaranteed", "99 % confidence", "time and memory"
    )
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(22, 23, periodic=True))
    gabriel = nx.k_core(nx.Graph(published("gabriel/500/0")), 2)
    cases = {
        "gabriel/500/0 without its spurs": mesh(list(gabriel.edges), 2e-4),
        "grid 23×23": mesh(grid(23), 5e-4),
        "torus 22×23": mesh(list(torus.edges), 7e-3),
        "random, 500 nodes of degree 4": mesh(list(nx.random_regular_graph(4, 500, 1).edges), 7e-3),
    }
    for name, scenario in cases.items():
        result = measure(partial(optimizer.evaluate, scenario), 200)
        e = result.value
        spans = [
            f"{100 * (s[0] / e.shortfall - 1):+.2g} % to {100 * (s[1] / e.shortfall - 1):+.2g} %"
            if s
            else ""
            for s in (e.shortfall_bounds, e.shortfall_interval)
        ]
        row(name, f"{e.shortfall:.3g}", *spans, result)


def _all_bought(scenario: optimizer.Scenario) -> optimizer.Scenario:
    tables = {"nodes": scenario.nodes, "links": scenario.links}
    bought = {k: tuple(e.model_copy(update={"count": 1}) for e in v) for k, v in tables.items()}
    return scenario.model_copy(update=bought)
