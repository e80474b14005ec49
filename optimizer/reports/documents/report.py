"""The report: one HTML file that makes the case for a plan to someone who did not make it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from optimizer import words
from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.evaluation.diagnosis.explanation import Importance
from optimizer.planning.results import Curve, Plan
from optimizer.reports.charts.curve import curve_chart
from optimizer.reports.charts.scene import Scene
from optimizer.reports.charts.topology import topology_chart
from optimizer.reports.documents.html import inline, templates, view_html
from optimizer.reports.views.advice import advice_sections
from optimizer.reports.views.brief import brief
from optimizer.reports.views.conditions import conditions
from optimizer.reports.views.evaluation import (
    shortfall_name,
)
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.loads import in_which_year
from optimizer.reports.views.operations import operations_tables, work_table
from optimizer.reports.views.purchases import every_purchase, spending
from optimizer.reports.views.record import record_view
from optimizer.reports.views.services import every_site, services_table
from optimizer.reports.views.single_points import single_points_table
from optimizer.reports.views.traffic import delays_and_throughput, findings
from optimizer.reports.views.worth import against_greedy
from optimizer.reports.views.years import years_view
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.studies.dossier import Dossier
from optimizer.words import rough_outcome

SECONDS_TO_DRAW = 5e-5  # an element
MOST_PLACES = 3  # in a row of the bill
MOST_DEMANDS = 20
Section = tuple[str, str, View]  # a heading, a chart and the rest


def report_html(dossier: Dossier) -> str:
    scenario, plan, curve = dossier.scenario, dossier.plan, dossier.curve
    advice = advice_sections(scenario, plan, dossier.advice)
    sections: list[Section] = [
        ("Bill of materials", "", _bill(dossier)),
        ("Year by year", "", years_view(scenario, plan)),
        ("The cheaper plan, which is nearly as good", "", _cheaper(scenario, plan)),
        *((heading, "", view) for heading, view in advice.items()),
        ("Where it goes", *_picture(dossier)),
        ("What each site gets", "", _sites(plan)),
        ("Spares and batteries", "", operations_tables({"Now": plan.before, "After": plan.after})),
        ("What stays weak", "", _weak_points(dossier)),
    ]
    if curve and curve.points[1:]:
        chart = inline(curve_chart(scenario, replace(curve, greedy=()), "svg", plan))
        sections.append(("What other budgets would buy", chart, _about_curve(dossier, curve)))
    appendices: list[Section] = [
        ("Appendix: assumptions and proof", "", _record(scenario, plan)),
        (f"Appendix: traffic after the plan{in_which_year(scenario)}", "", _traffic(dossier)),
    ]
    first = brief(scenario, plan, dossier.explanation, dossier.advice)
    facts = {topic: [*map(_as_fact, lines)] for topic, lines in first.findings.items()}
    report = templates().get_template("report.html")
    return report.render(
        title=scenario.name or PurePath(source_of(scenario).file).stem,
        approving=_approving(scenario, plan),
        brief=first._replace(findings=facts),
        sections=_rendered(sections),
        annexes=_rendered(_full_lists(scenario, plan)),
        appendices=_rendered(appendices),
    )


def _approving(scenario: Scenario, plan: Plan) -> str:
    owning = plan.ownership
    whole = words.money(round(owning.total_cost), scenario.currency)
    span = words.count(owning.years, "year") + ", discounted" * bool(scenario.goal.discount_rate)
    in_all = f" With its yearly costs, that is {whole} over {span}."
    said = f"To spend {spending(scenario, plan.purchases)}, as in the bill of materials."
    return (said + in_all * bool(owning.yearly_cost)) * bool(plan.purchases)


def _rendered(sections: Iterable[Section]) -> list[tuple[str, str, str]]:
    pages = [(heading, chart, view_html(_to_sign(view))) for heading, chart, view in sections]
    return [page for page in pages if page[1] or page[2].strip()]


def _to_sign(view: View) -> View:
    """No row is left out."""
    return (replace(p, most=None) if isinstance(p, Table) else _as_fact(p) for p in view)


def _as_fact(line: Line) -> Line:
    """Whoever signs cannot act on advice for the scenario's author."""
    return replace(line, text=line.text.fact) if isinstance(line.text, words.Remark) else line


def _full_lists(scenario: Scenario, plan: Plan) -> Iterator[Section]:
    """The tables above name only the first few places of a row."""
    if any(len(row.where) > MOST_PLACES + 1 for row in plan.bill) or not all(
        p.part for p in plan.purchases
    ):
        yield "Every purchase", "", [every_purchase(scenario, plan.purchases)]
    if plan.after.services[2:]:
        yield "Every site", "", [every_site(plan.before, plan.after)]


