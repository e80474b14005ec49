"""`sweep` and `plan_sites`: what if the datasheet is wrong, and many sites in one go."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from optimizer import files
from optimizer.defaults import GAP, TIME_LIMIT
from optimizer.errors import InputError, Problem
from optimizer.planning.planner import check_aim, check_settings
from optimizer.planning.results import Purchase
from optimizer.results import Result, data_frame
from optimizer.scenario.loading import Scenario, load, overridden
from optimizer.scenario.purchase_kinds import ActionName
from optimizer.scenario.writing import dumps
from optimizer.studies.running import Job, Record, Venue, run_jobs
from optimizer.studies.variations import Factors, design, variations_of, varied

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Case:
    name: str
    status: Literal["optimal", "feasible", "infeasible", "failed", "not run"] = "not run"
    factors: Factors = field(default_factory=dict)
    cost: float | None = None
    shortfall: float | None = None  # after this case's own plan
    minimised: float | None = None  # the quantity that the goal minimises
    shortfall_as_planned: float | None = None  # after the plan for the data as given
    exact: bool = True
    purchases: tuple[Purchase, ...] = ()
    remark: str = ""


@dataclass(frozen=True)
class Swing:
    """One variation alone, at each of its ends: a bar of the tornado chart."""

    variation: str
    low: float
    high: float
    at_low: float | None  # of the quantity that the goal minimises; None where there is no plan
    at_high: float | None


@dataclass(frozen=True)
class Steadiness:
    element: str
    part: str | None
    quantity: int  # in the plan for the data as given
    share: float  # of the cases with a plan that buy at least that, or any if that is 0
    action: ActionName = "add"


@dataclass(frozen=True)
class Sweep(Result):
    complete: bool  # False if it was stopped
    cases: tuple[Case, ...]  # of a variation study, the first has the data as given
    tornado: tuple[Swing, ...] = ()  # the widest first
    purchases: tuple[Steadiness, ...] = ()
    by_kind: tuple[
        str, ...
    ] = ()  # the parts whose typical or fitted figures went over their own ranges
    skipped: tuple[str, ...] = ()  # a folder's workbooks that are no scenario, or have a TOML

    def table(self) -> "pd.DataFrame":
        """The cases, one a row."""
        return data_frame(self.cases, Case)


def sweep(
    scenario: Scenario,
    vary: Sequence[str] = (),
    *,
    steps: int = 3,
    samples: int = 0,
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    stop: Callable[[], bool] = lambda: False,
) -> Sweep:
    """Plan again with the data multiplied, as by ["mtbf=0.5..2", "core.price=1..1.3"].

    Cases lie on a grid of `steps`, or are `samples` drawn with `seed`. Finished ones are kept in
    the `journal` file, if one is named, and are not planned again.
    """
    check_settings(time_limit, gap)
    check_aim(scenario)
    venue = _venue(workers, scheduler, journal)
    variations = variations_of(scenario, vary)
    _, *others = designs = design(variations, steps, samples, seed)
    as_given = Job("as given", dumps(scenario), time_limit, gap)
    (record,) = run_jobs([as_given], venue, stop, lambda _: None)
    base = _case("as given", record | {"shortfall_as_planned": record.get("shortfall")})
    held = None if base.cost is None else base.purchases
    jobs = []
    for factors in others:
        label = ", ".join(f"{name} ×{k:g}" for name, k in factors.items())
        jobs.append(Job(label, dumps(varied(scenario, factors, variations)), time_limit, gap, held))
    records = [record] * len(jobs)
    if base.status != "not run":
        records = run_jobs(jobs, venue, stop, lambda done: progress(done + 1, len(designs)))
    others_done = zip(jobs, records, others, strict=True)
    cases = (base, *(_case(job.name, done, factors=f) for job, done, f in others_done))

    def alone(name: str, factor: float) -> float | None:
        return cases[designs.index({name: factor} if factor != 1 else {})].minimised

    swings = [
        Swing(v.name, v.low, v.high, alone(v.name, v.low), alone(v.name, v.high))
        for v in variations
    ]
    swings.sort(key=_width, reverse=True)
    by_kind = tuple(name for name, part in scenario.parts.items() if part.spreads and not vary)
    return Sweep(_complete(cases), cases, tuple(swings), _steadiness(base, cases), by_kind)


def plan_sites(
    folder: str | PathLike[str],
    *,
    goal: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    stop: Callable[[], bool] = lambda: False,
) -> Sweep:
    """Plan every scenario in a folder, each to its own goal but for the keys in `goal`."""
    check_settings(time_limit, gap)
    venue = _venue(workers, scheduler, journal)
    paths, skipped = sites_in(Path(folder))
    if not paths:
        raise InputError(
            Problem("holds no .toml or .xlsx scenario. Name a folder of scenarios.", str(folder))
        )
    jobs, cases = [], {}
    for path in paths:
        try:
            scenario = overridden(load(path, encoding=encoding), goal or {})
            check_aim(scenario)
            jobs.append(Job(path.name, dumps(scenario), time_limit, gap))
        except InputError as error:
            cases[path.name] = Case(path.name, "failed", remark=str(error))
    records = run_jobs(jobs, venue, stop, lambda done: progress(done, len(jobs)))
    cases |= {job.name: _case(job.name, record) for job, record in zip(jobs, records, strict=True)}
    ordered = tuple(cases[path.name] for path in paths)
    return Sweep(_complete(ordered), ordered, skipped=tuple(path.name for path in skipped))


def sites_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The scenarios, and the workbooks that are none or that have a TOML of the same name."""
    from optimizer.scenario.sheets.reading import is_scenario

    paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in (".toml", ".xlsx"))
    texts = {path.stem for path in paths if path.suffix.lower() == ".toml"}

    def is_site(path: Path) -> bool:
        with suppress(InputError):
            is_text = path.suffix.lower() == ".toml"
            return is_text or (path.stem not in texts and is_scenario(files.read_bytes(path)))
        return False

    sites = list(filter(is_site, paths))
    return sites, sorted({*paths} - {*sites})


