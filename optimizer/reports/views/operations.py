"""Shelves, batteries and planned work."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from optimizer import words
from optimizer.evaluation.diagnosis.explanation import Explanation
from optimizer.evaluation.results import Evaluation, RideThrough, Shelf
from optimizer.reports.views.layout import Line, Table, View


def operations_tables(columns: Mapping[str, Evaluation], most: int | None = None) -> View:
    """Each shelf and each battery, in one or more states of the same network."""
    each = [*columns.values()]
    rows = [
        [
            states[0].name,
            states[0].part,
            words.about(states[-1].failures_per_year),
            *map(_shelf, states),
        ]
        for states in zip(*(e.depots for e in each), strict=True)
    ]
    yield from [Table(["Depot", "Stocks", ">Failures a year", *columns], rows, most)] * bool(rows)
    alike = defaultdict[tuple, list[str]](list)
    for rides in zip(*(e.batteries for e in each), strict=True):
        alike[rides[0].risk, *map(_ride, rides)] += rides[0].members
    rows = [[words.some(members), *cells] for cells, members in alike.items()]
    yield from [Table(["On batteries", "Against", *columns], rows, most)] * bool(rows)


def sources_lines(why: Explanation) -> Iterator[Line]:
    if sources := why.sources:
        hours = {
            "failures": sources.failures,
            "the mains": sources.mains,
            "planned work": sources.planned_work,
        }
        said = [f"{words.downtime(x)} from {what}" for what, x in hours.items() if x]
        yield from [Line(f"Of a year's downtime, there is {words.listed(said)}.")] * bool(said)
    if outages := why.work_outages:
        sites = [*dict.fromkeys(site for outage in outages for site in outage.sites)]
        names = words.some([outage.element for outage in outages])
        yield Line(
            f"Planned work on {names} takes down {words.some(sites, 5) or 'the network'}.",
            "warning",
        )


def work_table(why: Explanation, most: int) -> View:
    rows = [
        [outage.element, words.some(outage.sites, 8)] for outage in why.work_outages if outage.sites
    ]
    yield from [Table(["Planned work on", "Takes down"], rows, most)] * bool(rows)


def _shelf(shelf: Shelf) -> str:
    empty = f"empty {words.share(shelf.chance_empty)} of the time"
    return f"{words.count(shelf.spares, 'spare')}, {empty}" if shelf.spares else "no spares"


def _ride(ride: RideThrough) -> str:
    if not ride.runtime_hours:
        return "no battery"
    share = words.chance(min(ride.share_of_outages, 0.999))
    return f"{words.duration(ride.runtime_hours)}, enough for {share} of outages"
