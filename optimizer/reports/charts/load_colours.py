"""Links coloured by their worst load."""

from bisect import bisect_left
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from optimizer import words
from optimizer.reports.charts.scene import Scene, Stroke
from optimizer.reports.views.loads import in_which_year

USUAL_CEILING = 0.8  # for the colours alone, where the goal has none
_WITHIN, _OVERLOADED = ("#4f9d69", "#d9b310", "#ee7621"), "#a50f15"


class LoadColours:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._loads = scene, {link.element: link.worst_load for link in scene.loads}
        ceiling = scene.scenario.goal.max_utilisation or USUAL_CEILING
        self._edges = sorted({ceiling / 2, ceiling, 1.0})
        self._colours = (*_WITHIN[: len(self._edges)], _OVERLOADED)

    def over(self, pen: dict[str, Any], stroke: Stroke) -> dict[str, Any]:
        """The pen in the colour of the load. That of a purchase becomes a band round the line."""
        loads = [self._loads[name] for name in stroke.names if name in self._loads]
        if not loads or stroke.look.is_failed:
            return pen
        colour = self._colours[bisect_left(self._edges, max(loads) * (1 - 1e-9))]
        band = withStroke(linewidth=4 * pen["lw"], foreground=pen["color"], alpha=0.35)
        return pen | {"color": colour, "lw": 2, "path_effects": [band] * bool(stroke.look.bought)}

    def legend(self, figure: Figure) -> None:
        if not self._loads:
            return
        names = [*(f"up to {words.share(edge)}" for edge in self._edges), "overloaded"]
        pairs = zip(names, self._colours, strict=True)
        handles = [Line2D([], [], color=colour, lw=2, label=name) for name, colour in pairs]
        title = (
            "Load in this failure" if self._scene.failed else "Worst load after\nany one failure"
        )
        year = in_which_year(self._scene.scenario).replace(" ", "\n", 1)
        figure.legend(handles=handles, title=title + year, loc="outside right center")
