"""Downtime against money: the optimal curve, with the greedy one beside it."""

from matplotlib.ticker import FuncFormatter

from optimizer import words
from optimizer.planning.results import Curve, Plan
from optimizer.reports.charts import style
from optimizer.scenario.model import Scenario


def curve_chart(
    scenario: Scenario, curve: Curve, kind: str, plan: Plan | None = None, marked: bool = False
) -> bytes:
    """If `marked`, point i gets a marker with the id `point-i`, which the web page shows."""
    with style.canvas(6, 3.6) if marked else style.canvas() as figure:
        axes = figure.subplots()
        k = style.shortfall_axis(axes, curve.metric)
        best = [(point.cost, point.shortfall * k) for point in curve.points]
        greedy = [(step.cost, step.shortfall * k) for step in curve.greedy]
        greedy = [pair for pair in best[:1] if not greedy or pair[0] < greedy[0][0]] + greedy
        label = (
            "Best plan at each budget" if curve.complete else "Best plans found (not every point)"
        )
        for pairs, name, colour, dashes in (
            (greedy, "Buying greedily", style.GREY, "--"),
            (
                best,
                label if curve.exact else f"{label}: upper bounds, not exact",
                style.BLUE,
                ".-",
            ),
        ):
            if any(y > 0 for _, y in pairs):
                axes.step(*zip(*pairs, strict=True), dashes, where="post", color=colour, label=name)
        if plan and not plan.obstacle:  # far beyond the plan, the curve is of no interest
            knee = [point.shortfall for point in curve.points if point.knee]
            floor = k * min([plan.after.shortfall, *knee]) / 300
            if beyond := [cost for cost, y in best if y < floor]:
                axes.set_xlim(-0.03 * beyond[0], beyond[0] * 1.03)
                axes.set_ylim(floor, max(y for _, y in best) * 1.5)
        marks = [("Knee", p.cost, p.shortfall, "D", style.INK) for p in curve.points if p.knee]
        if plan and not plan.obstacle:
            marks.append(("This plan", plan.cost, plan.after.shortfall, "o", style.ORANGE))
        for name, cost, shortfall, marker, colour in marks:
            name = f"{name}: {words.money(cost, scenario.currency)}"
            fill = {"mfc": "none", "ms": 10} if marker == "D" else {"ms": 8}
            axes.plot(cost, shortfall * k, marker, color=colour, label=name, **fill)
        for i, pair in enumerate(best if marked else ()):
            axes.plot(*pair, "o", color=style.ORANGE, ms=9, gid=f"point-{i}")
        axes.set_title("" if plan or marked else scenario.name)
        axes.set_xlabel(f"Spending ({scenario.currency})" if scenario.currency else "Spending")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda amount, _: words.money(amount)))
        style.round_ticks(axes, curve.metric)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="best")
        return style.picture(figure, kind)