def _cheaper(scenario: Scenario, plan: Plan) -> View:
    if cheaper := plan.nearly_as_good:
        span = words.count(plan.ownership.years, "year")
        owning = words.money(round(cheaper.total_cost), scenario.currency)
        in_all = f", or {owning} over {span}" * (cheaper.total_cost != cheaper.cost)
        yield Line(f"It costs {spending(scenario, cheaper.purchases)}{in_all}.")
        yield every_purchase(scenario, cheaper.purchases)


def _record(scenario: Scenario, plan: Plan) -> View:
    yield from record_view(scenario, plan)
    yield from against_greedy(scenario, plan)


def _sites(plan: Plan) -> View:
    if plan.after.services:
        yield services_table({"Now": plan.before, "After": plan.after}, most=None, exactly=False)


def _picture(dossier: Dossier) -> tuple[str, View]:
    scenario, plan = dossier.scenario, dossier.plan
    if len(scenario.elements) * SECONDS_TO_DRAW > Clock.current().left + 2:
        return "", [Line("The time limit left too little to draw the network.", "quiet")]
    loads = dossier.advice.loads.after if dossier.advice.loads else ()
    scene = Scene(scenario, plan.purchases, plan.before, plan.after, loads=loads)
    picture = topology_chart(scene, "svg")
    return inline(picture and picture.content), ()


def _about_curve(dossier: Dossier, curve: Curve) -> Iterator[Line]:
    scenario, plan = dossier.scenario, dossier.plan

    def offer(cost: float, shortfall: float) -> str:
        said = rough_outcome(curve.metric, shortfall) + " a year" * (curve.metric == "availability")
        return f"{words.money(cost, scenario.currency)} gives {said}"

    within = f", to within {words.share(curve.gap)}" * (curve.gap > GAP)
    claim = f"for that money{within}" if curve.complete else "that was found for that money"
    text = f"Each step is the best plan {claim}."
    if kept := conditions(scenario, bool(plan.rulings)):
        text += f" All keep to {words.listed(kept)}."
    for knee in (point for point in curve.points if point.knee):
        gives = offer(curve.spending(knee), knee.shortfall)
        text += f" Money goes furthest up to the diamond, where {gives}."
    others = ["the cost of downtime"] * (scenario.aim == "downtime cost")
    others += ["yearly costs"] * bool(scenario.goal.upkeep_weight and scenario.aim != "budget")
    if others:
        text += (
            " The chart weighs only purchase prices and users. This plan was chosen on "
            f"{words.listed(others)} too, so it need not lie on the line."
        )
    yield Line(text)


def _bill(dossier: Dossier) -> View:
    bill = dossier.plan.bill
    rows = [
        [
            str(row.year) * bool(dossier.scenario.buying_years),
            row.part,
            " ".join(filter(None, [row.vendor, row.sku, row.description])),
            f"{row.quantity:,.10g}",
            f"{row.unit_price:,.2f}",
            f"{row.total:,.2f}",
            words.some(row.where, MOST_PLACES),
            row.action,
            words.change(row.yearly_cost),
        ]
        for row in bill
    ]
    prices = [">Unit price", f">Total {dossier.scenario.currency}"]
    columns = ["Year", "Part", "Product", ">Quantity", *prices, "Where", "Action", ">A year"]
    yearly = words.change(dossier.plan.ownership.yearly_cost)
    footer = ["", "Total", "", "", "", f"{sum(row.total for row in bill):,.2f}", "", "", yearly]
    yield Table(columns, rows, footer=footer).without_empty_columns()


def _weak_points(dossier: Dossier) -> View:
    why = dossier.explanation
    yield single_points_table(install(dossier.scenario, dossier.plan.purchases), why, most=15)
    if any(risk.share for risk in dossier.scenario.risks):
        yield Line("A common cause, such as a software fault, takes like devices down together.")
    yield from work_table(why, most=15)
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
        yield from findings(dossier.scenario, dossier.traffic)
        slowest = replace(dossier.traffic, demands=dossier.traffic.demands[:MOST_DEMANDS])
        yield from delays_and_throughput(dossier.scenario, slowest)
    if dossier.traffic and dossier.scenario.traffic.packet_size:
        yield Line(
            "Sojourn is a packet's wait plus the time to send it. Queue length counts the packets "
            "that wait, and population also those being sent. The quick upper bound is a ceiling "
            "that no routing passes, not a forecast.",
            "quiet",
        )
