"""Printed values from Rahman, and from Kayashev, Rahman and Sharipov. Many are cut, not rounded."""

import math

import pytest
from pytest import approx

from optimizer import evaluate, formulas
from tests.networks import scenario


def printed(text):
    """Within one unit of the last printed digit."""
    return approx(float(text), abs=10.0 ** -len(text.split(".")[1]))


def campus(blocks, copies):
    """Tiers fully meshed with perfect links; no blocks means two tiers."""
    cores = [f"core-{i}" for i in range(copies)]
    nodes = [{"name": "servers"}, *({"name": core, "part": "core"} for core in cores)]
    links = [("servers", core) for core in cores]
    for b, size in enumerate(blocks or [6]):
        uplinks = [f"dist-{b}-{i}" for i in range(copies)] if blocks else cores
        access = [f"access-{b}-{i}" for i in range(size)]
        nodes += [{"name": name, "part": "access"} for name in access]
        links += [(u, a) for u in uplinks for a in access]
        if blocks:
            nodes += [{"name": name, "part": "dist"} for name in uplinks]
            links += [(core, u) for core in cores for u in uplinks]
    return scenario(
        nodes=nodes,
        links=[{"between": pair} for pair in links],
        parts={n: {"mtbf": 8760, "mttr": h} for n, h in (("core", 24), ("dist", 6), ("access", 1))},
        goal={"connect": ["servers", "access-*"]},
    )


@pytest.mark.parametrize(
    ("blocks", "single", "doubled"),
    [
        ([], "0.996585", "0.999308"),
        ([6], "0.995903", "0.999307"),
        ([2, 2, 2], "0.99454", "0.999306"),
    ],
)
def test_campus_designs(blocks, single, doubled):
    assert evaluate(campus(blocks, 1)).availability == printed(single)
    assert evaluate(campus(blocks, 2)).availability == printed(doubled)


def backbone(links):
    names = sorted({end for pair in links.split() for end in pair})
    return scenario(
        nodes=[{"name": n, "part": "edge" if n.isalpha() else "transit"} for n in names],
        links=[{"between": list(pair)} for pair in links.split()],
        parts={"edge": {"mtbf": 8760, "mttr": 1}, "transit": {"mtbf": 8760, "mttr": 3}},
        goal={"connect": [n for n in names if n.isalpha()]},
    )


# Two edge switches, each on two of five transit switches that form a wheel.
BACKBONE_7 = backbone("a1 a2 b3 b4 12 24 43 31 01 02 03 04")
# Five edge switches and four transit switches with the paper's counts, ψ = 1, 4, 3, 0, 0.
BACKBONE_9 = backbone("a1 a2 b2 b3 c3 c4 d1 d2 e3 e4 12 13 14 23 24 34")


def test_backbones():
    assert evaluate(BACKBONE_7).availability == printed("0.9997715")
    assert evaluate(BACKBONE_9).availability == printed("0.9994290678")


@pytest.mark.parametrize(
    ("units", "reliabilities", "readinesses"),
    [
        (16, "0.8514 0.9890 0.9994 0.9999", "0.8510 0.9885 0.9989 0.9994"),
        (24, "0.7856 0.9761 0.9982 0.9999", "0.7852 0.9756 0.9977 0.9994"),
    ],
)
def test_spare_ports(units, reliabilities, readinesses):
    for spares, (p, r) in enumerate(zip(reliabilities.split(), readinesses.split(), strict=True)):
        pool = scenario(
            pools=[{"name": "ports", "part": "port", "count": units, "need": units - spares}],
            parts={"port": {"reliability": 0.99}},
            goal={"metric": "reliability"},
        )
        assert evaluate(pool).value == printed(p)
        assert formulas.group_reliability(units, spares, 0.99) == printed(p)
        assert formulas.readiness(units, spares, 0.99, 0.9995) == printed(r)


def test_least_spares():
    p = math.exp(-1e-4 * 120)
    sizes = [70, 60, 50, 40, 30, 20, 10]
    assert [formulas.least_spares(n, p, 0.9995, 0.99) for n in sizes] == [4, 3, 3, 3, 2, 2, 1]
    assert [formulas.least_spares(n, 0.99, 0.9995, 0.99) for n in (16, 24, 160)] == [2, 2, 5]


def test_with_the_systems_own_availability_seventy_need_three():
    def readiness(spares):
        pool = {"name": "room", "part": "pc", "count": 70, "need": 70 - spares}
        goal = {"metric": "readiness", "mission_time": 120}
        return evaluate(
            scenario(pools=[pool], parts={"pc": {"failure_rate": 1e-4, "mttr": 5}}, goal=goal)
        )

    assert readiness(2).value < 0.99 < readiness(3).value
    assert readiness(3).value == approx(readiness(3).availability * readiness(3).reliability)
