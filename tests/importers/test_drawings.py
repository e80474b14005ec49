"""Drawings are read as they look."""

import json
import shutil
import struct
import subprocess
import zlib
from collections import Counter
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.importers.drawings.dot_syntax import drawings_in
from tests.importers import samples
from tests.importers.helpers import imported, pairs


def shape(key, x, y, width=60, height=60, label=None, style="", parent="1"):
    return (
        f'<mxCell id="{key}" value="{key if label is None else label}" style="{style}" vertex="1" '
        f'parent="{parent}"><mxGeometry x="{x}" y="{y}" width="{width}" height="{height}"/></mxCell>'
    )


def text(label, x, y):
    return shape(label, x, y, 40, 20, style="text;")


def line(*ends, label="", key=None, style="", via=()):
    """Each end is a cell's id, or a point."""
    named = dict(zip(("source", "target"), ends, strict=True))
    ids = " ".join(f'{side}="{end}"' for side, end in named.items() if isinstance(end, str))
    points = "".join(
        f'<mxPoint x="{end[0]}" y="{end[1]}" as="{side}Point"/>'
        for side, end in named.items()
        if isinstance(end, tuple)
    )
    waypoints = "".join(f'<mxPoint x="{x}" y="{y}"/>' for x, y in via)
    return (
        f'<mxCell id="{key or (ends, label)}" value="{label}" style="{style}" edge="1" parent="1" '
        f"{ids}><mxGeometry>{points}<Array>{waypoints}</Array></mxGeometry></mxCell>"
    )


def drawing(**pages):
    start = '<mxGraphModel><root><mxCell id="1"/>' + "".join(
        shape(n, 300 * i, 0) for i, n in enumerate("abc")
    )
    body = (
        f'<diagram name="{t}">{start}{"".join(cells)}</root></mxGraphModel></diagram>'
        for t, cells in pages.items()
    )
    return f"<mxfile>{''.join(body)}</mxfile>"


ROOM = shape("room", -50, -50, 900, 400)
STAR = {"LAN+a": 1, "LAN+b": 1, "LAN+c": 1}
BUS = line((0, 200), (700, 200), label="LAN", key="bus")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([ROOM, line((62, 30), (300, 30)), line("c", (630, 200))], {"a+b": 1}),
        (
            [
                shape("g", 1000, 0, label="", style="group"),
                shape("d", 0, 0, parent="g"),
                line("c", (1000, 30)),
            ],
            {"c+d": 1},
        ),
        (
            [shape("p", 55, 20, 10, 10, ""), shape("q", 295, 20, 20, 10, "24"), line("p", "q")],
            {"a+b": 1},
        ),
        ([text("Gi0/1", 150, 20), line("a", "Gi0/1"), line("Gi0/1", "b")], {"a+b": 1}),
        ([text("Gi0/1", 70, 20), line("Gi0/1", "b")], {"a+b": 1}),
        (
            [
                shape("x", 0, 300, label=""),
                text("Gi0/1", 60, 320),
                text("d", 10, 375),
                line("x", "a"),
            ],
            {"a+d": 1},
        ),
        (
            [shape("x", 0, 300, label=""), text("d", 10, 375), line("x", "a"), line("d", "b")],
            {"a+d": 1, "b+d": 1},
        ),
        ([BUS, *(line(name, "bus") for name in "abc")], STAR),
        ([BUS, *(line(name, (300 * i + 30, 200)) for i, name in enumerate("abc"))], STAR),
        ([line("a", "b", key="e"), text("why", 0, 300), line("why", "e")], {"a+b": 1}),
        (
            [
                shape("wan", 340, -20, 280, 100, style="shape=cloud"),
                line("a", "b"),
                shape("d", 900, 0),
                line("c", "d"),
            ],
            {"a+b": 1, "b+wan": 1, "c+wan": 1, "c+d": 1},
        ),
        (
            [shape("wan", -50, -50, 900, 200, style="shape=cloud"), line("a", "b"), line("b", "c")],
            {"a+b": 1, "b+c": 1},
        ),
        (
            [
                line("a", "b", label=t)
                for t in ("iBGP", "GRE tunnel", "Gi1 - iLO", "eBGP 10G", "VLAN 7")
            ],
            {"a+b": 2},
        ),
        ([line("a", "b", key=key) for key in "ef"], {"a+b": 1}),
    ],
    ids=range(14),
)
def test_lines_join_what_they_seem_to(cells, expected):
    assert pairs(imported(drawing(page=cells))[0]) == expected


