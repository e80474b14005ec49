"""draw.io drawings: each shape that a line is attached to is a node."""

import base64
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.drawings.html_labels import lines_of
from optimizer.importers.graphs.attributes import Graph, add_graph
from optimizer.importers.graphs.graphml import parse_xml
from optimizer.importers.inventory import MOST_NESTING, Inventory, clean

LARGEST_DRAWING = 40_000_000  # bytes, with all its pages unpacked
NEAR = 30  # pixels, within which a free text is taken for a shape's name


@dataclass
class Cell:
    id: str
    parent: str
    style: str
    lines: list[str]  # of its label
    data: dict[str, str]  # what "Edit Data" holds
    element: Element
    children: list["Cell"] = field(default_factory=list)

    @property
    def is_edge(self) -> bool:
        return self.element.get("edge") == "1"

    @property
    def is_text(self) -> bool:
        return self.style.startswith(("text;", "edgeLabel")) and bool(self.lines)

    @property
    def box(self) -> list[float]:
        shape = self.element.find("mxgeometry")
        sizes = (
            "" if shape is None else shape.get(key, "") for key in ("x", "y", "width", "height")
        )
        return [float(size) if re.fullmatch(r"-?\d{1,9}(\.\d+)?", size) else 0.0 for size in sizes]


def read_drawio(inventory: Inventory, root: Element, file: str) -> None:
    """A name that stands on several pages is one node, and a line that does is one link."""
    labels = defaultdict[str, set[tuple[str, ...]]](set)
    for i, (title, model) in enumerate(_pages(root, file)):
        graph = _Page(inventory, model, title).graph(file).without_lone_nodes(inventory)
        for key, name in add_graph(inventory, graph).items():
            labels[name] |= {graph.nodes[key]["further lines"]} - {()}
        inventory.credit(f"{file} {i}")
    for name in (name for name, further in labels.items() if len(further) > 1):
        inventory.note("Shapes on several pages that only start alike were taken as one", name)


def _pages(root: Element, file: str) -> Iterator[tuple[str, Element]]:
    if root.tag == "svg":  # a picture that has the drawing in it
        root = parse_xml(root.get("content", ""), file)
    room = LARGEST_DRAWING
    for i, page in enumerate([root] if root.tag == "mxgraphmodel" else root.iter("diagram"), 1):
        title = clean(page.get("name", "")) or f"page {i}"
        if len(page) or not (page.text or "").strip():
            yield title, page
            continue
        try:
            packed = base64.b64decode(page.text or "")
            data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, room + 1)
        except (ValueError, zlib.error):
            message = f"{quoted(title)} cannot be unpacked. Save the drawing again."
            raise InputError(Problem(message, file)) from None
        if (room := room - len(data)) < 0:
            message = f"is over the limit of {LARGEST_DRAWING // 10**6} MB unpacked. Remove pages."
            raise InputError(Problem(message, file))
        text = data.decode(errors="replace")
        yield title, parse_xml(text if text.lstrip().startswith("<") else unquote(text), file)


