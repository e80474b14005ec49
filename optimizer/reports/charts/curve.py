"""Downtime against money: the optimal curve, with the greedy one beside it."""

from matplotlib.ticker import FuncFormatter

from optimizer import words
from optimizer.planning.results import Curve, Plan
from optimizer.reports.charts import style
from optimizer.reports.views.purchases import outlay
from optimizer.reports.views.worth import BARGAINS
from optimizer.scenario.loading import Scenario

MOST_DOTS = 60
_MARKS: dict[str, dict] = {
    "Best value": {"marker": "D", "color": style.INK, "mfc": "none", "ms": 10},
    "This plan": {"marker": "o", "color": style.ORANGE, "ms": 8},
}


def curve_chart(scenario: Scenario, curve: Curve, kind: str, plan: Plan | None = None) -> bytes:
    with style.canvas() as figure:
        axes = figure.subplots()
        k = style.shortfall_axis(axes, curve.metric)
        best = [(curve.spending(point), point.shortfall * k) for point in curve.points]
        years = scenario.goal.annuity * (curve.against == "ownership")
        steps = (step for step in curve.greedy if step.keeps_rules)
        greedy = [(step.cost + years * step.yearly_cost, step.shortfall * k) for step in steps]
        greedy = [pair for pair in best[:1] if greedy and pair[0] < greedy[0][0]] + greedy
        label = (
            "Best plan at each budget" if curve.complete else "Best plans found (not every point)"
        )
        for pairs, name, colour, dashes in (
            (greedy, BARGAINS, style.GREY, "--"),
            (
                best,
                label if curve.exact else f"{label}: upper bounds, not exact",
                style.BLUE,
                ".-" if len(best) <= MOST_DOTS else "-",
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
        marks = [("Best value", p.cost, p.yearly_cost, p.shortfall) for p in curve.points if p.knee]
        if plan and not plan.obstacle:
            marks.append(("This plan", plan.cost, plan.ownership.yearly_cost, plan.after.shortfall))
        for name, cost, yearly, shortfall in marks:
            label = f"{name}: {outlay(cost, yearly, scenario.currency)}"
            axes.plot(cost + years * yearly, shortfall * k, ls="", label=label, **_MARKS[name])
        axes.set_title("" if plan else scenario.name)
        spending = f"Cost of ownership over {scenario.goal.years:g} years" if years else "Spending"
        axes.set_xlabel(spending + f" ({scenario.currency})" * bool(scenario.currency))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda amount, _: words.money(amount)))
        style.round_ticks(axes, curve.metric)
        style.legend_below(figure)
        return style.picture(figure, kind)
