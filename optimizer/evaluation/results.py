"""What an evaluation returns. The fields are those of the commands' JSON."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimizer.evaluation.traffic.summary import TrafficSummary
from optimizer.results import Result, data_frame
from optimizer.scenario.model import Metric

if TYPE_CHECKING:
    import pandas as pd

MOST_SINGLE_POINTS = 20  # that are listed for one service


@dataclass(frozen=True)
class Cause:
    """Elements that weigh alike. Making one of them perfect removes `share` of the shortfall."""

    elements: tuple[str, ...]
    share: float


@dataclass(frozen=True)
class Assumption:
    text: str
    names: tuple[str, ...]  # of the elements or parts that it is about
    shortfall_without: (
        float | None
    )  # beyond exact an upper bound; for rates sent at once, an estimate
    rules_at_stake: tuple[str, ...] = ()  # the services that keep to their rules only with it


@dataclass(frozen=True)
class Chance:
    """The approximate chance of more downtime in 730 or 8760 hours than a target allows."""

    month: float
    year: float


@dataclass(frozen=True)
class Shelf:
    name: str  # of the depot
    part: str
    spares: int
    failures_per_year: float  # of the units that it serves
    chance_empty: float


@dataclass(frozen=True)
class RideThrough:
    """How long some members of a risk stay up through its outage, while all batteries work."""

    members: tuple[str, ...]
    risk: str
    batteries: tuple[str, ...]
    runtime_hours: float
    share_of_outages: float  # that end sooner


@dataclass(frozen=True)
class DowntimeSources:
    """Hours a year, which add up to the whole downtime."""

    failures: float
    mains: float  # the risks that have batteries, or whose kind is mains or storm
    planned_work: float


@dataclass(frozen=True)
class ServiceFigures:
    name: str
    node: str
    users: float
    value: float
    shortfall: float
    shortfall_bounds: tuple[float, float]  # guaranteed; equal where it is exact
    downtime_hours_per_year: float | None
    target: float | None
    meets_target: bool | None  # None without a target, or if its bounds cannot tell
    survive: int  # the failures that it must survive
    survives: bool | None  # None if it need survive none
    single_points: tuple[str, ...]  # of failure, other than its own node; up to 20
    rate: float | None = None  # that it needs, in bits a second
    # These three are approximate, and are given where the service has a target on availability.
    chance_of_missing: Chance | None = None
    bad_year_hours: float | None = None
    long_outages_per_year: float | None = None
    weakest_need: tuple[str, ...] = ()  # with `to_each`, the nodes of the one that fails most


@dataclass(frozen=True)
class Evaluation(Result):
    """The figures of one network. Those that its data cannot give are None.

    With services they are the average user's.
    """

    metric: Metric
    value: float
    shortfall: float
    exact: bool
    shortfall_bounds: tuple[float, float]  # guaranteed
    shortfall_interval: tuple[float, float] | None  # 99 % confidence, where it was sampled
    availability: float | None
    unavailability: float | None
    downtime_hours_per_year: float | None
    mean_up_hours: float | None
    mean_down_hours: float | None
    reliability: float | None
    readiness: float | None
    traffic: TrafficSummary | None
    cut_off: tuple[str, ...]  # sites with no service; or connect nodes, if the system cannot work
    causes: tuple[Cause, ...]
    notes: tuple[str, ...]  # all that a reader must know, the assumptions included
    down_means: str
    assumptions: tuple[Assumption, ...]  # those that flatter these figures
    user_hours_per_year: float | None  # that are lost; None without services
    services: tuple[ServiceFigures, ...]
    # These three are approximate, and are given where the metric is availability.
    chance_of_missing: Chance | None = None  # the goal's target
    bad_year_hours: float | None = None  # of downtime; one year in twenty has more
    long_outages_per_year: float | None = None  # of over an hour
    depots: tuple[Shelf, ...] = ()
    batteries: tuple[RideThrough, ...] = ()

    def table(self) -> "pd.DataFrame":
        """The services, one a row."""
        return data_frame(self.services, ServiceFigures)
