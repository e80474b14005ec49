"""What `fit` returns. The fields are those of the command's JSON."""

from dataclasses import dataclass
from typing import Literal

from optimizer.results import Result

Verdict = Literal["worse", "better", "as assumed", "too short", "none seen", "not assumed"]


@dataclass(frozen=True)
class PartFit:
    """Times between failures are those of a unit as installed: with stress, length and ports."""

    failures: int
    unit_hours: float
    assumed_mtbf_hours: float | None
    mtbf_interval: tuple[float, float]  # Garwood's, at 90 %; the upper end is infinite with none
    mtbf_hours: float | None  # to plan with
    repairs: int  # the failures that ended within the period
    assumed_mttr_hours: float | None
    mean_repair_hours: float | None
    mttr_hours: float | None  # to plan with
    verdict: Verdict  # on the time between failures


@dataclass(frozen=True)
class SiteFit:
    """Hours of downtime a year."""

    name: str
    node: str
    assumed_hours: float | None
    fitted_hours: float | None
    seen_hours: float


@dataclass(frozen=True)
class Group:
    """Elements that fail together, with the figures of a risk that would explain it."""

    members: tuple[str, ...]
    times: int
    mtbf_hours: float
    mttr_hours: float


@dataclass(frozen=True)
class Rows:
    """What became of the logs' rows. Several may be one outage."""

    total: int
    failure: int
    symptom: int
    planned: int
    not_an_outage: int
    unknown_element: int
    not_installed: int
    outside_period: int
    earlier_update: int  # of a ticket


@dataclass(frozen=True)
class Wording:
    text: str
    taken_as: str
    rows: int


@dataclass(frozen=True)
class Fit(Result):
    since: str
    until: str
    parts: dict[str, PartFit]
    sites: tuple[SiteFit, ...]
    together: tuple[Group, ...]
    rows: Rows
    wordings: tuple[Wording, ...]  # the commonest
    unknown_names: tuple[str, ...]  # likewise
    notes: tuple[str, ...]
    scenario: str  # TOML, with the fitted figures
