"""What planning returns. The fields are those of the commands' JSON."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from optimizer.evaluation.results import Evaluation
from optimizer.results import Result, data_frame
from optimizer.scenario.model import Metric
from optimizer.scenario.purchase_kinds import ActionName

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["ilp", "greedy", "weakest"]
Against = Literal["purchase", "ownership"]
Status = Literal["optimal", "feasible", "infeasible"]


@dataclass(frozen=True)
class Purchase:
    element: str
    part: str | None  # or the name of the contract
    quantity: int
    cost: float  # of the whole line, ports included
    action: ActionName = "add"
    yearly_cost: float = 0.0  # by how much the line changes it
    year: int = 1  # at whose start it is bought


@dataclass(frozen=True)
class Step:
    """One move of a stepwise method, and the totals after it."""

    purchases: tuple[Purchase, ...]
    cost: float
    value: float
    shortfall: float
    yearly_cost: float = 0.0
    keeps_rules: bool = True  # the services' own


@dataclass(frozen=True)
class Baseline:
    """What the greedy method reaches for the same goal."""

    cost: float
    shortfall: float
    minimised: float  # the quantity that the goal minimises: the shortfall, or money
    meets_goal: bool


@dataclass(frozen=True)
class Rulings:
    """The purchases that were ruled in and out, and the best plan without those rulings."""

    rule_in: tuple[str, ...]
    rule_out: tuple[str, ...]
    status: Status  # this and the rest are of the plan without them
    cost: float
    yearly_cost: float
    shortfall: float
    minimised: float | None


@dataclass(frozen=True)
class Obstacle:
    """Why no plan meets the goal."""

    proven: bool  # False: none was found, but one may exist
    reasons: tuple[str, ...]
    best_value: float | None = None  # within the budget
    cost_of_target: float | None = None  # with no budget
    value_at_any_price: float | None = None
    capped_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class BillRow:
    """A part, or its length in km. Totals are whole cents, and add up to the plan's cost."""

    part: str
    vendor: str
    sku: str
    description: str
    quantity: float
    unit_price: float
    total: float
    where: tuple[str, ...]
    action: ActionName = "add"
    yearly_cost: float = 0.0  # of the whole row, less that of what it replaces
    year: int = 1


@dataclass(frozen=True)
class Ownership:
    """Money over the goal's years, discounted to today. Losses need a `downtime_cost`."""

    years: float
    yearly_cost: float  # the change from what is installed, not discounted
    total_cost: float  # the purchase and those yearly costs
    expected_loss_before: float | None
    expected_loss_after: float | None
    net_benefit: float | None  # the loss that is avoided, less the total cost
    payback_years: float | None  # None if it never pays back


@dataclass(frozen=True)
class Year:
    """One year of a plan. Purchases fall at its start, and the other money at its end."""

    year: int
    budget: float | None  # this and what is carried over to the next year need `budgets`
    cost: float
    carried_over: float | None
    yearly_cost: float  # of all that has been bought by then
    expected_loss: float | None  # needs a `downtime_cost`
    discounted_cost: float  # today's worth of the year's purchases and yearly costs
    shortfall: float
    max_utilisation: float | None  # with nothing failed; needs traffic


@dataclass(frozen=True)
class NearlyAsGood:
    """The cheapest plan found that gains at least 99 % of what the best one does."""

    cost: float
    yearly_cost: float
    shortfall: float
    purchases: tuple[Purchase, ...]
    total_cost: float  # of ownership


@dataclass(frozen=True)
class Plan(Result):
    status: Status
    method: Method
    cost: float
    minimised: (
        float | None
    )  # the shortfall under a budget alone, summed over the years with `budgets`; or money
    gap: float | None  # (minimised − proven bound) / minimised
    exact: bool  # whether `before` and `after` both are
    before: Evaluation
    after: Evaluation
    purchases: tuple[Purchase, ...]
    bill: tuple[BillRow, ...]
    ownership: Ownership
    steps: tuple[Step, ...]  # of the greedy and weakest methods
    greedy: Baseline | None
    for_ceilings: bool  # whether the network as it stands breaks a ceiling on delay or load
    obstacle: Obstacle | None
    stopped: Literal["time limit", "interrupted", "solver error"] | None
    notes: tuple[str, ...]  # on the offers and the solver; those on the figures are in `after`
    seconds: float
    rulings: Rulings | None = None
    found_by: str | None = None  # the method that first found this plan
    bound_by: str | None = None  # and the one that gave the bound behind `gap`
    years: tuple[Year, ...] = ()
    nearly_as_good: NearlyAsGood | None = None  # under a budget, if that saves a tenth or more

    def table(self) -> "pd.DataFrame":
        """The purchases, one a row."""
        return data_frame(self.purchases, Purchase)


@dataclass(frozen=True)
class Point:
    cost: float
    value: float
    shortfall: float  # a guaranteed upper bound, where it is not exact
    status: Status
    exact: bool
    knee: bool
    purchases: tuple[Purchase, ...]
    yearly_cost: float = 0.0  # the change from what is installed
    total_cost: float = 0.0  # of ownership: the cost, and the yearly costs over the goal's years


@dataclass(frozen=True)
class Curve(Result):
    metric: Metric
    points: tuple[Point, ...]  # cheapest first
    complete: bool  # False: time ran out, and the points are spread over the range
    exact: bool
    greedy: tuple[Step, ...]
    notes: tuple[str, ...]
    seconds: float
    gap: float = 1.0  # at no budget is a plan's shortfall below the curve's by more than this share
    against: Against = "purchase"  # whether a budget is held against `cost` or `total_cost`

    def spending(self, point: Point) -> float:
        """The money by which the points are ordered."""
        return point.cost if self.against == "purchase" else point.total_cost

    def table(self) -> "pd.DataFrame":
        """The points, one a row."""
        return data_frame(self.points, Point)


@dataclass(frozen=True)
class Progress(Result):
    """The best plan so far, or the point of the curve that was found last."""

    seconds: float
    cost: float
    shortfall: float
    gap: float | None
    purchases: tuple[Purchase, ...]