def icon(key, x, y, size=60, parent="1"):
    return shape(key, x, y, size, size, "", "shape=mxgraph.cisco.router", parent)


def routed(*ends, y=200, style=""):
    """From one of a, b and c down to a level, along it, and up to another."""
    via = [(300 * "abc".index(end) + 30, y) for end in ends]
    return line(*ends, via=via, style=f"edgeStyle=orthogonalEdgeStyle;{style}")


MESH = [routed("a", "b"), routed("b", "c"), routed("a", "c")]
CHAIN = [line("a", "b"), line("b", "c")]
ICON = [icon("x", 0, 300), line("x", "a")]
SITE = [shape("site", 0, 200, 300, 200), shape("d", 100, 300)]
UNSEEN = "strokeColor=none;fillColor=none"
READINGS = {
    "along a drawn bar": ([BUS, *MESH], "LAN+a LAN+b LAN+c", "run along a bar"),
    "along a bar that is a shape": (
        [shape("LAN", 0, 195, 700, 10, style="line;"), *MESH, line("a", "LAN")],
        "LAN+a LAN+b LAN+c",
        "run along a bar",
    ),
    "across a bar": ([BUS, shape("d", 0, 300), line("a", "d")], "a+d", "do not join"),
    "along each other": (MESH, "a+b a+c b+c", "as on a bus"),
    "hidden by its reverse": ([line("a", "b"), line("b", "a")], "a+b", "count once"),
    "side by side": ([line("a", "b"), routed("b", "a")], "a+b a+b", "separate cables (1): a--b"),
    "an arrow among plain lines": (
        [line("a", "b", style="endArrow=none"), line("b", "c")],
        "a+b b+c",
        "for cables too (1): b--c",
    ),
    "two lines that meet": (
        [line("a", (200, 200)), line("b", (200, 200))],
        "a+b",
        "Lines that meet",
    ),
    "on a frame's border, before a device": (
        [shape("site", 0, 200, 300, 200), shape("d", 0, 215), line("a", (30, 200))],
        "a+site",
        "frame's border",
    ),
    "a tunnel by free text": (
        [*CHAIN, routed("a", "c"), text("IPsec", 300, 175)],
        "a+b b+c",
        "no path (1): a--c (IPsec)",
    ),
    "the dashed of two is the tunnel": (
        [routed("a", "b"), routed("a", "c", y=220, style="dashed=1"), text("VPN", 150, 200)],
        "a+b",
        "no path (1): a--c (VPN)",
    ),
    "either may be the tunnel": (
        [routed("a", "b"), routed("a", "c", y=220), text("VPN", 150, 200)],
        "a+b a+c",
        "tunnel were kept as cables (2)",
    ),
    "a device's protocol": ([*CHAIN, text("BGP", 345, 55)], "a+b b+c", "kept as cables"),
    "a tunnel as a shape": (
        [shape("tunnel", 150, 200), line("a", "tunnel")],
        "a+tunnel",
        "named like a session or a tunnel",
    ),
    "on a frame's border": ([*SITE, line("a", (30, 202))], "a+site", "frame's border"),
    "within a frame": ([*SITE, *CHAIN, line("a", (30, 260))], "a+b b+c", "do not join"),
    "pointing at a shape": ([line("a", (280, 30))], "a+b", "stop short"),
    "passing a shape": ([line("b", "c"), line((280, 300), (280, 30))], "b+c", "do not join"),
    "on a caption": (
        [icon("x", 0, 300), text("d", 10, 370), line("b", (52, 385))],
        "b+d",
        "nearest text",
    ),
    "an unseen box as caption": ([*ICON, shape("d", 0, 380, style=UNSEEN)], "a+d", "nearest"),
    "a box as caption": ([*ICON, shape("d", 0, 362, 60, 20)], "a+d", "nearest text"),
    "a box with a line is no caption": (
        [*ICON, shape("d", 0, 362, 60, 20), line("d", "b")],
        "a+router x b+d",
        "stencils",
    ),
    "an icon in a box": ([*ICON, shape("d", -20, 280, 100, 120), line("d", "b")], "a+d b+d", ""),
    "an icon grouped with a box": (
        [
            shape("g", 0, 300, label="", style="group"),
            icon("x", 0, 0, parent="g"),
            shape("d", 0, 80, parent="g"),
            line("x", "a"),
        ],
        "a+d",
        "",
    ),
    "a badge": ([icon("x", 345, 20, 30), line("a", "b"), line("x", "c")], "a+b b+c", "a piece"),
    "a caption and a remark": (
        [*ICON, text("d", 10, 365), text("spare", 62, 320)],
        "a+d",
        "check their names (1): d (or spare)",
    ),
    "another device's text": (
        [*ICON, shape("e", 0, 400), text("old", 10, 380)],
        "a+router x",
        "stencils",
    ),
    "a line's text": (
        [icon("x", 150, 0), line("x", "b"), text("fibre", 215, 10)],
        "b+router x",
        "stencils",
    ),
    "an address": ([*ICON, text("10.0.0.1", 10, 362)], "10.0.0.1+a", "nearest text"),
    "ports in brackets": (
        [text("[eth1] .2", 150, 20), line("a", "[eth1] .2"), line("[eth1] .2", "b")],
        "a+b",
        "",
    ),
    "a text as a node": ([text("ISP", 0, 300), line("ISP", "a")], "ISP+a", "Free texts"),
    "an icon with no line": ([*CHAIN, icon("x", 0, 300)], "a+b b+c", "left out (1): router x"),
    "a stroke": ([*CHAIN, shape("s", 60, 90, 240, 10, "", "line;")], "a+b b+c", "no connectors"),
}


