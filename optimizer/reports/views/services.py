"""What each site gets, with like sites in one row."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence

from optimizer import words
from optimizer.evaluation.results import MOST_SINGLE_POINTS, Chance, Evaluation, ServiceFigures
from optimizer.reports.views.layout import Line, Table
from optimizer.scenario.units import HOURS_A_YEAR

ONE_SCREEN = 5  # rows


def band(metric: str, shortfall: float) -> int:
    """Sites in one band fare alike."""
    return bisect(band_edges(metric), shortfall)


def band_edges(metric: str) -> list[float]:
    if metric == "availability":
        return [hours / HOURS_A_YEAR for hours in (1 / 60, 1 / 6, 1, 4, 12)]
    return [1e-5, 1e-4, 1e-3, 1e-2, 1e-1]


def users_lines(after: Evaluation, before: Evaluation | None = None) -> Iterator[Line]:
    """The user-hours lost, the worst site, and how the services' own rules stand."""
    yield from gain_line(after, before)
    yield from rule_lines(after)
    yield from risk_line(after)


def gain_line(after: Evaluation, before: Evaluation | None) -> Iterator[Line]:
    if not after.services:
        return
    worst, text = max(_in_use(after), key=lambda service: service.shortfall), ""
    if after.user_hours_per_year is not None:
        lost = user_hours(after)
        old = user_hours(before or after)
        is_less = after.user_hours_per_year < ((before or after).user_hours_per_year or 0)
        since = f", {'down' if is_less else 'up'} from {old}" * (old != lost)
        what = "Under 1 user-hour is" if lost == "under 1" else f"{lost} user-hours are"
        text = f"{what} lost a year{since}. "
    unit = " a year" * (after.metric == "availability")
    figure = words.rough_outcomes(after.metric, worst.shortfall_bounds)
    text += f"The worst site is {_name(worst)}, with {figure}{unit}."
    yield Line(f"{text} What it misses most is {_need(worst)}." if worst.weakest_need else text)


def worst_of(evaluation: Evaluation) -> float:
    """The shortfall of its worst site, or of the whole if it has no sites."""
    return max((service.shortfall for service in _in_use(evaluation)), default=evaluation.shortfall)


def _in_use(evaluation: Evaluation) -> list[ServiceFigures]:
    return [service for service in evaluation.services if service.users]


def user_hours(evaluation: Evaluation) -> str:
    hours = evaluation.user_hours_per_year or 0
    return words.about(hours) if hours >= 1 else "under 1"


def rule_lines(after: Evaluation) -> Iterator[Line]:
    targets = [s for s in after.services if s.target is not None]
    rules = [s for s in after.services if s.survives is not None]
    if missed := [_name(s) for s in targets if s.meets_target is False]:
        yield Line(f"Targets are missed at {words.some(missed)}.", "warning")
    if unsure := [_name(s) for s in targets if s.meets_target is None]:
        yield Line(f"The bounds cannot tell if targets are met at {words.some(unsure)}.", "warning")
    if fragile := [_name(s) for s in rules if not s.survives]:
        yield Line(f"The survive rule is broken at {words.some(fragile)}.", "warning")
    if (targets or rules) and not (missed or unsure or fragile):
        levels = sorted({s.target or 0 for s in targets})
        aims = " to ".join(dict.fromkeys(f"{100 * t:.12g} %" for t in levels[:1] + levels[-1:]))
        kept = [f"meets its target ({aims})"] * bool(targets)
        kept += ["survives what it must"] * bool(rules)
        whose = "Every site" + " with a rule" * (len({*targets, *rules}) < len(after.services))
        yield Line(f"{whose} {' and '.join(kept)}{', on average' * (not rules)}.", "good")


def risk_line(after: Evaluation) -> Iterator[Line]:
    if risky := [s for s in after.services if s.chance_of_missing and s.meets_target]:
        site = max(risky, key=lambda s: s.chance_of_missing.year if s.chance_of_missing else 0)
        some_miss = any(s.meets_target is not True and s.target for s in after.services)
        others = " of the others" * some_miss
        whose = _name(site) + f", the most at risk{others}," * (len(risky) > 1)
        yield Line(f"{whose} misses its target in {how_often_missed(site.chance_of_missing)}.")


def how_often_missed(chance: Chance | None) -> str:
    assert chance
    said = f"{words.chance(chance.month)} of months and {words.chance(chance.year)} of whole years"
    if 0.001 <= chance.month < 0.2:  # what a monthly penalty comes to
        said += f" ({words.chance(1 - (1 - chance.month) ** 12)} of years have such a month)"
    return said


