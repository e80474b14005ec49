"""Node-link JSON, as NetworkX, D3 and topohub write it."""

import json
from typing import Any

from optimizer.errors import InputError, Problem
from optimizer.importers.graphs.attributes import Graph, add_graph, number
from optimizer.importers.inventory import Inventory, too_deep


def parse_json(text: str, file: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise too_deep(file) from None
    except ValueError as error:
        message = f"is not valid JSON ({getattr(error, 'msg', error)}). Export it again."
        raise InputError(Problem(message, file, getattr(error, "lineno", None))) from None


def read_node_link(inventory: Inventory, data: Any, file: str) -> None:
    data = _lowered(data)
    nodes, edges = data.get("nodes"), data.get("edges", data.get("links"))
    if not (isinstance(nodes, list) and isinstance(edges, list)):
        message = 'is not node-link JSON. It needs the lists "nodes" and "edges" or "links".'
        raise InputError(Problem(message, file))
    about = _lowered(data.get("graph"))
    graph = Graph(file, str(about.get("name", "")), data.get("directed") is True)
    for i, node in enumerate(nodes):
        node = _lowered(node) if isinstance(node, dict) else {"id": node}
        graph.add_node(node.get("id", i), node)
    # Older writers name an edge's ends by their places in the list, and others by name.
    aliases = {str(i): key for i, key in enumerate(graph.nodes)}
    aliases |= {str(node["name"]): key for key, node in graph.nodes.items() if "name" in node}
    edges = [_lowered(edge) for edge in edges]
    ends = [(str(e.get("source", e.get("from"))), str(e.get("target", e.get("to")))) for e in edges]
    if all(end in graph.nodes for pair in ends for end in pair):
        aliases = {}
    graph.edges = [
        (aliases.get(a, a), aliases.get(b, b), e) for (a, b), e in zip(ends, edges, strict=True)
    ]
    names = add_graph(inventory, graph)

    matrix = about.get("demands")
    for source, row in matrix.items() if isinstance(matrix, dict) else ():
        for target, value in row.items() if isinstance(row, dict) else ():
            pair = names.get(source, str(source)), names.get(target, str(target))
            inventory.demands.append((*pair, (number(value) or 0) * 1e6))
            inventory.note("Demands were taken as Mbit/s, one way")


def _lowered(value: Any) -> dict[str, Any]:
    return {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}
