"""`fit`: a scenario's failure figures beside a log of its outages."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from optimizer import files, words
from optimizer.errors import InputError, Problem, quoted
from optimizer.evaluation.evaluate import evaluate
from optimizer.evaluation.topology.system import System
from optimizer.fitting import times
from optimizer.fitting.failures import failures_in
from optimizer.fitting.fitted_scenario import with_figures
from optimizer.fitting.history import History
from optimizer.fitting.log import LARGEST_LOG, UNKNOWN, Log, Order, in_utc, read_logs
from optimizer.fitting.rates import Keys, Rates
from optimizer.fitting.results import Fit, PartFit, SiteFit, Wording
from optimizer.fitting.spells import during_any
from optimizer.fitting.together import Together, together_in
from optimizer.scenario.loading import Scenario
from optimizer.scenario.units import HOURS_A_YEAR

MOST_LISTED = 100  # wordings and unknown names


def fit(
    scenario: Scenario,
    logs: Iterable[str | PathLike[str]],
    *,
    since: str | None = None,
    until: str | None = None,
    dates: Order | None = None,
    zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    add_risks: bool = False,
    encoding: str | None = None,
) -> Fit:
    """Compare logs of outages with the scenario, over a period that defaults to their span.

    `dates` says whether day or month comes first, and `zone` is that of times which give none.
    `columns` names headings that are not recognised, as {"element": "Where"}. With `add_risks`,
    elements that fail together get a risk, which takes those failures from their parts.
    """
    paths = [logs] if isinstance(logs, str | PathLike) else logs
    contents = {str(path): files.read_bytes(Path(path), LARGEST_LOG) for path in paths}
    return fit_data(
        scenario, contents, since, until, dates, zone, columns or {}, add_risks, encoding
    )


def fit_data(
    scenario: Scenario,
    contents: dict[str, bytes],
    since: str | None,
    until: str | None,
    dates: Order | None,
    zone: str | None,
    columns: Mapping[str, str],
    add_risks: bool,
    encoding: str | None,
) -> Fit:
    if dates not in (None, "dmy", "mdy"):
        raise InputError(Problem(f"{quoted(dates)} is no order. Give dmy or mdy.", place="--dates"))
    if not contents:
        raise InputError("Give a log of outages.")
    clock, names = _zone(zone), words.some([*contents])
    given = [
        _bound(text, flag, dates, clock) for text, flag in ((since, "--since"), (until, "--until"))
    ]
    log = read_logs(scenario, contents, encoding, columns, dates, clock)
    first, last = _period(log, given, names)
    system = System(scenario)
    history, rates = History(system, log, last), Rates(system, (last - first) / 3600)
    failures, rows = failures_in(system, log, history, first)
    together = together_in(system, history, failures, first)
    found = [*rates.fitted(together.charged_to_risks if add_risks else failures)]
    changes = {name: keys for name, _, keys in found if keys}
    fitted, text = with_figures(scenario, changes, together.groups * add_risks, encoding)
    notes = (
        *_on_the_period(log, given, first, last),
        *_blind_spots(system, log, history),
        *_counted_twice(together) * (not add_risks),
        *_unmatched(fitted, found),
        *rates.doubts(failures),
        *log.notes,
    )
    return Fit(
        times.shown(first, clock),
        times.shown(last, clock),
        {name: part for name, part, _ in found},
        tuple(_sites(system, fitted, history, first)),
        tuple(together.groups),
        rows,
        tuple(Wording(*key, n) for key, n in log.wordings.most_common(MOST_LISTED)),
        tuple(name for name, _ in log.strangers.most_common(MOST_LISTED)),
        notes,
        text,
    )


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = f"there is no zone {quoted(name)}. Write it like Europe/Berlin or UTC."
        raise InputError(Problem(message, place="--zone")) from None


def _bound(text: str | None, flag: str, dates: Order | None, zone: ZoneInfo | None) -> float | None:
    if not text:
        return None
    try:
        day_first, month_first, has_zone = times.moment(str(text).strip())
    except ValueError as error:
        raise InputError(Problem(str(error), place=flag)) from None
    readings = {x for x in (day_first, month_first) if not math.isnan(x)}
    if len(readings) > 1 and not dates:
        raise InputError(
            Problem(f"{quoted(text)} is ambiguous. Write it like 2025-03-31.", place=flag)
        )
    seconds = readings.pop() if len(readings) == 1 else month_first if dates == "mdy" else day_first
    return seconds if has_zone else float(in_utc(np.array([seconds]), zone)[0])


def _period(log: Log, given: list[float | None], names: str) -> tuple[float, float]:
    if (log.element == UNKNOWN).all():
        strangers = words.some([quoted(name) for name, _ in log.strangers.most_common(4)])
        message = (
            f"names none of the scenario's elements, but {strangers}. Use the same names in both."
        )
        raise InputError(Problem(message if strangers else "has no rows. Export it again.", names))
    both = np.concatenate([log.start, log.end])
    moments = both[np.isfinite(both)].tolist() or [0.0]
    first, last = given[0] or min(moments), given[1] or max(moments)
    if last <= first:
        message = "has no period to count over. Give a --since that is before --until."
        raise InputError(Problem(message, names))
    return first, last


def _on_the_period(log: Log, given: list[float | None], first: float, last: float) -> Iterator[str]:
    if None in given:
        flags = " and ".join(
            f for f, bound in zip(("--since", "--until"), given, strict=True) if not bound
        )
        yield f"The period is the log's own span. If it was kept for longer, give {flags}."
    if last > time.time() + times.DAY:
        yield "The period ends in the future, which flatters the figures. Check --until."
    starts = log.start[np.isfinite(log.start)]
    span = min(starts.max(initial=first), last) - max(starts.min(initial=last), first)
    # Among so many rows, chance would not leave a quarter of the period empty at its ends.
    if len(starts) >= 30 and span < 0.75 * (last - first):
        yield (
            f"The log's rows cover only {words.share(max(span, 0) / (last - first))} of the "
            "period. If it was not kept for all of that, the figures flatter."
        )


def _counted_twice(together: Together) -> list[str]:
    return [
        f"The members of {words.some(together.known)} failed together, as the scenario says. Those "
        "failures count for their own parts too, until --add-risks moves them to the risk."
    ] * bool(together.known)


def _unmatched(fitted: Scenario, found: list[tuple[str, PartFit, Keys]]) -> Iterator[str]:
    written = Rates(System(fitted), 1.0)
    for name, part, keys in found:
        mtbf = written.assumed_mtbf(name) if keys else None
        if mtbf and not math.isclose(mtbf, part.mtbf_hours or 0, rel_tol=0.1):
            yield f"With its ports, which stay as they are, {name}'s MTBF is {words.about(mtbf)} h."


def _blind_spots(system: System, log: Log, history: History) -> Iterator[str]:
    if system.ends and not np.isin(log.element, [*system.ends]).any():
        yield (
            "The log names no link, and hosts alone do not tell a dead router from a dead line. "
            "So nodes are charged for their lines too, and a spare helps less than it seems."
        )
    if not system.services:
        yield "With no services, no outage is known to be a symptom of another, so all count."
    spells = (*history.outages.items(), *history.work.items())
    if unended := [system.elements[e].name for e, (_, ends) in spells if math.isinf(ends[-1])]:
        yield (
            f"Rows with no end keep these down to the period's end: {words.some(unended)}. That "
            "hides their later failures, and those behind them, so close any forgotten ticket."
        )
    starts = log.start[np.isfinite(log.start)]
    if (
        len(starts) > 2
        and np.unique(starts % times.DAY, return_counts=True)[1].max() > len(starts) / 2.5 + 1
    ):
        yield "Most rows start at one time of day. If they give only days, symptoms are guessed."
    yield "A ticket's age is no repair time: it may be opened late and closed later."
    yield "All that is installed is taken to have been there, and watched, for the whole period."


def _sites(system: System, fitted: Scenario, history: History, since: float) -> Iterator[SiteFit]:
    wanted = defaultdict[tuple[frozenset[int], bool], set[int]](set)
    for service in system.services:
        for need in service.needs:
            wanted[need, service.counts_work].add(service.node)
    dark = {key: history.dark_spells(key[0], sites, key[1]) for key, sites in wanted.items()}
    before, after = (_predicted(each, len(system.services)) for each in (system.scenario, fitted))
    for service, assumed, refitted in zip(system.services, before, after, strict=True):
        spells = during_any(
            [dark[need, service.counts_work][service.node] for need in service.needs]
        )
        share = spells.seconds_within(since, history.until) / (history.until - since)
        node = system.elements[service.node].name
        yield SiteFit(service.name, node, assumed, refitted, share * HOURS_A_YEAR)


def _predicted(scenario: Scenario, sites: int) -> list[float | None]:
    with suppress(InputError):  # the log may be wanted just because figures are missing
        if sites:
            return [each.downtime_hours_per_year for each in evaluate(scenario).services]
    return [None] * sites
