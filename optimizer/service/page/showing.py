"""What the page shows. It is made of the report's own views and picture."""

from dataclasses import replace
from itertools import starmap
from typing import TYPE_CHECKING, Any

import optimizer
from optimizer import words
from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.service import tasks
from optimizer.service.replies import Reply
from optimizer.service.tasks import Order
from optimizer.workers import Channel

if TYPE_CHECKING:
    from optimizer import Curve, Scenario
    from optimizer.reports.charts.scene import Scene

MOST_IN_FULL = 60  # elements on offer; of more, the curve leaves out steps that no chart shows
MOST_LINES = 20_000  # of purchases, in one curve that is sent
MOST_OPENED = 60  # nodes, by one click


def outline(_: Channel, order: Order) -> Reply:
    """The goal, and what can be failed or ruled on."""
    from optimizer.scenario.model import source_of
    from optimizer.scenario.purchase_kinds import on_offer
    from optimizer.scenario.writing import toml_pair

    scenario = order.scenario()
    goal = scenario.goal
    typed = {"budget": _typed(goal.budget), "downtime cost": _typed(goal.downtime_cost)}
    elements = [
        {"name": e.name, "installed": e.units > 0, "offers": on_offer(scenario, e)}
        for e in scenario.elements
    ]
    return Reply.json(
        {
            "title": scenario.name,
            "currency": scenario.currency,
            "aim": scenario.aim,
            "amounts": typed | {"target": f"{(goal.target or 0.9999) * 100:.12g} %"},
            "upkeep": {
                "minimise": goal.minimise,
                "years": f"{goal.years:g}",
                "yearly_budget": _typed(goal.yearly_budget),
                "total_budget": _typed(goal.total_budget),
                "budgets": "; ".join(map(_typed, goal.budgets or ())),
            },
            "listed": {
                name: ", ".join(starmap(toml_pair, part.model_dump(exclude_defaults=True).items()))
                for name, part in scenario.parts.items()
                if name in source_of(scenario).listed
            },
            "has_rules": scenario.has_rules or scenario.plans_for_growth,
            "plans_for_growth": scenario.plans_for_growth,
            "prices_downtime": scenario.prices_downtime,
            "elements": elements,
        }
    )


def plan(channel: Channel, order: Order) -> Reply:
    from optimizer.reports.documents.html import brief_html, view_html
    from optimizer.reports.views.advice import advice_view
    from optimizer.reports.views.brief import brief
    from optimizer.reports.views.cheaper import caps_for
    from optimizer.reports.views.operations import operations_tables
    from optimizer.reports.views.purchases import ONE_SCREEN, grouped, purchases_table
    from optimizer.reports.views.services import services_table
    from optimizer.reports.views.years import years_view
    from optimizer.studies.dossier import advice_on

    scenario = order.scenario()
    result = tasks.planned(channel, order, scenario)
    after = optimizer.install(scenario, result.purchases)
    why = optimizer.explain(after, memory_mb=order.memory_mb, time_limit=order.time_limit / 4)
    advice = advice_on(scenario, result, Clock.lasting(order.time_limit / 10), order.memory_mb)
    cheaper = result.nearly_as_good
    by_part = len(result.purchases) > ONE_SCREEN
    both = {"Now": result.before, "After": result.after}
    sites = [services_table(both, 40, exactly=False)] if result.after.services else []
    operations = operations_tables(both, 40)
    bought = purchases_table(scenario, result, by_part)
    return Reply.json(
        {
            "brief": brief_html(brief(scenario, result, why, advice)),
            "cheaper": cheaper and caps_for(scenario, cheaper),
            "years": view_html(years_view(scenario, result)),
            "buying_years": scenario.buying_years,
            "advice": view_html(advice_view(scenario, result, advice)),
            "table": view_html([replace(bought, most=None)]),
            "rows": [
                [f"{line.element}={line.action} {line.part or ''}".strip() for line in lines]
                for lines in grouped(scenario, result, by_part).values()
            ],
            "sites": view_html([*sites, *operations]),
            "point": None
            if result.obstacle
            else _point(
                scenario,
                result.cost,
                result.ownership.yearly_cost,
                result.after.shortfall_bounds[1],
            )
            | {"purchases": [vars(line) for line in result.purchases]},
        }
    )


