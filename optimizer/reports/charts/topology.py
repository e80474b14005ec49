"""The network as a picture: what is bought, and how each site fares before and after.

In SVG, spot or stroke i has the id `element-i`, by which the web page finds it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from optimizer import words
from optimizer.evaluation.results import Evaluation, ServiceFigures
from optimizer.reports.charts import style
from optimizer.reports.charts.labels import label, wrapped
from optimizer.reports.charts.load_colours import LoadColours
from optimizer.reports.charts.placement import Placement, place
from optimizer.reports.charts.scene import Look, Scene
from optimizer.reports.views.services import band, band_edges
from optimizer.scenario.purchase_kinds import ACTIONS

MOST_DRAWN = 4000  # spots and strokes
MOST_LINES = 8  # side by side, for the links that each node of a group has
_COLOURS = dict(zip(ACTIONS, cycle((style.BLUE, style.PURPLE, style.GREEN))))
_BANDS = ("#f4f9e4", "#fff0a0", "#fec965", "#fd8d3c", "#dd3a22", "#7f0026")
_INSTALLED, _SERVED, _STRANDED = "#5b6775", "#b9e2c3", "#f6b9b4"


class Picture(NamedTuple):
    content: bytes
    names: list[list[str]]  # of the elements behind each id


def topology_chart(scene: Scene, kind: str) -> Picture | None:
    """A picture of the network, or None if nothing can be drawn."""
    if not scene.strokes or len(scene.spots) + len(scene.strokes) > MOST_DRAWN:
        return None
    placement, sites, names = place(scene), _Sites(scene), list[list[str]]()
    scale = min(1.0, max(0.55, math.sqrt(30 / len(scene.spots))))

    def named(elements: list[str]) -> dict[str, Any]:
        names.append(elements)
        return {"gid": f"element-{len(names) - 1}", "clip_on": False, "in_layout": False}

    with style.canvas(8, _height(placement), "".join(scene.spots)) as figure:
        axes = figure.subplots()
        axes.set_axis_off()
        for first, members in scene.spots.items():
            look = scene.looks[first]
            size = (17 if members[1:] else 13 if look.is_site else 9) * scale
            marker = _marker(look) | sites.fill(members) | named(members)
            axes.plot(*placement.positions[first], ls="", ms=size, zorder=3, **marker)
        seen, loads = Counter[tuple[str, str]](), LoadColours(scene)
        for stroke in scene.strokes:
            a, b = (np.array(placement.positions[end]) for end in stroke.ends)
            places = range(seen[stroke.ends], seen[stroke.ends] + min(stroke.lines, MOST_LINES))
            seen[stroke.ends] = places.stop
            line = np.hstack([_arc(a, b, i, placement) for i in places])
            axes.plot(*line, **loads.over(_pen(stroke.look, scale), stroke), **named(stroke.names))
        axes.margins(0.04, 0.3 / _height(placement))
        if placement.style != "tiers":
            axes.set_aspect("equal", "datalim")
        _legend(figure, scene, sites)
        loads.legend(figure)
        captions = {
            first: _caption(scene, spot, sites, first in placement.leaves)
            for first, spot in scene.spots.items()
        }
        first_come = sorted(
            captions,
            key=lambda n: (
                not (scene.looks[n].is_failed or scene.looks[n].is_dark),
                not scene.looks[n].bought,
                -scene.graph.degree[n],
            ),
        )
        label(
            figure, placement, {name: captions[name] for name in first_come}, max(6.5, 8.5 * scale)
        )
        return Picture(style.picture(figure, kind), names)


class _Sites:
    """How they fare. A group takes the colour of its worst."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self.metric = scene, scene.scenario.goal.metric
        self._before, self._after = map(self._by_node, (scene.before or scene.after, scene.after))
        self.are_graded = bool(self._after) and not scene.failed
        # With no services, all that must be connected is down together.
        self.is_all_down = bool(
            scene.failed and scene.after and not (scene.after.services or scene.after.value)
        )

    def fill(self, names: list[str]) -> dict[str, Any]:
        look = self._scene.looks[names[0]]
        if not look.is_site or look.is_failed:
            return {}
        if self._scene.failed:
            return {
                "mfc": style.RED if look.is_dark else _STRANDED if self.is_all_down else _SERVED
            }
        if not self.are_graded or names[0] not in self._after:
            return {}
        before, after = (_BANDS[band(self.metric, max(each))] for each in self._shortfalls(names))
        return {"fillstyle": "left", "mfc": before, "mfcalt": after}

    def said(self, names: list[str]) -> str:
        if self._scene.failed:
            users = [s.users for name in names for s in self._after.get(name, ()) if not s.value]
            return f"no service, {words.count(sum(users), 'user')}" if users else ""
        if names[0] not in self._after:
            return ""
        both = (words.rough_outcomes(self.metric, each) for each in self._shortfalls(names))
        return " → ".join(dict.fromkeys(both))

    def _shortfalls(self, names: list[str]) -> Iterator[list[float]]:
        for figures in (self._before, self._after):
            yield [service.shortfall for name in names for service in figures.get(name, ())] or [1]

    @staticmethod
    def _by_node(evaluation: Evaluation | None) -> dict[str, list[ServiceFigures]]:
        found = defaultdict(list)
        for service in evaluation.services if evaluation else ():
            found[service.node].append(service)
        return dict(found)


