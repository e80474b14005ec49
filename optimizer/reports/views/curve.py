"""The curve as a table, for people and for spreadsheets."""

from collections.abc import Callable
from dataclasses import replace

from optimizer import words
from optimizer.defaults import GAP
from optimizer.evaluation.findings.notes import down_means
from optimizer.planning.results import Curve, Point, Purchase
from optimizer.reports.views.conditions import keeping
from optimizer.reports.views.evaluation import title
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.purchases import in_brief, in_full, outlay
from optimizer.scenario.loading import Scenario
from optimizer.scenario.units import HOURS_A_YEAR
from optimizer.words import outcome, outcome_name

ONE_SCREEN = 16


def curve_view(scenario: Scenario, curve: Curve, everything: bool = False) -> View:
    yield title(scenario)
    points = list(curve.points)
    if not points and not curve.complete:
        yield Line("The search ended before it found a plan. One may exist.", "strong")
        yield Line("If time ran out, allow more with --time-limit, or put less on offer.")
    elif not points:
        yield Line("No plan does all that is required.", "strong")
        yield Line("optimize plan says what is in the way.")
    elif points[-1].shortfall == 1:
        text = "As it stands, the network can never work, and no plan on this curve mends that."
        yield Line(text, "strong")
        yield Line("optimize evaluate says what is cut off.")
        return
    elif curve.complete:
        within = f", to within {words.share(curve.gap)}" * (curve.gap > GAP)
        number = words.count(len(points), "point")
        each = ", each proven" * all(point.status == "optimal" for point in points)
        allowed = keeping(scenario, is_ruled=False)
        yield Line(f"The best plan{allowed} at every budget{within}: {number}{each}.", "good")
    else:
        proven = sum(point.status == "optimal" for point in points)
        text = f"Not every point was found. Proven so far: {proven} of {len(points)}."
        if curve.gap < 0.5:
            text += f" At no budget can a plan beat them by more than {words.share(curve.gap)}."
        yield Line(text, "warning", "--time-limit allows more.")
    for knee in (point for point in points if point.knee):
        cost = outlay(knee.cost, knee.yearly_cost, scenario.currency)
        text = f"Money goes furthest up to {cost}: beyond that, it buys less on average."
        yield Line(text, "strong")
    if curve.against == "ownership":
        yield Line("A budget here is the cost of ownership: the price, and the yearly costs.")
    elif any(point.yearly_cost for point in points):
        yield Line("A budget here is the price alone. --against ownership counts yearly costs too.")
    yield Line(down_means(scenario))
    yield from (Line(note, "warning") for note in curve.notes)
    if not everything and len(points) > ONE_SCREEN:
        points = _biggest_steps(points)
    years = f"{scenario.goal.years:g} year{'s' * (scenario.goal.years != 1)}"
    money = [f">{scenario.currency or 'Cost'}", ">A year", f">In {years}"]
    columns = [*money, f">{outcome_name(curve.metric)}", ">Nines", "", "Beside the row above"]
    rows = [_row(curve, p, points[i - 1].purchases if i else ()) for i, p in enumerate(points)]
    yield Table(columns, rows).without_empty_columns()
    if len(points) < len(curve.points):
        text = f"These are the biggest of {len(curve.points)} steps; --all or --csv gives all."
        yield Line(text, "quiet")
    if not curve.exact:
        yield Line(
            "Not exact: points marked ≤ show a guaranteed bound on the shortfall.", "warning"
        )


def curve_rows(curve: Curve) -> list[list[object]]:
    has_downtime = curve.metric == "availability"
    cells: dict[str, Callable[[Point], object]] = {
        "cost": lambda p: p.cost,
        "value": lambda p: p.value,
        "shortfall": lambda p: p.shortfall,
        "downtime_hours_per_year": lambda p: p.shortfall * HOURS_A_YEAR if has_downtime else None,
        "status": lambda p: p.status,
        "exact": lambda p: p.exact,
        "knee": lambda p: p.knee,
        "purchases": lambda p: in_full(p.purchases),
        "yearly_cost": lambda p: p.yearly_cost,
        "total_cost": lambda p: p.total_cost,
    }
    return [[*cells], *([cell(point) for cell in cells.values()] for point in curve.points)]


def _biggest_steps(points: list[Point]) -> list[Point]:
    """The ends, the knee, and the points that improve most on the one before."""
    steps = sorted(
        range(1, len(points)), key=lambda i: points[i].shortfall / points[i - 1].shortfall
    )
    kept = {0, len(points) - 1, *steps[: ONE_SCREEN - 3]}
    return [point for i, point in enumerate(points) if i in kept or point.knee]


def _row(curve: Curve, point: Point, above: tuple[Purchase, ...]) -> list[str]:
    marks = {"best value": point.knee, "unproven": point.status != "optimal", "≤": not point.exact}
    return [
        words.money(point.cost),
        words.change(point.yearly_cost),
        words.money(round(point.total_cost)) * (curve.against == "ownership"),
        outcome(curve.metric, point.shortfall),
        words.nines(point.shortfall).removesuffix(" nines"),
        " ".join(mark for mark, applies in marks.items() if applies),
        _change(above, point.purchases),
    ]


def _change(before: tuple[Purchase, ...], after: tuple[Purchase, ...]) -> str:
    new, gone = _beyond(after, before), [*dict.fromkeys(p.element for p in _beyond(before, after))]
    changes = [f"+ {in_brief(new)}"] * bool(new) + [f"− {words.some(gone, 1)}"] * bool(gone)
    return "; ".join(changes) or "nothing bought"


def _beyond(lines: tuple[Purchase, ...], others: tuple[Purchase, ...]) -> list[Purchase]:
    """What the lines have more of than the others."""
    had = {(p.element, p.action, p.part): p.quantity for p in others}
    more = ((p, p.quantity - had.get((p.element, p.action, p.part), 0)) for p in lines)
    return [replace(line, quantity=count) for line, count in more if count > 0]
