"""The figures of one network, or of several side by side."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from optimizer import words
from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.traffic.summary import TrafficSummary
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.operations import operations_tables
from optimizer.reports.views.services import (
    ONE_SCREEN,
    how_often_missed,
    services_table,
    users_lines,
)
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.scenario.units import complement


def title(scenario: Scenario) -> Line:
    return Line(scenario.name or source_of(scenario).file, "title")


def evaluation_view(
    scenario: Scenario, evaluation: Evaluation, failed: Sequence[str] = (), everything: bool = False
) -> View:
    yield title(scenario)
    if failed:
        yield failure_line(evaluation, failed)
    elif evaluation.shortfall == 1:
        yield Line(f"{never_works(evaluation)}.", "strong")
    elif evaluation.services:
        yield from without_service(evaluation)
        name = words.outcome_name(evaluation.metric).lower()
        figure = words.rough_outcome(evaluation.metric, evaluation.shortfall)
        figure = "≈ " * (not evaluation.exact) + figure
        yield Line(f"The average user's {name} is {figure}.", "strong")
        yield from users_lines(evaluation)
    if not failed:
        yield from target_line(scenario, evaluation)
    yield from caveats({"The": evaluation})
    yield from figures({"Meanwhile" if failed else "As it stands": evaluation}, everything)
    yield causes_table(evaluation, "What causes the")


def failure_line(evaluation: Evaluation, failed: Sequence[str]) -> Line:
    if evaluation.services:
        dark = [service for service in evaluation.services if not service.value]
        users = words.count(sum(service.users for service in dark), "user")
        sites = words.count(len(evaluation.cut_off), "site")
        outcome = (
            f"there is no service at {sites}, with {users}" if dark else "no site loses service"
        )
    else:
        outcome = f"the network {'works' if evaluation.value else 'is down'}"
    return Line(f"With {words.some(failed)} down, {outcome}.", "strong")


def never_works(evaluation: Evaluation) -> str:
    dark = evaluation.cut_off
    why = f", as {words.some(dark)} {'are' if dark[1:] else 'is'} cut off" if dark else ""
    return f"As it stands, the network can never work{why}"


def without_service(evaluation: Evaluation) -> Iterator[Line]:
    """A warning of sites with no service: they swamp all figures, and often mean a missing link."""
    if evaluation.services and (dark := evaluation.cut_off) and evaluation.shortfall < 1:
        sites = words.count(len(dark), "site")
        fact = f"There is no service at all at {sites}: {words.some(dark)}."
        yield Line(words.Remark(fact, "Check the links."), "strong")


def figures(columns: dict[str, Evaluation], everything: bool) -> View:
    yield figures_table(columns)
    if next(iter(columns.values())).services:
        yield services_table(columns, ONE_SCREEN, everything)
    yield from operations_tables(columns, most=4)


def figures_table(columns: Mapping[str, Evaluation]) -> Table:
    metric = next(iter(columns.values())).metric
    readers: dict[str, Callable[[Evaluation], str | None]] = {
        metric.capitalize(): lambda e: (
            f"{'≈ ' * (not e.exact)}{words.percent(e.shortfall)} ({words.nines(e.shortfall)})"
        ),
    }
    if metric != "availability":
        readers["Availability"] = lambda e: _maybe(words.percent, e.unavailability)
    if metric != "reliability":
        readers["Mission reliability"] = lambda e: _maybe(
            lambda r: words.percent(1 - r), e.reliability
        )
    has_services = any(e.services for e in columns.values())
    bad_year = f"{'The mean' if has_services else 'Downtime'} in a bad year (1 in 20)"
    readers |= {
        "Downtime a year": lambda e: _maybe(words.duration, e.downtime_hours_per_year),
        "Mean time between outages": lambda e: _maybe(words.duration, e.mean_up_hours),
        "Mean length of an outage": lambda e: _maybe(words.duration, e.mean_down_hours),
        bad_year: lambda e: _maybe(_roughly, e.bad_year_hours),
        "Outages of over an hour": lambda e: _maybe(how_often, e.long_outages_per_year),
    }
    cells = {name: [read(e) for e in columns.values()] for name, read in readers.items()}
    traffic = [e.traffic for e in columns.values()]
    for name, say in _TRAFFIC_FIGURES.items():
        cells[name] = [say(t) if t else None for t in traffic]
    rows = [[name, *(cell or "–" for cell in row)] for name, row in cells.items() if any(row)]
    whose = "The average user" * has_services
    return Table([whose, *(f">{name}" for name in columns)], rows)


def causes_table(evaluation: Evaluation, opening: str, most: int = 3) -> Table:
    rows = [
        [words.some(c.elements), words.share(c.share) + " each" * (len(c.elements) > 1)]
        for c in evaluation.causes
    ]
    heading = f"{opening} {shortfall_name(evaluation.metric)}"
    return Table([heading, ">Saved if perfect"], rows, most)


def shortfall_name(metric: str) -> str:
    return "downtime" if metric == "availability" else "risk of failure"


def caveats(evaluations: Mapping[str, Evaluation], notes: Sequence[str] = ()) -> Iterator[Line]:
    """What the last evaluation rests on, and further `notes`.

    Each that is not exact gets a sentence, which opens with its key.
    """
    last = [*evaluations.values()][-1]
    if last.down_means:
        yield Line(last.down_means)
    for opening, e in evaluations.items():
        if not e.exact:
            span = words.span(*e.shortfall_bounds)
            text = f"Not exact. {opening} shortfall is guaranteed to be {span}."
            if e.shortfall_interval:
                low, high = e.shortfall_interval
                text += f" It is estimated at {e.shortfall:.3g}"
                text += f" ({low:.3g} to {high:.3g}, with 99 % confidence)."
            yield Line(text, "warning")
    if last.traffic:
        yield from traffic_warnings(last.traffic)
    for note in (*last.notes, *notes):
        yield Line(note, "warning")


def traffic_warnings(traffic: TrafficSummary) -> Iterator[Line]:
    if traffic.overloaded:
        queues = words.some(traffic.overloaded)
        yield Line(f"Overloaded, so delay grows without end: {queues}.", "warning")
    if traffic.unrouted:
        yield Line(f"There is no route for {words.some(traffic.unrouted)}.", "warning")


def _delay(traffic: TrafficSummary) -> str | None:
    if traffic.mean_delay_seconds is None:
        return "overloaded" if traffic.overloaded else "no route" if traffic.unrouted else None
    return words.duration(traffic.mean_delay_seconds / 3600)


def how_often(a_year: float) -> str:
    if a_year >= 0.5:
        return f"≈ {words.figure(a_year, 2)} a year"
    return f"≈ 1 in {words.figure(1 / a_year, 2)} years" if a_year > 1e-3 else "< 1 in 1,000 years"


def _roughly(hours: float) -> str:
    return f"≈ {words.downtime(hours)}".replace("≈ under", "under")


def target_line(scenario: Scenario, evaluation: Evaluation) -> Iterator[Line]:
    """A target is met or missed on average, but penalties are paid by the month."""
    if scenario.goal.target is not None and evaluation.chance_of_missing:
        verdict = on_average(scenario, evaluation)
        often = how_often_missed(evaluation.chance_of_missing)
        is_met, misses = verdict.tone == "good", "misses it " * (" misses " not in verdict.text)
        text = f"{verdict.text.removesuffix('.')}, and {misses}in {often}."
        yield Line(text, "plain" if is_met else "warning")


def on_average(scenario: Scenario, evaluation: Evaluation) -> Line:
    who = "The average user" if scenario.services else "The network"
    target = scenario.goal.target or 0
    if evaluation.shortfall_bounds[1] <= complement(target) * (1 + 1e-9):
        return Line(f"{who} reaches {target * 100:.12g} % on average.", "good")
    misses = "misses" if evaluation.shortfall_bounds[0] > complement(target) else "may miss"
    return Line(f"{who} {misses} {target * 100:.12g} % on average.", "warning")


def _maybe(say: Callable[[float], str], value: float | None) -> str | None:
    return None if value is None else say(value)


_TRAFFIC_FIGURES: dict[str, Callable[[TrafficSummary], str | None]] = {
    "Mean packet delay": _delay,
    "Highest load, with nothing failed": lambda t: words.load(t.max_utilisation),
    "Bottleneck": lambda t: t.bottleneck,
    "Throughput at most": lambda t: _maybe("{:.3g} × demand".format, t.throughput_scale_bound),
}
