"""The lines of a page: what each one seems to end on, and whether it is a cable."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from networkx.utils import UnionFind

from optimizer.importers.drawings.drawio_courses import (
    ENDS,
    NEAR,
    TOUCHING,
    Course,
    Strokes,
    ahead_of,
    course_of,
)
from optimizer.importers.drawings.drawio_file import Box, Cell, Point
from optimizer.importers.drawings.drawio_shapes import Shapes, is_note
from optimizer.importers.port_names import is_logical


@dataclass(eq=False)
class Line:
    cell: Cell
    ends: list[Cell | None]  # shapes or other lines
    course: Course
    beside: str = ""  # a free text that says what the line is

    @classmethod
    def of(cls, edge: Cell, cells: Mapping[str, Cell]) -> "Line":
        attached = (cells.get(edge.element.get(end, "")) for end in ENDS)
        # What ends on a line's label ends on the line.
        ends = [c and next((outer for outer in c.above if outer.is_edge), c) for c in attached]
        return cls(edge, ends, course_of(edge, ends))

    @property
    def label(self) -> str:
        own = (text for cell in (self.cell, *self.cell.children) for text in cell.lines)
        return " - ".join(filter(None, (self.beside, *own)))

    @property
    def look(self) -> object:
        """The same for two lines of which one hides the other, whichever way each was drawn."""
        if not all(end and end.box.size for end in self.ends):
            return self
        course = min(self.course, self.course[::-1])
        is_curved = "curved=1" in self.cell.style and len(course) > 2
        return frozenset(self.ends), (*course,), is_curved, self.label, str(self.cell.data)

    @property
    def has_arrow(self) -> bool:
        """A line has a head at its end, unless its style says otherwise."""
        return "endArrow=none" not in self.cell.style

    @property
    def shapes(self) -> list[Cell]:
        return [end for end in self.ends if end and not end.is_edge]


@dataclass
class Tracer:
    shapes: Shapes
    strokes: Strokes
    note: Callable[[str, str], None]
    title_of: Callable[[Cell], str]
    describe: Callable[[list[Line]], str]

    def cables(self, lines: list[Line]) -> list[Line]:
        self._tie_loose_ends(lines)
        self._read_texts_beside(lines)
        looks = dict[object, Line]()
        for line in filter(self._is_cable, lines):
            if looks.setdefault(line.look, line) is not line:
                self.note("Lines that lie exactly on each other count once", self.describe([line]))
        cables = list(self._through_bars([*looks.values()]))
        self._name_shared_stretches(cables)
        self._name_arrows([line for line in cables if line.course and not is_logical(line.label)])
        return cables

    def _tie_loose_ends(self, lines: list[Line]) -> None:
        for line, i, course in loose_ends(lines):
            line.ends[i] = self._touched(course[0], line.cell)
        bars = {end for line in lines for end in line.ends}  # which may well stop anywhere
        for line, i, course in loose_ends([line for line in lines if line.cell not in bars]):
            ahead = (self.shapes.at(point, 0) for point in ahead_of(course))
            if shape := self.shapes.frame_at(course[0]):
                what = "Lines that stop on a frame's border were taken to end on the frame"
            elif shape := next(filter(None, ahead), None):
                what = "Lines that stop short of a shape, and point at it, were taken to end on it"
            else:
                continue
            line.ends[i] = shape
            self.note(what, self.describe([line]))

    def _touched(self, point: Point, own: Cell) -> Cell | None:
        if shape := self.shapes.at(point, TOUCHING):
            self.note("Lines that only touch a shape were taken to end on it", self.title_of(shape))
            return shape
        others = (c for c in self.strokes.near(Box(*point, *point), TOUCHING / 2) if c is not own)
        return next(others, None) or self.shapes.text_at(point)

    def _read_texts_beside(self, lines: list[Line]) -> None:
        """A tunnel is often named by a text that is no part of its line."""
        by_cell, ends = {line.cell: line for line in lines}, {e for k in lines for e in k.ends}
        for text in (text for text in self.shapes.free_texts if text not in ends):
            if not is_logical(words := " ".join(text.lines)[:200]):
                continue
            near = [by_cell[cell] for cell in self.strokes.near(text.box, NEAR)]
            if any(is_logical(line.label) for line in near):
                continue
            # Among several lines, a tunnel is the one that is dashed.
            meant = [line for line in near if "dashed=1" in line.cell.style] or near
            if len(meant) == 1 and not self.shapes.is_nearer(text, meant[0].cell):
                meant[0].beside = words
                continue
            for line in near:
                what = "Lines beside a text that speaks of a session or tunnel were kept as cables"
                self.note(what, f"{self.describe([line])} ({words[:30]})")

    def _is_cable(self, line: Line) -> bool:
        ends = [end for end in line.ends if end]
        is_pointer = any(end.is_edge for end in ends) and any(
            end.is_text and not self.shapes.named_by(end) for end in ends
        )
        if is_pointer or any(map(is_note, ends)):
            self.note("Lines from notes were left out", self.describe([line]))
        elif is_logical(line.label) and len(line.shapes) < 2:
            self.note("Sessions and tunnels were left out, as they are no path", line.label[:40])
        else:
            return True
        return False

    def _through_bars(self, lines: list[Line]) -> Iterator[Line]:
        """A line that runs along a bar looks like two drops to it, and is no cable of its own."""
        free = {line.cell: line.course for line in lines if not line.shapes}
        bars = Strokes(free | self.shapes.bars)
        drops = {frozenset(line.ends) for line in lines}
        for line in lines:
            is_cable = len(line.shapes) == 2 and not is_logical(line.label)
            along = bars.along(line.course) if is_cable else []
            if not along or any(bar in line.ends for bar in along):
                yield line
                continue
            self.note("Lines that run along a bar were taken to end on it", self.describe([line]))
            for ends in pairwise([line.ends[0], *along, line.ends[1]]):
                if frozenset(ends) not in drops:
                    drops.add(frozenset(ends))
                    yield Line(replace(line.cell), [*ends], [])

    def _name_arrows(self, lines: list[Line]) -> None:
        """Where cables are drawn plain, an arrow may show a flow or point at something."""
        arrows = [line for line in lines if line.has_arrow]
        for line in arrows if len(arrows) < len(lines) else ():
            self.note("Arrows among plain lines were taken for cables too", self.describe([line]))

    def _name_shared_stretches(self, lines: list[Line]) -> None:
        """Lines that fan out from one device are cables. Any others may be meant as one bus."""
        cables = {k.cell: k for k in lines if len(k.shapes) == 2 and not is_logical(k.label)}
        strokes, joined = Strokes({cell: k.course for cell, k in cables.items()}), UnionFind()
        for cell, line in cables.items():
            joined.union(cell, *strokes.along(line.course))
        bundles = defaultdict[Cell, list[Line]](list)
        for cell, line in cables.items():
            bundles[joined[cell]].append(line)
        for bundle in bundles.values():
            devices = ({self.shapes.device_of(end, 1) for end in k.shapes} for k in bundle)
            if not set.intersection(*devices):
                what = "Lines that run along each other, as on a bus, were kept as separate cables"
                self.note(what, self.describe(bundle))


def loose_ends(lines: list[Line]) -> Iterator[tuple[Line, int, Course]]:
    """Each end that is on nothing yet, with the line's course from there."""
    for line in lines:
        for i, key in enumerate(ENDS):
            if line.ends[i] is None and line.cell.points(f"mxpoint[@as='{key}Point']"):
                yield line, i, line.course[:: -1 if i else 1]
