"""XML, read with no entities and to a limited depth; and GraphML."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from optimizer.errors import InputError, Problem
from optimizer.importers.graphs.attributes import Graph, add_graph
from optimizer.importers.inventory import MOST_NESTING, Inventory, too_deep


def declared_encoding(data: bytes) -> str | None:
    found = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    return found[1].decode() if found and not found[1].lower().startswith(b"utf") else None


def parse_xml(text: str, file: str) -> Element:
    """The root, with namespaces dropped and tags in lower case."""
    from defusedxml import DefusedXmlException, ElementTree

    depth = 0
    try:
        body = io.StringIO(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        for event, element in ElementTree.iterparse(body, ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2].lower()
            if depth > MOST_NESTING:
                raise too_deep(file)
    except DefusedXmlException:
        raise InputError(
            Problem("defines XML entities, which are not read. Remove its DOCTYPE.", file)
        ) from None
    except ParseError as error:
        raise InputError(
            Problem(f"is not well-formed XML ({error}). Export it again.", file, error.position[0])
        ) from None
    return element


def _drawn(element: Element) -> dict[str, str]:
    """The label and the direction, which yEd keeps with the drawing."""
    pieces = [piece for data in element.findall("data") for piece in data.iter()]
    texts = (
        (piece.get("Text") or piece.text or "").strip()
        for piece in pieces
        if piece.tag in ("nodelabel", "edgelabel", "label", "label.text")
    )
    labels = [text for text in texts if text]
    found = {"label": " ".join(labels if element.tag == "edge" else labels[:1])}
    for arrows in (piece for piece in pieces if piece.tag == "arrows"):
        source, target = (arrows.get(end, "none") != "none" for end in ("source", "target"))
        found["directed"] = str(source != target)
    return found | {key: text for key, text in element.items() if key == "directed"}


def read_graphml(inventory: Inventory, root: Element, file: str) -> None:
    keys = {key.get("id"): key for key in root.findall("key")}
    names = {i: (key.get("attr.name") or i or "").lower() for i, key in keys.items()}
    defaults = {
        kind: {
            names[i]: text.strip()
            for i, key in keys.items()
            if key.get("for", "all") in (kind, "all") and (text := key.findtext("default"))
        }
        for kind in ("graph", "node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        own = {names.get(d.get("key"), ""): (d.text or "").strip() for d in element.findall("data")}
        given = {key: text for key, text in (defaults[element.tag] | own).items() if text}
        return _drawn(element) | given

    for top in root.findall("graph"):
        about = attributes(top)
        title = about.get("network") or about.get("name") or about.get("label", "")
        graph = Graph(file, title, top.get("edgedefault") == "directed")
        linked = {edge.get(end) for edge in top.iter("edge") for end in ("source", "target")}
        for node in top.iter("node"):
            if node.find("graph") is None or node.get("id") in linked:  # else it is only a group
                graph.add_node(node.get("id"), attributes(node))
        graph.edges += [
            (e.get("source", ""), e.get("target", ""), attributes(e)) for e in top.iter("edge")
        ]
        for i, bus in enumerate(top.iter("hyperedge"), 1):
            graph.add_node(f"bus {i}", {"hyperedge": 1})
            graph.edges += [
                (f"bus {i}", end.get("node", ""), {}) for end in bus.findall("endpoint")
            ]
        add_graph(inventory, graph)
