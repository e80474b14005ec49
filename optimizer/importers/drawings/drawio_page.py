"""One page of a drawing, read as it looks: which devices its lines join."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

from networkx.utils import UnionFind

from optimizer.importers.drawings.drawio_file import Box, Cell, Point
from optimizer.importers.drawings.drawio_shapes import TOUCHING, Index, Shapes, is_note, is_remark
from optimizer.importers.graphs.attributes import PORTS, Graph
from optimizer.importers.inventory import Inventory
from optimizer.importers.port_names import is_logical

FURTHER_LINES = "further lines"  # the attribute of a node that holds the rest of its label
_ENDS = ("source", "target")


@dataclass(eq=False)
class _Line:
    cell: Cell
    ends: list[Cell | None]  # shapes or other lines

    @property
    def label(self) -> str:
        return " - ".join(line for cell in (self.cell, *self.cell.children) for line in cell.lines)

    @property
    def look(self) -> object:
        """The same for two lines of which one hides the other."""
        cell, is_placed = self.cell, all(end and end.box.size for end in self.ends)
        ends = tuple(cell.element.get(end) for end in _ENDS)
        course = (*cell.points("array/mxpoint"), *cell.points("mxpoint") * (None in ends))
        return (ends, course, cell.style, self.label, str(cell.data)) if is_placed else self


class Page:
    def __init__(self, inventory: Inventory, title: str, cells: list[Cell]) -> None:
        self._note, self._title = inventory.note, title
        self._cells = {cell.id: cell for cell in cells}
        self._shown = [cell for cell in cells if self._is_shown(cell)]
        self._shapes = Shapes(self._shown)
        self._links: list[tuple[Cell, Cell, dict]] = []

    def graph(self, file: str) -> Graph:
        for lines, ends in self._nets(self._lines()):
            self._add_net(lines, ends)
        self._add_clouds()
        graph = Graph(file, edges=[(a.id, b.id, about) for a, b, about in self._links])
        names = {end: self._name(end) for link in self._links for end in link[:2]}
        firsts = Counter(lines[0] for lines in names.values())
        for cell, (first, *rest) in names.items():  # further lines tell like shapes apart
            label = first if firsts[first] == 1 else " ".join([first, *rest])
            graph.add_node(cell.id, {**cell.data, "label": label, FURTHER_LINES: (*rest,)})
            if any(child in names for child in cell.children):
                self._note(
                    "Containers with a line became nodes, not joined to what is in them", label
                )
        for cell in self._shown:
            is_shape = cell.lines and not (cell.is_edge or cell.is_text or cell.children)
            if (
                is_shape
                and not is_remark(cell)
                and names.keys().isdisjoint((cell, *cell.above[:1]))
            ):
                graph.add_node(cell.id, {"label": cell.lines[0]})
        return graph

    def _is_shown(self, cell: Cell) -> bool:
        ends = filter(None, (self._cells.get(cell.element.get(end, "")) for end in _ENDS))
        around = (outer for each in (cell, *ends) for outer in (each, *each.above))
        if hidden := [outer for outer in around if outer.element.get("visible") == "0"]:
            self._note(
                "Hidden layers and shapes were left out", (*hidden[-1].lines, hidden[-1].id)[0]
            )
        return not hidden

    def _lines(self) -> list[_Line]:
        lines = [
            _Line(cell, [self._attached(cell, end) for end in _ENDS])
            for cell in self._shown
            if cell.is_edge
        ]
        strokes = _Strokes(lines)
        for line in lines:
            for i in (i for i, end in enumerate(line.ends) if end is None):
                for point in line.cell.points(f"mxpoint[@as='{_ENDS[i]}Point']")[:1]:
                    shape = self._shapes.at(point)
                    line.ends[i] = (
                        shape or strokes.at(point, line.cell) or self._shapes.remark_at(point)
                    )
                    if shape:
                        self._note(
                            "Lines that only touch a shape were taken to end on it",
                            self._title_of(shape),
                        )
        looks = dict[object, _Line]()
        for line in filter(self._is_cable, lines):
            if looks.setdefault(line.look, line) is not line:
                self._note(
                    "Lines that lie exactly on each other count once", self._describe([line])
                )
        return [*looks.values()]

    def _attached(self, edge: Cell, end: str) -> Cell | None:
        cell = self._cells.get(edge.element.get(end, ""))
        return cell and next((outer for outer in cell.above if outer.is_edge), cell)

    def _is_cable(self, line: _Line) -> bool:
        ends = [end for end in line.ends if end]
        is_pointer = any(end.is_edge for end in ends) and any(end.is_text for end in ends)
        if is_pointer or any(map(is_note, ends)):
            self._note("Lines from notes were left out", self._describe([line]))
        elif is_logical(line.label) and not all(end and not end.is_edge for end in line.ends):
            self._note("Sessions and tunnels were left out, as they are no path", line.label[:40])
        else:
            return True
        return False

    def _nets(self, lines: list[_Line]) -> list[tuple[list[_Line], list[tuple[Cell, str]]]]:
        """The lines that run into each other, each set with the devices and ports at its ends."""
        uses = Counter(end for line in lines for end in line.ends if end)
        devices = {c: self._shapes.device_of(c, n) for c, n in uses.items() if not c.is_edge}
        joined = UnionFind()
        for line in lines:
            joined.union(line.cell, *(end for end in line.ends if end and not devices.get(end)))
        nets = defaultdict[Cell, list[_Line]](list)
        for line in lines:
            nets[joined[line.cell]].append(line)
        return [
            (
                net,
                [
                    (device, " ".join(end.lines) * (end is not device and is_remark(end)))
                    for line in net
                    for end in line.ends
                    if end and (device := devices.get(end))
                ],
            )
            for net in nets.values()
        ]

    def _add_net(self, lines: list[_Line], ends: list[tuple[Cell, str]]) -> None:
        remarks = {
            end: None
            for line in lines
            for end in line.ends
            if end and end.is_text and is_remark(end)
        }
        labels = [*(line.label for line in lines), *(text for end in remarks for text in end.lines)]
        about = {key: text for line in lines for key, text in line.cell.data.items()}
        about["label"] = " - ".join(filter(None, labels))
        if len({device for device, _ in ends}) < 2:
            which = f"{self._describe(lines)} (id {lines[0].cell.id[-6:]})"
            self._note("Lines that do not join two devices were left out", which)
            return
        if any("dashed=1" in line.cell.style for line in lines) and "status" not in about:
            self._note("Dashed lines were taken as installed", self._describe(lines))
        if len(ends) == 2:
            (a, a_port), (b, b_port) = ends
            self._links.append((a, b, {**about, PORTS: (a_port, b_port)}))
            return
        # Links among them all would be redundancy that is not there.
        uses = Counter(end for line in lines for end in line.ends if end and end.is_edge)
        bus = max(lines, key=lambda line: uses[line.cell])
        name = bus.label[:60] if uses[bus.cell] > 1 else ""
        name = name or f"segment at {self._title_of(ends[0][0])}"
        segment = Cell(bus.cell.id, "", [name], {}, bus.cell.element)
        self._note("Lines that join several devices were taken for one switch", name)
        own = {end: line.label for line in lines if line is not bus for end in line.ends}
        self._links += (
            (device, segment, {"label": own.get(device, ""), PORTS: (port, "")})
            for device, port in ends
        )

    def _add_clouds(self) -> None:
        neighbours = defaultdict[Cell, set[Cell]](set)
        for a, b, _ in self._links:
            neighbours[a].add(b)
            neighbours[b].add(a)
        for cloud in self._shapes.clouds:
            shapes = (self._shapes.device_of(cell, 0) for cell in self._shapes.on(cloud))
            sitting = [cell for cell in dict.fromkeys(shapes) if cell and neighbours[cell]]
            if any(not neighbours[cell].isdisjoint((cloud, *sitting)) for cell in sitting):
                if any(cloud not in neighbours[cell] for cell in sitting):
                    self._note(
                        "Clouds with lines inside join nothing themselves", self._title_of(cloud)
                    )
                continue
            for cell in sitting:
                self._note("Devices that sit on a cloud were joined to it", self._title_of(cell))
                self._links.append((cell, cloud, {}))

    def _describe(self, lines: list[_Line]) -> str:
        ends = (end for line in lines for end in line.ends if end and not end.is_edge)
        names = "--".join(dict.fromkeys(map(self._title_of, ends)))
        return f"{(names or lines[0].label or f'line {lines[0].cell.id}')[:60]} on {self._title}"

    def _title_of(self, cell: Cell) -> str:
        return self._name(cell, is_noted=False)[0]

    def _name(self, cell: Cell, is_noted: bool = True) -> list[str]:
        named = [c.lines for c in cell.children if c.lines and not (c.is_edge or is_remark(c))]
        if lines := cell.lines or (named[0] if len(named) == 1 else []):
            return lines
        if caption := self._shapes.caption_of(cell):
            lines, how = caption.lines, "took the nearest text"
        else:
            stencil = re.search(r"(?:shape|prIcon|resIcon)=[\w.]*?(\w+)(?:;|$)", cell.style)
            lines = [f"{stencil[1] if stencil else 'shape'} {cell.id[-12:]}"]
            how = "were named after their stencils"
        if is_noted:
            self._note(f"Shapes with no label {how}", lines[0])
        return lines


class _Strokes:
    """The level and upright pieces of lines, on which other lines may end."""

    def __init__(self, lines: list[_Line]) -> None:
        self._lines = {
            Cell("", "", [], {}, line.cell.element, box=box): line.cell
            for line in lines
            for box in _pieces(line)
        }
        self._index = Index(list(self._lines))

    def at(self, point: Point, own: Cell) -> Cell | None:
        near = self._index.around(Box(*point, *point), TOUCHING / 2)
        return next((self._lines[piece] for piece in near if self._lines[piece] is not own), None)


def _pieces(line: _Line) -> list[Box]:
    start, end = (
        [cell.box.centre]
        if cell and not cell.is_edge
        else line.cell.points(f"mxpoint[@as='{key}Point']")
        for key, cell in zip(_ENDS, line.ends, strict=True)
    )
    points = [*start, *line.cell.points("array/mxpoint"), *end]
    return [
        Box(min(x, u), min(y, v), max(x, u), max(y, v))
        for (x, y), (u, v) in pairwise(points)
        if min(abs(x - u), abs(y - v)) <= TOUCHING
    ]
