"""How draw.io stores a drawing: as pages of cells, perhaps packed, perhaps inside a picture."""

import base64
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.drawings.html_labels import lines_of
from optimizer.importers.graphs.graphml import parse_xml
from optimizer.importers.inventory import MOST_NESTING, clean

PNG = b"\x89PNG\r\n\x1a\n"
LARGEST_DRAWING = 40_000_000  # bytes, with all its pages unpacked
MOST_TAGS = 300_000  # in all its packed pages; a shape or a line has three or so
MOST_CELLS = 20_000  # on one page
Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def size(self) -> float:
        return max(self.right - self.left, self.bottom - self.top)

    @property
    def thickness(self) -> float:
        return min(self.right - self.left, self.bottom - self.top)

    def gap(self, other: "Box") -> float:
        """The distance between the two. Below zero, how deep they overlap."""
        across = max(self.left - other.right, other.left - self.right)
        return max(across, self.top - other.bottom, other.top - self.bottom)

    def holds(self, other: "Box") -> bool:
        is_across = self.left <= other.left and other.right <= self.right
        return is_across and self.top <= other.top and other.bottom <= self.bottom


_NOWHERE = Box(0, 0, 0, 0)


@dataclass(eq=False)
class Cell:
    id: str
    style: str
    lines: list[str]  # of its label
    data: dict[str, str]  # what "Edit Data" holds
    element: Element
    above: list["Cell"] = field(default_factory=list)  # all that it lies in, the nearest first
    children: list["Cell"] = field(default_factory=list)
    box: Box = _NOWHERE  # on the page; of a line, the origin of its points

    @property
    def is_edge(self) -> bool:
        return self.element.get("edge") == "1"

    @property
    def is_text(self) -> bool:
        """A box with no outline and no fill looks like text too."""
        is_unseen = "strokeColor=none" in self.style and "fillColor=none" in self.style
        is_text = self.style.startswith(("text;", "edgeLabel")) or (is_unseen and self.is_plain)
        return is_text and bool(self.lines)

    @property
    def is_plain(self) -> bool:
        """Whether it is a box or an ellipse, and no stencil or picture."""
        return not re.search(r"shape=(?!waypoint|rect)|image|^line;", self.style)

    @property
    def geometry(self) -> Element:
        found = self.element.find("mxgeometry")
        return Element("") if found is None else found

    def points(self, path: str) -> list[Point]:
        places = (_numbers(point, "x", "y") for point in self.geometry.findall(path))
        return [(self.box.left + x, self.box.top + y) for x, y in places]


def drawing_in_png(data: bytes, file: str) -> Element | None:
    at = len(PNG)
    while at + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        key, _, value = data[at + 8 : at + 8 + length].partition(b"\0")
        if kind in (b"tEXt", b"zTXt") and key in (b"mxfile", b"mxGraphModel"):
            if kind == b"zTXt":  # some versions leave out zlib's header
                value = _inflated(value[3:] if value[1:2] == b"x" else value[1:], "it", file)
            _check_size(len(value), _tags_in(value), file)
            return parse_xml(
                _unescaped(value if b"%20" in value else value.replace(b"+", b"%20")), file
            )
        at += length + 12
    return None


def pages_in(root: Element, file: str) -> Iterator[tuple[str, list[Cell]]]:
    """Each page's title and cells."""
    if root.tag == "svg":  # a picture that has the drawing in it
        root = parse_xml(_unescaped(root.get("content", "").encode()), file)
    pages, size, tags = list[tuple[str, Element, bytes]](), 0, 0
    # All are measured before any is parsed, which takes many times its size in memory.
    for i, page in enumerate([root] if root.tag == "mxgraphmodel" else root.iter("diagram"), 1):
        title, data = clean(page.get("name", "")) or f"page {i}", b""
        if not len(page) and (page.text or "").strip():
            data = _inflated(page.text or "", quoted(title), file)
            _check_size(size := size + len(data), tags := tags + _tags_in(data), file)
        pages.append((title, page, data))
    for title, page, data in pages:
        cells = _cells_in(parse_xml(_unescaped(data), file) if data else page)
        if len(cells) > MOST_CELLS:
            message = f"{quoted(title)} has over the limit of {MOST_CELLS:,} shapes and lines."
            raise InputError(Problem(f"{message} Split it.", file))
        yield title, cells


