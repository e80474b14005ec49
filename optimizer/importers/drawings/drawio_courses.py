"""Where lines run. The file holds only ends and waypoints, so the corners between are estimated."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from optimizer.importers.drawings.drawio_file import Box, Cell, Point

TOUCHING = 8  # pixels
NEAR = 30  # within which a free text belongs to a shape or a line
ENDS = ("source", "target")
Course = list[Point]


def course_of(line: Cell, ends: Sequence[Cell | None]) -> Course:
    """The line's points, from source to target. `ends` are the cells that it is attached to."""
    boxes = [_end_box(line, end, key) for end, key in zip(ends, ENDS, strict=True)]
    stops = [Box(*point, *point) for point in line.points("array/mxpoint")]
    stops = [box for box in (boxes[0], *stops, boxes[1]) if box]
    if len(stops) < 2 or not re.search(r"edgeStyle=(?!none)\w", line.style):
        return [box.centre for box in stops]
    starts_level, ends_level = (_is_level(line, side) for side in ("exit", "entry"))
    if starts_level is None:
        starts_level = not ends_level if len(stops) == 2 else True
    course = Course()
    for one, other in pairwise(stops):
        (x, y), (u, v) = start, end = _facing(one, other)
        if x == u or y == v:
            corners, starts_level = [], x == u  # a waypoint is most often a corner
        elif len(stops) == 2 and starts_level == ends_level:
            across, down = (x + u) / 2, (y + v) / 2
            corners = [(across, y), (across, v)] if starts_level else [(x, down), (u, down)]
        else:
            corners = [(u, y) if starts_level else (x, v)]
        course += (start, *corners, end)
    return [point for point, _ in groupby(course)]


def _end_box(line: Cell, end: Cell | None, key: str) -> Box | None:
    """The point at which the line ends, or the whole shape if it may end anywhere on it."""
    if not end or end.is_edge:
        return next((Box(*p, *p) for p in line.points(f"mxpoint[@as='{key}Point']")), None)
    side = "exit" if key == "source" else "entry"
    if not (shares := _pair(line, f"{side}X", f"{side}Y")):
        return end.box
    left, top, right, bottom = end.box
    x, y = _pair(line, f"{side}Dx", f"{side}Dy") or (0, 0)
    point = left + x + shares[0] * (right - left), top + y + shares[1] * (bottom - top)
    return Box(*point, *point)


def _pair(line: Cell, *keys: str) -> Point | None:
    x, y = (re.search(rf"{key}=(-?\d{{1,5}}(\.\d+)?)", line.style) for key in keys)
    return (float(x[1]), float(y[1])) if x and y else None


def _is_level(line: Cell, side: str) -> bool | None:
    shares = _pair(line, f"{side}X", f"{side}Y")
    return abs(shares[0] - 0.5) > abs(shares[1] - 0.5) if shares else None


def _facing(one: Box, other: Box) -> tuple[Point, Point]:
    """A point in each box: in line with each other where they can be, and else the centres."""

    def along(axis: int) -> tuple[float, float]:
        low, high = max(one[axis], other[axis]), min(one[axis + 2], other[axis + 2])
        return ((low + high) / 2,) * 2 if low <= high else (one.centre[axis], other.centre[axis])

    (x, u), (y, v) = along(0), along(1)
    return (x, y), (u, v)


def ahead_of(course: Course) -> Iterator[Point]:
    """The points that a line would reach if it went on a little beyond its start."""
    if before := next((point for point in course if point != course[0]), None):
        (x, y), length = course[0], math.dist(course[0], before)
        for step in range(5, NEAR + 1, 5):
            yield x + (x - before[0]) * step / length, y + (y - before[1]) * step / length


class Strokes:
    """Finds lines by where they run."""

    def __init__(self, courses: Mapping[Cell, Course]) -> None:
        pieces = [(c, (*a, *b)) for c, course in courses.items() for a, b in pairwise(course)]
        self._cells = [cell for cell, _ in pieces]
        self._pieces = np.array([piece for _, piece in pieces]).reshape(-1, 4).T.copy()
        x, y, u, v = self._pieces
        self._boxes = np.minimum(x, u), np.minimum(y, v), np.maximum(x, u), np.maximum(y, v)

    def near(self, box: Box, reach: float) -> dict[Cell, float]:
        """The lines that pass within reach, each with its distance, the nearest first."""
        found = self._overlapping(box, reach)
        x, y, u, v = self._pieces[:, found]
        (a, b), across, down = box.centre, u - x, v - y
        share = ((a - x) * across + (b - y) * down) / np.maximum(across**2 + down**2, 1e-9)
        x, y = x + share.clip(0, 1) * across, y + share.clip(0, 1) * down
        gaps = np.max([box.left - x, x - box.right, box.top - y, y - box.bottom], axis=0).clip(0)
        lines = dict[Cell, float]()
        for i in np.argsort(gaps, kind="stable")[:200]:
            if gaps[i] <= reach:
                lines.setdefault(self._cells[found[i]], float(gaps[i]))
        return lines

    def along(self, course: Course) -> list[Cell]:
        """The lines that share a level or upright stretch with the course."""
        lines = dict[Cell, None]()
        for (x, y), (u, v) in pairwise(course):
            box = Box(min(x, u), min(y, v), max(x, u), max(y, v))
            if box.thickness > TOUCHING:
                continue
            found = self._overlapping(box, TOUCHING / 2)
            left, top, right, bottom = (side[found] for side in self._boxes)
            across = np.minimum(right, box.right) - np.maximum(left, box.left)
            down = np.minimum(bottom, box.bottom) - np.maximum(top, box.top)
            is_thin = np.minimum(right - left, bottom - top) <= TOUCHING
            shared = found[is_thin & (np.maximum(across, down) > NEAR)]
            lines |= dict.fromkeys(self._cells[i] for i in shared[:200])
        return [*lines]

    def _overlapping(self, box: Box, reach: float) -> np.ndarray:
        left, top, right, bottom = self._boxes
        is_across = (left <= box.right + reach) & (right >= box.left - reach)
        return np.flatnonzero(is_across & (top <= box.bottom + reach) & (bottom >= box.top - reach))
