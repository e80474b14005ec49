"""One page of a drawing, read as it looks: which devices its lines join."""

import re
from collections import Counter, defaultdict
from collections.abc import Container

from networkx.utils import UnionFind

from optimizer.importers.drawings.drawio_courses import ENDS, Strokes
from optimizer.importers.drawings.drawio_file import Cell
from optimizer.importers.drawings.drawio_lines import Line, Tracer, loose_ends
from optimizer.importers.drawings.drawio_shapes import Shapes, is_bar, is_remark
from optimizer.importers.graphs.attributes import PORTS, Graph
from optimizer.importers.inventory import Inventory
from optimizer.importers.port_names import is_logical

FURTHER_LINES = "further lines"  # the attribute of a node that holds the rest of its label
_STENCIL = r"(?:shape=|prIcon=|resIcon=|image=img/)(?:\w+[./])*?(\w+)(?:\.png|\.svg)?(?=;|$)"


class Page:
    def __init__(self, inventory: Inventory, title: str, cells: list[Cell]) -> None:
        self._note, self._title = inventory.note, title
        self._cells = {cell.id: cell for cell in cells}
        self._shown = [cell for cell in cells if self._is_shown(cell)]
        self._lines = [Line.of(cell, self._cells) for cell in self._shown if cell.is_edge]
        self._strokes = Strokes({line.cell: line.course for line in self._lines})
        ends = [shape for line in self._lines for shape in line.shapes]
        stops = [course[0] for _, _, course in loose_ends(self._lines)]
        self._shapes = Shapes(self._shown, [*ends, *stops], self._strokes)
        self._links: list[tuple[Cell, Cell, dict]] = []

    def graph(self, file: str) -> Graph:
        tracer = Tracer(self._shapes, self._strokes, self._note, self._title_of, self._describe)
        for lines, ends in self._nets(tracer.cables(self._lines)):
            self._add_net(lines, ends)
        self._add_clouds()
        self._name_parallels()
        graph = Graph(file, edges=[(a.id, b.id, about) for a, b, about in self._links])
        names = {end: self._name(end) for link in self._links for end in link[:2]}
        firsts = Counter(lines[0] for lines in names.values())
        for cell, (first, *rest) in names.items():  # further lines tell like shapes apart
            label = first if firsts[first] == 1 else " ".join([first, *rest])
            graph.add_node(cell.id, {**cell.data, "label": label, FURTHER_LINES: (*rest,)})
            self._name_doubts(cell, label, names)
        for cell in self._shown:
            if cell.element.get("vertex") == "1" and not (cell.is_text or cell.children):
                self._name_if_unused(graph, cell, names)
        return graph

    def _name_parallels(self) -> None:
        """People also draw a line for each VLAN or direction, which would invent a spare cable."""
        links = (link[:2] for link in self._links if not is_logical(link[2].get("label", "")))
        for ends, count in Counter(map(frozenset, links)).items():
            if count > 1:
                what = "Lines between the same two devices were taken for separate cables"
                self._note(what, "--".join(sorted(map(self._title_of, ends))))

    def _name_doubts(self, node: Cell, label: str, nodes: Container[Cell]) -> None:
        if any(child in nodes for child in node.children) or self._shapes.is_frame(node):
            self._note("Containers with a line became nodes, not joined to what is in them", label)
        elif node.is_text:
            self._note("Free texts with a line became nodes", label)
        elif is_logical(label) and not re.search(r"mxgraph\.|image", node.style):
            self._note("Shapes named like a session or a tunnel were taken for devices", label)

    def _name_if_unused(self, graph: Graph, cell: Cell, nodes: Container[Cell]) -> None:
        shapes = self._shapes
        if any(each in nodes for each in (cell, *cell.above[:1], shapes.device_of(cell, 0))):
            return
        if cell.lines:
            if not is_remark(cell):
                graph.add_node(cell.id, {"label": cell.lines[0]})
        elif is_bar(cell):
            what = "Strokes that are shapes, and no connectors, were left out"
            self._note(what, f"{cell.id[-12:]} on {self._title}")
        elif not cell.is_plain and shapes.device_of(cell, 0) is cell:
            graph.add_node(cell.id, {"label": self._title_of(cell)})

    def _is_shown(self, cell: Cell) -> bool:
        ends = filter(None, (self._cells.get(cell.element.get(end, "")) for end in ENDS))
        around = (outer for each in (cell, *ends) for outer in (each, *each.above))
        if hidden := [outer for outer in around if outer.element.get("visible") == "0"]:
            self._note(
                "Hidden layers and shapes were left out", (*hidden[-1].lines, hidden[-1].id)[0]
            )
        return not hidden

    def _nets(self, lines: list[Line]) -> list[tuple[list[Line], list[tuple[Cell, str]]]]:
        """The lines that run into each other, each set with the devices and ports at its ends."""
        uses = Counter(end for line in lines for end in line.ends if end)
        devices = {c: self._shapes.device_of(c, n) for c, n in uses.items() if not c.is_edge}
        for cell, device in devices.items():
            if device and device is self._shapes.host_of(cell):
                what = "Blank shapes that lie on another were taken for a piece of it"
                self._note(what, self._title_of(device))
        joined = UnionFind()
        for line in lines:
            joined.union(line.cell, *(end for end in line.ends if end and not devices.get(end)))
        nets = defaultdict[Cell, list[Line]](list)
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

    def _add_net(self, lines: list[Line], ends: list[tuple[Cell, str]]) -> None:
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
        is_dashed = any("dashed=1" in line.cell.style for line in lines)
        if is_dashed and "status" not in about and not is_logical(about["label"]):
            self._note("Dashed lines were taken as installed", self._describe(lines))
        if len(ends) == 2:
            (a, a_port), (b, b_port) = ends
            if any(end and end.is_edge for line in lines for end in line.ends):
                self._note("Lines that meet were taken for one cable", self._describe(lines))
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

    def _describe(self, lines: list[Line]) -> str:
        ends = (self._shapes.device_of(end, 1) or end for line in lines for end in line.shapes)
        names = "--".join(dict.fromkeys(map(self._title_of, ends)))
        return f"{(names or lines[0].label or f'line {lines[0].cell.id}')[:60]} on {self._title}"

    def _title_of(self, cell: Cell) -> str:
        return self._name(cell, is_noted=False)[0]

    def _name(self, cell: Cell, is_noted: bool = True) -> list[str]:
        named = [c.lines for c in cell.children if c.lines and not (c.is_edge or is_remark(c))]
        if lines := cell.lines or (named[0] if len(named) == 1 else []):
            return lines
        if texts := self._shapes.captions.get(cell):
            lines, how = texts[0].lines, "took the nearest text"
            if is_noted and texts[1:]:
                what = "Shapes with no label stand by several texts, so check their names"
                self._note(what, f"{lines[0][:40]} (or {texts[1].lines[0][:40]})")
        elif address := self._shapes.address_of(cell):
            lines, how = [address], "took the nearest text"
        else:
            lines, how = [_stencil_name(cell)], "were named after their stencils"
        if is_noted:
            self._note(f"Shapes with no label {how}", lines[0])
        return lines


def _stencil_name(cell: Cell) -> str:
    stencils = re.findall(_STENCIL, cell.style)
    return f"{stencils[-1] if stencils else 'shape'} {cell.id[-12:]}"