class _Page:
    def __init__(self, inventory: Inventory, model: Element, title: str) -> None:
        self._inventory, self._title = inventory, title
        self._cells = {cell.id: cell for cell in _cells_in(model)}
        self._texts = defaultdict[str, list[Cell]](list)  # by parent
        for cell in self._cells.values():
            if cell.parent in self._cells:
                self._cells[cell.parent].children.append(cell)
            self._texts[cell.parent] += [cell] * cell.is_text

    def graph(self, file: str) -> Graph:
        graph, note = Graph(file), self._inventory.note
        shown = [cell for cell in self._cells.values() if self._is_shown(cell)]
        nodes: dict[str, Cell] = {}
        for edge in (cell for cell in shown if cell.is_edge):
            ends = [self._node_at(edge.element.get(end)) for end in ("source", "target")]
            label = " ".join(line for cell in (edge, *edge.children) for line in cell.lines)
            if ends[0] is None or ends[1] is None:
                near = next((self._name(end)[0] for end in ends if end), label or f"line {edge.id}")
                note(
                    "Lines that are not attached at both ends were left out",
                    f"{near[:40]} on {self._title}",
                )
                continue
            nodes |= {end.id: end for end in ends if end}
            graph.edges.append((ends[0].id, ends[1].id, {"label": label} | edge.data))
            if "dashed=1" in edge.style and "status" not in edge.data:
                pair = (self._name(end)[0] for end in ends if end)
                note("Dashed lines were taken as installed", "--".join(pair))
        names = {key: self._name(cell) for key, cell in nodes.items()}
        firsts = Counter(lines[0] for lines in names.values())
        for key, lines in names.items():  # further lines tell like shapes apart
            label = lines[0] if firsts[lines[0]] == 1 else " ".join(lines)
            graph.add_node(key, {**nodes[key].data, "label": label, "further lines": (*lines[1:],)})
            if any(child.id in nodes for child in nodes[key].children):
                note("Containers with a line became nodes, not joined to what is in them", label)
        for cell in shown:
            is_shape = not (cell.is_edge or cell.is_text or cell.children) and cell.lines
            if is_shape and cell.id not in nodes and cell.parent not in nodes:
                graph.add_node(cell.id, {"label": cell.lines[0]})
        return graph

    def _above(self, cell: Cell) -> Iterator[Cell]:
        """The cell, and all that it lies in."""
        for _ in range(MOST_NESTING):
            yield cell
            if cell.parent not in self._cells:
                return
            cell = self._cells[cell.parent]

    def _is_shown(self, cell: Cell) -> bool:
        if hidden := [above for above in self._above(cell) if above.element.get("visible") == "0"]:
            name = (*hidden[-1].lines, hidden[-1].id)[0]
            self._inventory.note("Hidden layers and shapes were left out", name)
        return not hidden

    def _node_at(self, key: str | None) -> Cell | None:
        """A line may be attached to a port or a piece of a device, or to its caption."""
        if key not in self._cells or any(cell.is_edge for cell in self._above(self._cells[key])):
            return None
        cell, *outer = self._above(self._cells[key])
        if re.search(r"shape=(note|callout)", cell.style):
            return None
        for parent in (each for each in outer if each.element.get("vertex") == "1"):
            shape = cell.element.find("mxgeometry")
            is_port = "part=1" in cell.style or (shape is not None and shape.get("relative") == "1")
            named = [child for child in parent.children if child.lines and not child.is_edge]
            shapes = [child for child in parent.children if not (child.is_edge or child.is_text)]
            is_caption = parent.style.startswith("group") and len(named) == 1 and len(shapes) <= 1
            if not (is_port or is_caption):
                break
            cell = parent
        return cell

    def _name(self, cell: Cell) -> list[str]:
        named = [child.lines for child in cell.children if child.lines and not child.is_edge]
        if lines := cell.lines or (named[0] if len(named) == 1 else []):
            return lines
        texts = self._texts[cell.parent][:500]
        nearest = min(texts, key=lambda text: _distance(cell, text), default=None)
        if nearest and _distance(cell, nearest)[0] <= NEAR:
            self._inventory.note("Shapes with no label took the nearest text", nearest.lines[0])
            return nearest.lines
        stencil = re.search(r"(?:shape|prIcon|resIcon)=[\w.]*?(\w+)(?:;|$)", cell.style)
        name = f"{stencil[1] if stencil else 'shape'} {cell.id[-12:]}"
        self._inventory.note("Shapes with no label were named after their stencils", name)
        return [name]


def _cells_in(model: Element) -> Iterator[Cell]:
    """A cell that has data is wrapped in an element that holds them, with its id and label."""
    for holder in (child for root in model.iter("root") for child in root):
        if (cell := holder if holder.tag == "mxcell" else holder.find("mxcell")) is None:
            continue
        data = {} if cell is holder else {key.lower(): text for key, text in holder.items()}
        label = cell.get("value") or holder.get("label", "")
        if data.get("placeholders") == "1":
            label = re.sub(r"%(\w+)%", lambda found: data.get(found[1].lower(), ""), label)  # noqa: B023
        data = {key: text for key, text in data.items() if key not in ("id", "label")}
        parent, style = cell.get("parent", ""), cell.get("style", "")
        yield Cell(holder.get("id", ""), parent, style, lines_of(label), data, cell)


def _distance(one: Cell, other: Cell) -> tuple[float, float]:
    """Between their boxes, and between their centres."""
    a, b = one.box, other.box
    centres = [abs(a[i] + a[i + 2] / 2 - b[i] - b[i + 2] / 2) for i in (0, 1)]
    return max(0, *(centres[i] - (a[i + 2] + b[i + 2]) / 2 for i in (0, 1))), sum(centres)
