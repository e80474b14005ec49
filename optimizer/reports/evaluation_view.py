"""The figures of one network, or of several side by side."""

from collections.abc import Callable, Iterator, Mapping

from optimizer import words
from optimizer.evaluation.figures import Evaluation
from optimizer.reports.layout import Line, Table, View
from optimizer.scenario.model import Scenario, source_of


def title(scenario: Scenario) -> Line:
    return Line(scenario.name or source_of(scenario).file, "title")


def evaluation_view(scenario: Scenario, evaluation: Evaluation) -> View:
    yield title(scenario)
    yield figures_table({"As it stands": evaluation})
    yield causes_table(evaluation, "What causes the")
    yield from caveats({"The": evaluation})


def figures_table(columns: Mapping[str, Evaluation]) -> Table:
    metric = next(iter(columns.values())).metric
    figures: dict[str, Callable[[Evaluation], str | None]] = {
        metric.capitalize(): lambda e: ("" if e.exact else "≈ ") + words.percent(e.shortfall),
        "  in nines": lambda e: words.nines(e.shortfall),
    }
    if metric != "availability":
        figures["Availability"] = lambda e: _maybe(words.percent, e.unavailability)
    if metric != "reliability":
        figures["Mission reliability"] = lambda e: _maybe(
            lambda r: words.percent(1 - r), e.reliability
        )
    figures |= {
        "Downtime a year": lambda e: _maybe(words.duration, e.downtime_hours_per_year),
        "Mean time between outages": lambda e: _maybe(words.duration, e.mean_up_hours),
        "Mean length of an outage": lambda e: _maybe(words.duration, e.mean_down_hours),
    }
    cells = {name: [read(e) for e in columns.values()] for name, read in figures.items()}
    rows = [[name, *(cell or "–" for cell in row)] for name, row in cells.items() if any(row)]
    return Table("", ["", *(f">{name}" for name in columns)], rows)


def causes_table(evaluation: Evaluation, opening: str) -> Table:
    rows = [
        [
            words.some(cause.elements),
            words.share(cause.share) + (" each" if len(cause.elements) > 1 else ""),
        ]
        for cause in evaluation.causes
    ]
    heading = f"{opening} {shortfall_name(evaluation.metric)}"
    return Table("", [heading, ">Saved if perfect"], rows, most=3)


def shortfall_name(metric: str) -> str:
    return "downtime" if metric == "availability" else "risk of failure"


def caveats(evaluations: Mapping[str, Evaluation]) -> Iterator[Line]:
    """What is not exact, by the word that each evaluation's sentence opens with; then the notes."""
    for opening, e in evaluations.items():
        if not e.exact:
            low, high = e.shortfall_bounds
            text = f"Not exact. {opening} shortfall is guaranteed to be {low:.6g} to {high:.6g}."
            if e.shortfall_interval:
                low, high = e.shortfall_interval
                text += f" It is estimated at {e.shortfall:.3g}"
                text += f" ({low:.3g} to {high:.3g}, with 99 % confidence)."
            yield Line(text, "warning")
    for note in [*evaluations.values()][-1].notes:
        yield Line(note, "warning")


def _maybe(say: Callable[[float], str], value: float | None) -> str | None:
    return None if value is None else say(value)
