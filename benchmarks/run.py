"""Run the benchmarks, and print their tables as Markdown. Needs `pip install ".[benchmarks]"`."""

import argparse
import os
from pathlib import Path

os.environ.update(OPTIMIZER_KERNELS="compiled", OPENBLAS_NUM_THREADS="1")

import backbones
import peers
import reading
import scale
import sites
import traffic
from burst import burst
from entangled import entangled
from fabrics import fabrics
from networks import campus, grid, mesh

import optimizer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    suites = {
        "graphillion": peers.graphillion,
        "repyability": peers.repyability,
        "allocation": lambda: peers.allocation(arguments.stages),
        "large": lambda: scale.large(arguments.scenario),
        "beyond": scale.beyond,
        "sites": lambda: sites.all_sites(arguments.scenario),
        "planning": sites.planning,
        "years": lambda: sites.years(arguments.sites),
        "curves": sites.curves,
        "short": sites.curves_cut_short,
        "entangled": entangled,
        "fabrics": fabrics,
        "loads": backbones.loads,
        "backbones": backbones.plans,
        "simulation": traffic.simulation,
        "parametric": traffic.parametric,
        "imports": reading.imports,
        "logs": reading.logs,
        "burst": burst,
    }
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(suites)}; default: all")
    parser.add_argument("--stages", type=Path, help="a scenario of pools with a weight limit")
    parser.add_argument(
        "--scenario", type=Path, action="append", default=[], help="one more large network"
    )
    parser.add_argument(
        "--sites", type=Path, action="append", default=[], help="one more to plan over the years"
    )
    arguments = parser.parse_args()
    optimizer.evaluate(mesh(grid(9), 0.01))  # load every kernel and library before timing
    optimizer.evaluate(mesh(grid(9), 0.01, hub=0))
    optimizer.plan(campus(2, True, 20_000))
    for name in arguments.suite or suites:
        suites[name]()


if __name__ == "__main__":
    main()