@pytest.mark.parametrize("case", READINGS)
def test_a_reading_that_is_in_doubt_is_named(case):
    cells, expected, note = READINGS[case]
    network, notes = imported(drawing(page=cells))
    assert " ".join(sorted(pairs(network).elements())) == expected
    assert note in notes


def test_lines_that_fan_out_from_one_device_are_no_bus():
    assert "bus" not in imported(drawing(page=[routed("a", "b"), routed("a", "c")]))[1]


@pytest.mark.parametrize(
    ("titles", "expected"),
    [
        (("Y2019", "Y2021"), ["b+c"]),
        (("Proposed", "Current"), ["b+c"]),
        (("Cables", "BGP"), ["a+b"]),
        (("North", "South"), ["a+b", "b+c"]),
    ],
)
def test_pages_are_joined_unless_they_are_versions(titles, expected):
    pages = dict(zip(titles, ([line("a", "b")], [line("b", "c")]), strict=True))
    assert list(pairs(imported(drawing(**pages))[0])) == expected


@pytest.mark.parametrize("kind", [b"tEXt", b"zTXt"])
def test_the_drawing_in_a_png(kind):
    value = quote(samples.DRAWIO).encode()
    body = b"mxfile\0" + (value if kind == b"tEXt" else b"\0" + zlib.compress(value))
    png = b"\x89PNG\r\n\x1a\n" + struct.pack(">I4s", len(body), kind) + body + b"0000"
    assert pairs(imported(png)[0]) == {"Ost+West": 2, "Süd+West": 1}


NAME = st.sampled_from(["a", "b:p1", '"c d"', "7", '"x" + "y"', "<<b>h</b>>", "é:n", '"node"'])
STATEMENTS = st.recursive(
    NAME,
    lambda inner: st.one_of(
        st.lists(inner, max_size=3).map(lambda s: "subgraph { /* } */ " + "; ".join(s) + "\n}"),
        st.lists(inner, min_size=2, max_size=3).map(
            lambda s: "{" + " -- ".join(s) + ' [label="]"]}'
        ),
    ),
    max_leaves=8,
)


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@given(STATEMENTS)
def test_dot_has_the_edges_that_graphviz_finds(statements):
    source = f"graph {{ rankdir=LR {statements} }}"
    theirs = json.loads(subprocess.check_output(["dot", "-q", "-Tdot_json"], input=source.encode()))
    names = [node["name"] for node in theirs.get("objects", [])]
    (ours,) = drawings_in(source, "")
    assert Counter(frozenset((a[0], b[0])) for a, b, _ in ours.edges) == Counter(
        frozenset((names[edge["tail"]], names[edge["head"]])) for edge in theirs.get("edges", [])
    )


def test_dot_may_nest_deeply():
    assert pairs(imported("graph {" + "subgraph {" * 35 + "a -- b" + "}" * 36)[0]) == {"a+b": 1}


def test_yaml_merge_keys():
    network, _ = imported(
        "x: &x {kind: ceos}\nmore: &more {b: {<<: *x, kind: linux}}\ntopology:\n"
        "  nodes: {<<: [*more], a: {<<: *x}}\n  links: [{endpoints: ['a:e1', 'b:e1']}]"
    )
    assert {node.name: node.part for node in network.nodes} == {"a": "ceos", "b": "linux"}