def services_table(columns: dict[str, Evaluation], most: int | None, exactly: bool) -> Table:
    """The last column's rules and single points are shown. Sites that break a rule come first.

    Sites share a row if they fare alike; `exactly`, only if their figures read the same.
    """
    last = [*columns.values()][-1]
    groups: dict[tuple, list[tuple[ServiceFigures, ...]]] = defaultdict(list)
    for each in zip(*(evaluation.services for evaluation in columns.values()), strict=True):
        service = each[-1]
        label = "" if service.name == service.node else service.name
        fares = (
            _figure(last, one) if exactly else band(last.metric, one.shortfall) for one in each
        )
        groups[label, _need(service), len(service.single_points), _rules(service), *fares].append(
            each
        )

    def urgency(group: list[tuple[ServiceFigures, ...]]) -> tuple[bool, float]:
        first = group[0][-1]
        worst = max(each[-1].shortfall for each in group)
        return False not in (first.meets_target, first.survives), -worst

    def figure(column: Sequence[ServiceFigures]) -> str:
        if exactly:
            return _figure(last, column[0])
        ends = [end for service in column for end in service.shortfall_bounds]
        return words.rough_outcomes(last.metric, ends)

    def row(group: list[tuple[ServiceFigures, ...]]) -> list[str]:
        *_, services = by_column = list(zip(*group, strict=True))
        first = services[0]
        chances = [s.chance_of_missing.month for s in services if s.chance_of_missing]
        return [
            words.some([s.node for s in services], 1)
            + f" ({first.name})" * (first.name != first.node),
            f"{sum(service.users for service in services):,.12g}",
            *map(figure, by_column),
            _need(first),
            _rules(first),
            words.chance(max(chances)) if chances else "",
            _single_points(services, exactly),
        ]

    headings = ["Sites", ">Users", *(f">{name}" for name in columns)]
    # The single points leave out the site's own node.
    headings += ["Misses most", "Own rules", ">Months missed", "Other single points"]
    rows = [row(group) for group in sorted(groups.values(), key=urgency)]
    return Table(headings, rows, most).without_empty_columns()


def every_site(before: Evaluation, after: Evaluation) -> Table:
    """Sites whose figures read the same share a row, which names them all."""
    alike = defaultdict[tuple[str, ...], list[ServiceFigures]](list)
    pairs = zip(before.services, after.services, strict=True)
    for both in sorted(pairs, key=lambda pair: -pair[1].shortfall):
        figures = (words.rough_outcomes(after.metric, each.shortfall_bounds) for each in both)
        alike[*figures, _rules(both[1])].append(both[1])
    rows = [[*figures, ", ".join(map(_name, sites))] for figures, sites in alike.items()]
    return Table([">Now", ">After", "Own rules", "Sites"], rows).without_empty_columns()


def _name(service: ServiceFigures) -> str:
    return words.titled(service.node, service.name)


def _need(service: ServiceFigures) -> str:
    names = service.weakest_need
    return " or ".join(names) if len(names) < 3 else f"any of {words.some(names, 2)}"


def _figure(evaluation: Evaluation, service: ServiceFigures) -> str:
    low, high = (words.outcome(evaluation.metric, end) for end in service.shortfall_bounds)
    return low if low == high else f"{low} to {high}"


def _rules(service: ServiceFigures) -> str:
    rules = []
    if service.target is not None:
        verdict = {True: "met", False: "MISSED", None: "unsure"}[service.meets_target]
        rules.append(f"{service.target * 100:.12g} % {verdict}")
    if service.survive:
        rules.append(f"survive {service.survive} {'met' if service.survives else 'MISSED'}")
    return ", ".join(rules)


def _single_points(services: Sequence[ServiceFigures], everything: bool) -> str:
    first = services[0].single_points
    if services[0].shortfall == 1:
        return "(it has no service)"
    if len(first) >= MOST_SINGLE_POINTS:
        return f"{len(first)} or more{' each' * (len(services) > 1)}, such as {first[0]}"
    common = set(first).intersection(*(service.single_points for service in services))
    names = [name for name in first if name in common]
    own = [name for name in first if name not in common]
    if own and not names:
        return f"{len(own)} each, such as {own[0]}"
    if own and not everything:
        return f"{', '.join(names[:2])} and {len(first) - len(names[:2])} more each"
    listed = words.some(names, len(names) if everything else 2)
    return f"{listed} and {len(own)} more each" if own else listed or "none"
