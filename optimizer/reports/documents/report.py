"""The report: one HTML file that makes the case for a plan to someone who did not make it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePath

from optimizer import words
from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.evaluation.diagnosis.explanation import Importance
from optimizer.planning.order_lines import total, yearly_total
from optimizer.planning.results import Plan
from optimizer.reports.charts.curve import curve_chart
from optimizer.reports.charts.scene import Scene
from optimizer.reports.charts.topology import topology_chart
from optimizer.reports.documents.html import inline, templates, view_html
from optimizer.reports.views.brief import brief
from optimizer.reports.views.conditions import conditions
from optimizer.reports.views.evaluation import (
    shortfall_name,
)
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.purchases import outlay, what_is_bought
from optimizer.reports.views.record import record_view
from optimizer.reports.views.services import services_table
from optimizer.reports.views.single_points import single_points_table
from optimizer.reports.views.traffic import traffic_view
from optimizer.reports.views.worth import against_greedy
from optimizer.scenario.applying_plans import install
from optimizer.scenario.model import source_of
from optimizer.studies.dossier import Dossier
from optimizer.words import outcome_name, rough_outcome

SECONDS_TO_DRAW = 5e-5  # an element


def report_html(dossier: Dossier) -> str:
    scenario, plan = dossier.scenario, dossier.plan
    has_choice = len(dossier.curve.points) > 1
    chart = inline(curve_chart(scenario, dossier.curve, "svg", plan)) if has_choice else ""
    sections = [
        ("Where it goes", *_picture(dossier)),
        ("Bill of materials", "", _bill(dossier)),
        ("What each site gets", "", _sites(plan)),
        ("What other budgets would buy", chart, _about_curve(dossier) if has_choice else ()),
        ("What each purchase contributes", "", _contributions(dossier)),
        ("What stays weak", "", _weak_points(dossier)),
        ("Traffic after the plan", "", _traffic(dossier)),
        ("Assumptions and proof", "", record_view(scenario, plan)),
    ]
    rendered = [(heading, chart, view_html(view)) for heading, chart, view in sections]
    report = templates().get_template("report.html")
    return report.render(
        title=scenario.name or PurePath(source_of(scenario).file).stem,
        brief=brief(scenario, plan, dossier.explanation),
        sections=[section for section in rendered if section[1] or section[2].strip()],
    )


def _sites(plan: Plan) -> View:
    if plan.after.services:
        yield services_table({"Now": plan.before, "After": plan.after}, most=40, exactly=False)


def _picture(dossier: Dossier) -> tuple[str, View]:
    scenario, plan = dossier.scenario, dossier.plan
    if len(scenario.elements) * SECONDS_TO_DRAW > Clock.current().left + 2:
        return "", [Line("The time limit left too little to draw the network.", "quiet")]
    picture = topology_chart(Scene(scenario, plan.purchases, plan.before, plan.after), "svg")
    return inline(picture and picture.content), ()


def _about_curve(dossier: Dossier) -> Iterator[Line]:
    scenario, plan, curve = dossier.scenario, dossier.plan, dossier.curve

    def offer(cost: float, shortfall: float) -> str:
        said = rough_outcome(curve.metric, shortfall) + " a year" * (curve.metric == "availability")
        return f"{words.money(cost, scenario.currency)} gives {said}"

    within = f", to within {words.share(curve.gap)}" * (curve.gap > GAP)
    claim = f"for that money{within}" if curve.complete else "that was found for that money"
    text = f"Each step is the best plan {claim}."
    if kept := conditions(scenario, bool(plan.rulings)):
        text += f" All keep to {words.listed(kept)}."
    for knee in (point for point in curve.points if point.knee):
        text += f" Money goes furthest up to the diamond, where {offer(knee.cost, knee.shortfall)}."
    others = ["the cost of downtime"] * (scenario.aim == "downtime cost")
    others += ["yearly costs"] * bool(scenario.goal.upkeep_weight and scenario.aim != "budget")
    if others:
        text += (
            " The chart weighs only purchase prices and users. This plan was chosen on "
            f"{words.listed(others)} too, so it need not lie on the line."
        )
    yield Line(text)
    nearly = next((p for p in curve.points if p.shortfall <= plan.after.shortfall * 1.01), None)
    if nearly and nearly.cost < 0.98 * plan.cost and scenario.aim == "budget":
        yield Line(
            f"A cheaper plan comes within 1 % of this one: {offer(nearly.cost, nearly.shortfall)}."
        )
    yield from against_greedy(scenario, plan)


def _bill(dossier: Dossier) -> View:
    bill = dossier.plan.bill
    rows = [
        [
            row.part,
            " ".join(filter(None, [row.vendor, row.sku, row.description])),
            f"{row.quantity:,.10g}",
            f"{row.unit_price:,.2f}",
            f"{row.total:,.2f}",
            words.some(row.where, 3),
            row.action,
            words.change(row.yearly_cost),
        ]
        for row in bill
    ]
    prices = [">Unit price", f">Total {dossier.scenario.currency}"]
    columns = ["Part", "Product", ">Quantity", *prices, "Where", "Action", ">A year"]
    yearly = words.change(dossier.plan.ownership.yearly_cost)
    footer = ["Total", "", "", "", f"{sum(row.total for row in bill):,.2f}", "", "", yearly]
    yield Table(columns, rows, footer=footer).without_empty_columns()


def _contributions(dossier: Dossier) -> View:
    plan, metric = dossier.plan, dossier.scenario.goal.metric
    if not dossier.contributions:
        return
    yield Line(
        f"The {shortfall_name(metric)} if one row were struck out and the rest bought. "
        "Those that only work together each show their joint effect."
    )
    rows = [
        [
            what_is_bought(c.purchases),
            words.some([*dict.fromkeys(line.element for line in c.purchases)], 2),
            outlay(total(c.purchases), yearly_total(c.purchases), ""),
            rough_outcome(metric, c.shortfall_without),
            " and ".join(
                ["traffic"] * c.needed_for_traffic + ["a site's rule"] * c.needed_for_rules
            ),
        ]
        for c in dossier.contributions
    ]
    saves = f">Saves {dossier.scenario.currency}"
    columns = ["Without", "At", saves, f">{outcome_name(metric)}", "Needed for"]
    footer = ["With all", "", "", rough_outcome(metric, plan.after.shortfall), ""]
    yield Table(columns, rows, 25, footer).without_empty_columns()
    if sum(len(c.purchases) for c in dossier.contributions) < len(plan.purchases):
        yield Line("Time allowed only the dearest purchases to be worked out.", "quiet")


def _weak_points(dossier: Dossier) -> View:
    why = dossier.explanation
    yield single_points_table(install(dossier.scenario, dossier.plan.purchases), why, most=15)
    if any(risk.share for risk in dossier.scenario.risks):
        yield Line("A common cause, such as a software fault, takes like devices down together.")
    yield _causes(dossier)


def _causes(dossier: Dossier) -> Table:
    """Elements of the same parts share a row."""
    after = install(dossier.scenario, dossier.plan.purchases)
    parts, alike = {e.name: (e.kind, *e.stock) for e in after.elements}, defaultdict(list)
    for entry in (entry for entry in dossier.explanation.importances if entry.share > 0):
        alike[parts.get(entry.element, entry.element)].append(entry)

    def row(group: list[Importance]) -> list[str]:
        shares = dict.fromkeys(
            words.chance(e.share).removeprefix("≈ ") for e in (group[-1], group[0])
        )
        names = words.some([entry.element for entry in group], 2)
        return [names, " to ".join(shares) + " each" * (len(group) > 1)]

    groups = sorted(alike.values(), key=lambda group: -sum(entry.share for entry in group))
    heading = f"What causes most of the remaining {shortfall_name(after.goal.metric)}"
    rows = [row(group) for group in groups[:5] if sum(entry.share for entry in group) > 0.005]
    return Table([heading, ">Saved if perfect"], rows)


def _traffic(dossier: Dossier) -> View:
    if dossier.traffic:
        yield from list(traffic_view(dossier.scenario, dossier.traffic))[1:]
        yield Line(
            "Sojourn is a packet's wait plus the time to send it. Queue length counts the packets "
            "that wait, and population also those being sent. The quick upper bound is a ceiling "
            "that no routing passes, not a forecast.",
            "quiet",
        )
