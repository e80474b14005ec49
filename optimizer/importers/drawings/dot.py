"""Graphviz DOT, with ports as in `"leaf1":"swp1" -- "spine1":"swp2"`."""

import contextlib
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.errors import InputError, Problem
from optimizer.importers.drawings.html_labels import lines_of
from optimizer.importers.graphs.attributes import PORTS, Graph, add_graph
from optimizer.importers.inventory import Inventory, too_deep
from optimizer.importers.port_names import same_port

LARGEST_DOT = 300_000  # characters; the parser needs about ten seconds for that many
MOST_BRACES = 6  # within each other
MOST_EDGES = 100_000  # once groups of ends are written out
_STRING = r'"(?:\\.|[^"\\])*"'
_END = re.compile(rf"({_STRING}|<.*>|[^:]*)(?::({_STRING}|[^:]*))?(?::.*)?", re.DOTALL)
_COMPASS = {"n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"}
_SETTINGS = ("node", "edge", "graph")
End = tuple[str, str]  # a node and its port


def read_dot(inventory: Inventory, text: str, file: str) -> None:
    for drawing in _parse(text, file):
        nodes: dict[str, dict[str, str]] = {}
        edges = list(_edges(drawing.obj_dict, nodes, {}, {}, file))
        is_directed = drawing.get_type() == "digraph"
        graph, seen = Graph(file, "", is_directed), set[frozenset]()
        for key, node in nodes.items():
            label = node.pop("label", "")
            is_plain = label and "|" not in label and "\\N" not in label
            graph.add_node(key, node | {"label": (*lines_of(label * bool(is_plain)), key)[0]})
        for (a, a_port), (b, b_port), edge in edges:
            a_port = a_port or edge.get("taillabel", "")
            b_port = b_port or edge.get("headlabel", "")
            has_ports = all(re.search(r"\d", port) for port in (a_port, b_port))
            pair = frozenset(
                [(a, same_port(a_port)), (b, same_port(b_port))] if has_ports else [a, b]
            )
            if pair in seen and (has_ports or drawing.obj_dict["strict"]):
                inventory.note(
                    "Cables that were listed twice, or from both ends, count once", f"{a}--{b}"
                )
            else:
                is_one_way = (
                    is_directed and not has_ports and edge.get("dir") not in ("none", "both")
                )
                labels = " ".join(lines_of(edge.get("label") or edge.get("xlabel", "")))
                extra = {"directed": is_one_way, "label": labels, PORTS: (a_port, b_port)}
                graph.edges.append((a, b, {**edge, **extra}))
            seen.add(pair)
        add_graph(inventory, graph.without_lone_nodes(inventory))


def _parse(text: str, file: str) -> list[Any]:
    import pydot

    if len(text) > LARGEST_DOT:
        message = f"is over the limit of {LARGEST_DOT:,} characters for DOT. Split it by site."
        raise InputError(Problem(message, file))
    depth = 0
    for token in re.findall(rf"{_STRING}|[{{}}]", text):
        if (depth := depth + (token == "{") - (token == "}")) > MOST_BRACES:
            message = f"has over {MOST_BRACES} braces within each other. Remove some clusters."
            raise InputError(Problem(message, file))
    said = io.StringIO()  # pydot prints what is wrong
    try:
        with contextlib.redirect_stdout(said):
            drawings = pydot.graph_from_dot_data(text)
    except RecursionError:
        raise too_deep(file) from None
    except Exception:  # a damaged file can raise nearly anything in its actions
        drawings = None
    if not drawings:
        line = re.search(r"line:(\d+)", said.getvalue())
        message = "is not valid DOT. Check its braces and quotes."
        raise InputError(Problem(message, file, line and int(line[1])))
    return drawings


def _edges(
    part: Mapping[str, Any],
    nodes: dict[str, dict[str, str]],
    for_nodes: dict[str, str],
    for_edges: dict[str, str],
    file: str,
) -> Iterator[tuple[End, End, dict[str, str]]]:
    """The edges of a graph and its subgraphs. `nodes` gains all that they name."""
    defaults = {"node": dict(for_nodes), "edge": dict(for_edges), "graph": {}}
    statements = [
        s for key in ("nodes", "edges", "subgraphs") for group in part[key].values() for s in group
    ]

    def ends(point: Any) -> list[End]:
        if isinstance(point, Mapping):  # as in a -- { b c }
            inner: dict[str, dict[str, str]] = {}
            waiting.extend(_edges(point, inner, defaults["node"], defaults["edge"], file))
            nodes.update(inner | nodes)
            return [(name, "") for name in inner]
        name, port = map(_unquoted, _END.fullmatch(str(point)).groups(""))  # type: ignore[union-attr]
        nodes.setdefault(name, dict(defaults["node"]))
        return [(name, "" if port in _COMPASS else port)]

    for statement in sorted(statements, key=lambda statement: statement["sequence"] or 0):
        given = {
            key.lower(): _unquoted(value or "") for key, value in statement["attributes"].items()
        }
        waiting: list[tuple[End, End, dict[str, str]]] = []
        if "points" in statement:
            here, there = map(ends, statement["points"])
            if len(here) * len(there) > MOST_EDGES:
                raise InputError(Problem(f"has over the limit of {MOST_EDGES:,} edges.", file))
            if "invis" not in (edge := defaults["edge"] | given).get("style", ""):
                waiting += ((a, b, edge) for a in here for b in there)
        elif "subgraphs" in statement:
            waiting += _edges(statement, nodes, defaults["node"], defaults["edge"], file)
        elif statement["name"] in _SETTINGS:
            defaults[statement["name"]] |= given
        else:
            nodes[ends(statement["name"])[0][0]] |= given
        yield from waiting


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text[:1] == text[-1:] == '"' else text
