"""GML. NetworkX's reader refuses repeated labels and edges, which real files are full of."""

import html
import re
from typing import Any

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.graphs.attributes import Graph, add_graph
from optimizer.importers.inventory import MOST_NESTING, Inventory, too_deep

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
Pairs = list[tuple[str, Any]]


def read_gml(inventory: Inventory, text: str, file: str) -> None:
    pairs = next((v for k, v in _parse(text, file) if k == "graph" and isinstance(v, list)), [])
    top = dict(pairs)
    title = top.get("network") or top.get("label") or top.get("name")
    graph = Graph(file, title if isinstance(title, str) else "", top.get("directed") == "1")
    nodes = [_attributes(value) for key, value in pairs if key == "node"]
    edges = [_attributes(value) for key, value in pairs if key == "edge"]
    graph.edges = [(edge.get("source", ""), edge.get("target", ""), edge) for edge in edges]
    linked = {end for edge in graph.edges for end in edge[:2]}
    for node in nodes:
        if node.get("isgroup") != "1" or node.get("id") in linked:  # else it is only a box
            graph.add_node(node.get("id"), node)
    add_graph(inventory, graph)


def _attributes(value: Any) -> dict[str, str]:
    """yEd keeps an element's label and its arrowheads with its drawing."""
    pairs = dict(value) if isinstance(value, list) else {}
    drawn, label = (
        dict(pairs[key]) if isinstance(pairs.get(key), list) else {}
        for key in ("graphics", "labelgraphics")
    )
    found = {"label": label["text"]} if isinstance(label.get("text"), str) else {}
    if "source" in pairs and "fill" in drawn:
        found["directed"] = str(("sourcearrow" in drawn) != ("targetarrow" in drawn))
    return found | {key: text for key, text in pairs.items() if isinstance(text, str) and text}


def _parse(text: str, file: str) -> Pairs:
    """Keys in lower case, each with its text or its list of further pairs."""
    open_lists: list[Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and token[0] not in '[]"':
            key = token.lower()
        elif key is None or token == "]" or token.count('"') == 1:
            line = text.count("\n", 0, found.start()) + 1
            message = f"{quoted(token)} is out of place in GML. Check brackets and quotes."
            raise InputError(Problem(message, file, line))
        elif token == "[":
            open_lists[-1].append((key, inner := Pairs()))
            open_lists.append(inner)
            key = None
            if len(open_lists) > MOST_NESTING:
                raise too_deep(file)
        else:
            open_lists[-1].append((key, html.unescape(token.strip('"')[:1000])))
            key = None
    if len(open_lists) > 1 or key:
        raise InputError(
            Problem("ends before its last ]. It may be cut short: export it again.", file)
        )
    return open_lists[0]
