"""Graphviz DOT, with ports as in `"leaf1":"swp1" -- "spine1":"swp2"`."""

import re

from optimizer.importers.drawings.dot_syntax import drawings_in
from optimizer.importers.drawings.html_labels import lines_of
from optimizer.importers.graphs.attributes import PORTS, Graph, add_graph
from optimizer.importers.inventory import Inventory
from optimizer.importers.port_names import same_port


def read_dot(inventory: Inventory, text: str, file: str) -> None:
    for drawing in drawings_in(text, file):
        is_directed = drawing.is_directed
        graph, seen = Graph(file, "", is_directed), set[frozenset]()
        for key, node in drawing.nodes.items():
            label = node.pop("label", "")
            is_plain = label and "|" not in label and "\\N" not in label
            graph.add_node(key, node | {"label": (*lines_of(label * bool(is_plain)), key)[0]})
        for (a, a_port), (b, b_port), edge in drawing.edges:
            if "invis" in edge.get("style", ""):
                inventory.note("Invisible lines were left out", f"{a}--{b}")
                continue
            a_port = a_port or edge.get("taillabel", "")
            b_port = b_port or edge.get("headlabel", "")
            has_ports = all(re.search(r"\d", port) for port in (a_port, b_port))
            pair = frozenset(
                [(a, same_port(a_port)), (b, same_port(b_port))] if has_ports else [a, b]
            )
            if pair in seen and (has_ports or drawing.is_strict):
                inventory.note(
                    "Cables that were listed twice, or from both ends, count once", f"{a}--{b}"
                )
            else:
                is_one_way = (
                    is_directed and not has_ports and edge.get("dir") not in ("none", "both")
                )
                labels = " - ".join(lines_of(edge.get("label") or edge.get("xlabel", "")))
                extra = {"directed": is_one_way, "label": labels, PORTS: (a_port, b_port)}
                graph.edges.append((a, b, {**edge, **extra}))
            seen.add(pair)
        add_graph(inventory, graph.without_lone_nodes(inventory))