def _inflated(packed: str | bytes, what: str, file: str) -> bytes:
    try:
        data = base64.b64decode(packed) if isinstance(packed, str) else packed
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, LARGEST_DRAWING + 1)
    except (ValueError, zlib.error):
        raise InputError(
            Problem(f"{what} cannot be unpacked. Save the drawing again.", file)
        ) from None


def _tags_in(data: bytes) -> int:
    """Attributes cost as much memory as tags do, and a real tag has five or so."""
    opened, attributes = (
        sum(map(data.count, signs)) for signs in ((b"<", b"%3C", b"%3c"), (b'"', b"%22", b"'"))
    )
    return max(opened, attributes // 10)


def _check_size(size: int, tags: int, file: str) -> None:
    if size > LARGEST_DRAWING or tags > MOST_TAGS:
        limit = f"{LARGEST_DRAWING // 10**6} MB or {MOST_TAGS:,} tags"
        raise InputError(Problem(f"is over the limit of {limit} unpacked. Remove pages.", file))


def _unescaped(data: bytes) -> str:
    """In pieces, since the library makes an object of every escape."""
    if not data.lstrip().startswith(b"<"):
        pieces = re.finditer(rb"(?s).{1,50000}[^%]*", data)
        data = b"".join(unquote_to_bytes(piece[0]) for piece in pieces)
    return data.decode(errors="replace")


def _cells_in(model: Element) -> list[Cell]:
    holders = (child for root in model.iter("root") for child in root)
    cells = {cell.id: cell for cell in filter(None, map(_cell, holders))}
    for cell in cells.values():
        outer = cell
        while len(cell.above) < MOST_NESTING and outer.element.get("parent") in cells:
            cell.above.append(outer := cells[outer.element.get("parent", "")])
        for parent in cell.above[:1]:
            parent.children.append(cell)
    for cell in sorted(cells.values(), key=lambda cell: len(cell.above)):
        cell.box = _placed(cell, cell.above[0].box if cell.above else cell.box)
    return list(cells.values())


def _cell(holder: Element) -> Cell | None:
    """A cell that has data is wrapped in an element that holds them, with its id and label."""
    if (cell := holder if holder.tag == "mxcell" else holder.find("mxcell")) is None:
        return None
    data = {} if cell is holder else {key.lower(): text for key, text in holder.items()}
    label = cell.get("value") or holder.get("label", "")
    if data.get("placeholders") == "1":
        label = re.sub(r"%(\w+)%", lambda found: data.get(found[1].lower(), ""), label)
    own = {key: text for key, text in data.items() if key not in ("id", "label")}
    return Cell(holder.get("id", ""), cell.get("style", ""), lines_of(label), own, cell)


def _placed(cell: Cell, parent: Box) -> Box:
    if cell.is_edge:
        return Box(parent.left, parent.top, parent.left, parent.top)
    x, y, width, height = _numbers(cell.geometry, "x", "y", "width", "height")
    if cell.geometry.get("relative") == "1":
        x, y = x * (parent.right - parent.left), y * (parent.bottom - parent.top)
    x, y = parent.left + x + width / 2, parent.top + y + height / 2
    if re.search(r"rotation=-?(90|270)\b", cell.style):
        width, height = height, width
    return Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


def _numbers(element: Element, *keys: str) -> list[float]:
    texts = (element.get(key, "") for key in keys)
    return [float(text) if re.fullmatch(r"-?\d{1,9}(\.\d+)?", text) else 0.0 for text in texts]
