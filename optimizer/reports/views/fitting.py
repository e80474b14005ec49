"""A scenario's figures beside its log of outages."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict

from optimizer import words
from optimizer.fitting.results import Fit, PartFit, Verdict
from optimizer.reports.views.layout import Line, Table, Tone, View

_VERDICTS: dict[Verdict, tuple[str, Tone]] = {
    "worse": ("These fail more often than assumed", "warning"),
    "better": ("These fail less often than assumed", "good"),
    "as assumed": ("The log bears out the figures of", "good"),
    "not assumed": ("These had no figures, and now have the log's", "plain"),
    "too short": ("The log is too short to tell whether these figures are right", "plain"),
    "none seen": (
        "These never failed in the log, or were not watched, and keep their figures",
        "plain",
    ),
}
_FATES = {
    "failure": "about failures",
    "symptom": "symptoms of another outage",
    "planned": "planned",
    "not_an_outage": "not an outage",
    "unknown_element": "of no known element",
    "not_installed": "of what is not installed",
    "outside_period": "outside the period",
    "earlier_update": "earlier updates of a ticket",
}


def fit_view(result: Fit) -> View:
    failures = sum(part.failures for part in result.parts.values())
    yield Line(
        f"From {result.since} to {result.until}, the log shows {words.count(failures, 'failure')}.",
        "strong",
    )
    if 4 * result.rows.unknown_element > result.rows.total:
        share = words.share(result.rows.unknown_element / result.rows.total)
        yield Line(
            f"{share} of its rows name nothing in the scenario. Use the same names in both.",
            "warning",
        )
    for verdict, (sentence, tone) in _VERDICTS.items():
        if names := [
            _named(n, part) for n, part in result.parts.items() if part.verdict == verdict
        ]:
            yield Line(f"{sentence}: {words.some(names, 6)}.", tone)
    parts = sorted(result.parts.items(), key=lambda item: -item[1].failures)
    columns = ["Part", ">Failures", ">MTBF assumed", ">Seen", ">90 % interval", ">Plan with"]
    yield Table(
        [*columns, ">Repair assumed", ">Seen", ">Plan with"],
        [[name, *_cells(part)] for name, part in parts],
        12,
    )
    yield from _sites(result)
    for group in result.together[:10]:
        repair = words.duration(group.mttr_hours, words.about)
        yield Line(
            f"{words.some(group.members, 6)} failed together {group.times} times, which chance "
            "does not explain. They probably share a duct or a feed: a risk with an MTBF of "
            f"{_hours(group.mtbf_hours)} and an MTTR of {repair}.",
            "warning",
            "--add-risks puts it into the fitted scenario.",
        )
    yield from _rows(result)
    yield from (Line(note, "quiet") for note in result.notes)


def _named(name: str, part: PartFit) -> str:
    if part.verdict not in ("worse", "better") or not part.assumed_mtbf_hours:
        return name
    ratio = part.failures * part.assumed_mtbf_hours / part.unit_hours
    return f"{name} ({words.about(ratio)} times as often)"


def _hours(hours: float) -> str:
    return f"{words.about(hours)} h"


def _cells(part: PartFit) -> list[str]:
    low, high = part.mtbf_interval
    seen = part.unit_hours / part.failures if part.failures else None
    interval = (
        f"over {_hours(low)}" if math.isinf(high) else f"{words.about(low)} to {_hours(high)}"
    )
    repairs = part.assumed_mttr_hours, part.mean_repair_hours, part.mttr_hours
    return [
        f"{part.failures:,}",
        *_blank_or(_hours, part.assumed_mtbf_hours, seen),
        interval,
        *_blank_or(_hours, part.mtbf_hours),
        *_blank_or(lambda hours: words.duration(hours, words.about), *repairs),
    ]


def _blank_or(say: Callable[[float], str], *values: float | None) -> list[str]:
    return ["" if value is None else say(value) for value in values]


def _sites(result: Fit) -> View:
    if not (sites := sorted(result.sites, key=lambda site: -site.seen_hours)):
        return
    figures = [(site.assumed_hours, site.fitted_hours, site.seen_hours) for site in sites]
    means = [
        None if None in column else sum(column) / len(sites)
        for column in zip(*figures, strict=True)
    ]
    rows = [
        [words.titled(site.node, site.name), *_blank_or(words.downtime, *own)]
        for site, own in zip(sites, figures, strict=True)
    ]
    footer = ["The mean site", *_blank_or(words.downtime, *means)]
    yield Table(["Downtime a year", ">As assumed", ">As fitted", ">Seen"], rows, 5, footer)
    yield Line(
        "One site's record is largely luck, so judge by the mean. It includes planned work.",
        "quiet",
    )


def _rows(result: Fit) -> View:
    counts = asdict(result.rows)
    fates = [f"{counts[key]:,} {fate}" for key, fate in _FATES.items() if counts[key]]
    yield Line(f"Of {words.count(result.rows.total, 'row')}: {words.listed(fates)}.")
    taken = defaultdict[str, list[str]](list)
    for wording in result.wordings:
        taken[wording.taken_as].append(f'"{wording.text}"')
    for meaning, texts in taken.items():
        yield Line(
            f"Taken as {'an ' * (meaning == 'outage')}{meaning}: {words.some(texts, 5)}.", "quiet"
        )
    if names := [name or "(blank)" for name in result.unknown_names]:
        yield Line(f"Not in the scenario: {words.some(names, 5)}.", "warning")