def picture(_: Channel, order: Order) -> Reply:
    from optimizer.reports.charts.scene import Scene
    from optimizer.reports.charts.topology import topology_chart
    from optimizer.reports.documents.html import inline, view_html
    from optimizer.reports.views.evaluation import failure_line
    from optimizer.reports.views.loads import failure_loads
    from optimizer.studies.dossier import loads_after

    scenario, bought = order.scenario(), order.purchases or ()
    limits: dict[str, Any] = {"memory_mb": order.memory_mb, "time_limit": order.time_limit / 4}
    after = optimizer.evaluate(optimizer.install(scenario, bought), fail=order.fail, **limits)
    before = optimizer.evaluate(scenario, **limits) if bought and not order.fail else None
    with Clock.lasting(order.time_limit / 4).with_grace().running():
        loads = loads_after(scenario, bought, order.fail)
    scene = Scene(scenario, bought, before, after, order.fail, order.offers, order.opened, loads)
    drawn = topology_chart(scene, "svg")
    return Reply.json(
        {
            "svg": inline(drawn and drawn.content),
            "targets": _targets(scene, drawn.names) if drawn else [],
            "verdict": view_html([failure_line(after, order.fail)] if order.fail else []),
            "loads": view_html(failure_loads(scenario, loads, order.fail) if order.fail else []),
        }
    )


def curve(channel: Channel, order: Order) -> Reply:
    from optimizer.planning.curves.bisection import UNSEEN
    from optimizer.scenario.purchase_kinds import on_offer

    scenario = order.scenario()
    is_large = (
        sum(bool(on_offer(scenario, element)) for element in scenario.elements) > MOST_IN_FULL
    )
    settings = tasks.search_settings(channel, order)
    settings.update(progress=None, gap=UNSEEN if is_large else order.gap)
    found = optimizer.curve(
        scenario, sketch=lambda so_far: channel.report(_chart(scenario, so_far)), **settings
    )
    return Reply.json(_chart(scenario, found) | {"is_final": True})


def bom(_: Channel, order: Order) -> Reply:
    from optimizer.evaluation.topology.system import System
    from optimizer.planning.bill import bill_of_materials

    scenario, bought = order.scenario(), order.purchases or ()
    optimizer.install(scenario, bought)  # which refuses what is not on offer
    return tasks.bill_reply(bill_of_materials(System(scenario), bought), order.format)


def workbook(_: Channel, order: Order) -> Reply:
    """The draft as it is written, shorthands and all."""
    order.scenario()  # which refuses what a workbook would have no place for
    return tasks.scenario_reply(order.body.decode(), "scenario", "xlsx")


def save(_: Channel, order: Order) -> Reply:
    return tasks.saved_reply(order.scenario(), order.purchases or (), order)


def _typed(amount: float | None) -> str:
    return "" if amount is None else f"{amount:.15g}"


def _targets(scene: "Scene", names: list[list[str]]) -> list[dict[str, Any]]:
    """For each id in the picture: its element, or else the nodes that a click opens."""
    ends = {stroke.names[0]: stroke.ends for stroke in scene.strokes}
    found = []
    for first, *others in names:
        groups = [end for end in ends.get(first, [first]) if others and scene.spots[end][1:]]
        opens = scene.to_open(groups[-1])[:MOST_OPENED] if groups else []
        found.append({"name": first, "title": words.some([first, *others], 8), "opens": opens})
    return found


def _chart(scenario: "Scenario", found: "Curve") -> dict[str, Any]:
    points = [
        _point(scenario, p.cost, p.yearly_cost, p.shortfall)
        | {"proven": p.status == "optimal", "knee": p.knee}
        for p in found.points
    ]
    if sum(len(p.purchases) for p in found.points) <= MOST_LINES:
        for entry, point in zip(points, found.points, strict=True):
            entry["purchases"] = [vars(line) for line in point.purchases]
    shortfalls = [hours / 8760 for hours in words.ROUND_HOURS]
    if found.metric != "availability":
        shortfalls = [step * 10.0**-power for power in range(12, 0, -1) for step in (1, 3)]
    return {
        "points": points,
        "greedy": [
            {"cost": s.cost, "shortfall": s.shortfall} for s in found.greedy if s.keeps_rules
        ],
        "complete": found.complete,
        "within": f", to within {words.share(found.gap)}" * (found.gap > GAP),
        "axis": words.outcome_name(found.metric),
        "ticks": [
            [shortfall, words.outcome(found.metric, shortfall * (1 + 1e-9))]
            for shortfall in shortfalls
        ],
    }


def _point(
    scenario: "Scenario", cost: float, yearly_cost: float, shortfall: float
) -> dict[str, Any]:
    from optimizer.reports.views.purchases import outlay

    metric = scenario.goal.metric
    gets = words.rough_outcome(metric, shortfall) + " a year" * (metric == "availability")
    text = f"{outlay(cost, yearly_cost, scenario.currency)} gives {gets}"
    return {"cost": cost, "shortfall": shortfall, "text": text}