def _colour(look: Look) -> str:
    """An element's colour. Of several purchases, the most far-reaching shows."""
    actions = [action for action in _COLOURS if any(action == each for each, _ in look.bought)]
    usual = _INSTALLED if look.is_installed else style.GREY
    return style.RED if look.is_failed else _COLOURS[actions[0]] if actions else usual


def _marker(look: Look) -> dict[str, Any]:
    colour = _colour(look)
    shape = "X" if look.is_failed else "o" if look.is_site else "s" if look.is_installed else "D"
    is_filled = look.bought or look.is_failed or (look.is_installed and not look.is_site)
    width = 1.8 if look.bought and look.is_site else 0.8
    return {"marker": shape, "mec": colour, "mew": width, "mfc": colour if is_filled else "white"}


def _pen(look: Look, scale: float) -> dict[str, Any]:
    is_bold = look.bought or look.is_failed
    return {
        "color": _colour(look),
        "ls": "-" if look.is_installed else "--" if look.bought else ":",
        "lw": (2 if is_bold else 1) * math.sqrt(scale),
        "zorder": 2 if is_bold else 1,
    }


def _caption(scene: Scene, names: list[str], sites: _Sites, has_room: bool) -> str:
    look = scene.looks[names[0]]
    text = f"{len(names):,} like " * (len(names) > 1) + wrapped(names[0])
    if not has_room:
        does_more = any(ACTIONS[line.action].mark for line in scene.purchases)
        actions = ", ".join(dict.fromkeys(action for action, _ in look.bought if does_more))
        return ": ".join(filter(None, [text, actions]))
    links = (s.look.bought for s in scene.strokes if s.ends[1] == names[0])
    bought = dict.fromkeys(
        f"{action} {wrapped(part or 'link')}"
        for each in (look.bought, *links)
        for action, part in each
    )
    done = words.some([*bought], 2).replace(", add ", ", ")
    return "\n".join(filter(None, [": ".join(filter(None, [text, sites.said(names)])), done]))


def _legend(figure: Figure, scene: Scene, sites: _Sites) -> None:
    looks = {scene.looks[name] for name in scene.spots} | {stroke.look for stroke in scene.strokes}
    actions = {action for look in looks for action, _ in look.bought}
    lines = [("Installed", _INSTALLED, "-")] * (not scene.loads)
    lines += [(name.capitalize(), _COLOURS[name], "-") for name in _COLOURS if name in actions]
    if any(s.look.bought and not s.look.is_installed for s in scene.strokes):
        lines.append(("New link", style.BLUE, "--"))
    if any(not (look.is_installed or look.bought) for look in looks):
        lines.append(("On offer", style.GREY, ":"))
    handles = [Line2D([], [], color=c, ls=dashes, lw=2, label=name) for name, c, dashes in lines]

    def dot(name: str, colour: str, shape: str = "o") -> Line2D:
        return Line2D([], [], ls="", marker=shape, ms=9, mfc=colour, mec=_INSTALLED, label=name)

    if scene.failed:
        handles += [dot("Failed", style.RED, "X"), dot("Cut off", style.RED)]
        if any(look.is_site and not (look.is_dark or look.is_failed) for look in looks):
            rest = ("Cannot reach those", _STRANDED) if sites.is_all_down else ("Served", _SERVED)
            handles.append(dot(*rest))
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=8, columnspacing=1.2)
    if sites.are_graded:
        edges = [
            words.downtime(edge * 8760 * 1.001)
            if sites.metric == "availability"
            else f"{100 - 100 * edge:g} %"
            for edge in band_edges(sites.metric)
        ]
        within, beyond = ("under", "more") if sites.metric == "availability" else ("over", "less")
        keys = map(dot, [*(f"{within} {edge}" for edge in edges), beyond], _BANDS)
        halves = ": now on the left of each site, and after on the right" * bool(scene.purchases)
        title = words.outcome_name(sites.metric) + halves
        figure.legend(
            handles=[*keys],
            title=title,
            loc="outside upper center",
            ncols=6,
            handletextpad=0.1,
            columnspacing=1,
        )


def _height(placement: Placement) -> float:
    width, height = np.ptp(list(placement.positions.values()), axis=0)
    if placement.style == "tiers":
        return max(3.6, 1.6 + height * (0.38 if height < 12 else 0.27))
    return float(
        np.clip(8 * height / max(width, 1e-9), 2.8, 5.5 if len(placement.positions) < 40 else 8)
    )


def _arc(a: np.ndarray, b: np.ndarray, earlier: int, placement: Placement) -> np.ndarray:
    """A straight line; or, beside `earlier` ones between the same ends, a bow. It ends in a gap."""
    across = np.array([b[1] - a[1], a[0] - b[0]])
    if placement.style == "tiers":  # whose rows and columns are not to one scale
        is_level = a[0] == b[0]
        across = np.array([1.0, 0] if is_level else [0, 1.2])
        earlier = earlier + (is_level and abs(a[1] - b[1]) > 1)
    along = np.append(np.linspace(0, 1, 13 if earlier else 2), np.nan)[:, None]
    bow = 0.3 * math.ceil(earlier / 2) * (-1) ** earlier * across
    return (a + along * (b - a) + along * (1 - along) * bow).T