def _venue(
    workers: int | None, scheduler: str | None, journal: str | PathLike[str] | None
) -> Venue:
    if workers is not None and not 1 <= workers <= 256:
        raise InputError(f"{workers} workers are not possible. Give 1 to 256.")
    return Venue(workers, scheduler, Path(journal) if journal else None)


def _case(name: str, record: Record, **more: Any) -> Case:
    purchases = tuple(Purchase(**line) for line in record.get("purchases", ()))
    fields: dict[str, Any] = {**record, "purchases": purchases, **more}
    return Case(name, **fields)


def _width(swing: Swing) -> float:
    """The length of a bar. One with no plan at an end is the longest."""
    if swing.at_low is None or swing.at_high is None:
        return float("inf")
    return abs(swing.at_high - swing.at_low)


def _complete(cases: Sequence[Case]) -> bool:
    return all(case.status != "not run" for case in cases)


def _quantities(case: Case) -> Counter[tuple[str, str | None, ActionName]]:
    """What a case buys, in whichever years."""
    found = Counter[tuple[str, str | None, ActionName]]()
    for line in case.purchases:
        found[line.element, line.part, line.action] += line.quantity
    return found


def _steadiness(base: Case, cases: Sequence[Case]) -> tuple[Steadiness, ...]:
    planned = [case for case in cases if case.cost is not None]
    wanted = _quantities(base)
    kept = Counter(
        key for case in planned for key, n in _quantities(case).items() if n >= wanted.get(key, 1)
    )
    found = [
        Steadiness(*key[:2], wanted.get(key, 0), count / len(planned), key[2])
        for key, count in kept.items()
    ]
    return tuple(sorted(found, key=lambda entry: (not entry.quantity, -entry.share)))
