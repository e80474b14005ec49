"""A scenario as it is written: a `Draft`, which `loading` checks and expands into a `Scenario`.

Every key is described here once. The reference and the schema are made from it.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PrivateAttr, model_validator

from optimizer.scenario.elements import (
    Battery,
    Contract,
    Depot,
    Element,
    Link,
    Module,
    Node,
    Part,
    Pool,
    Risk,
)
from optimizer.scenario.field_types import (
    Amount,
    Amounts,
    BitRate,
    Bits,
    Count,
    FlowRate,
    Hours,
    Lowered,
    Name,
    Names,
    Needs,
    OfIntact,
    PacketRate,
    Positive,
    Seconds,
    Share,
    Table,
)
from optimizer.scenario.places import Source
from optimizer.scenario.shorthands.model import Campus, Fabric, Offer, PriceList

FORMAT = 1
MOST_SURVIVED = 2
HOURS_A_WEEK = 168.0
IN_SERVICE = ("nodes", "links", "pools", "risks", "modules", "batteries")
ELEMENT_TABLES = (*IN_SERVICE, "depots")
Aim = Literal["target", "downtime cost", "budget", "rules"]
Metric = Literal["availability", "reliability", "readiness"]


class Goal(Table):
    """What must work, and what a plan should achieve."""

    metric: Annotated[Metric, Lowered] = "availability"
    """What to improve: `availability`, `reliability` or `readiness`."""
    mission_time: Hours | None = None
    """The time over which reliability and readiness are taken."""
    connect: Names | None = None
    """Names or glob patterns of the nodes that must be up and reach each other. Default: every
    installed node, unless there are services."""
    budget: Amount | None = None
    """The most that may be spent. What is installed is already paid for."""
    budgets: Amounts | None = None
    """In place of `budget`: what may be spent in year 1, 2 and so on, such as `[20000, 15000]`.
    What is left is carried over, and nothing is bought after the last."""
    total_budget: Amount | None = None
    """The most that a plan may cost to own: its price, and its yearly costs over `years`,
    discounted by `discount_rate`."""
    yearly_budget: Amount | None = None
    """The most by which yearly costs may rise."""
    target: Share | None = None
    """The least value of the metric. A plan then minimises its cost."""
    limits: dict[Name, Amount] = Field(default_factory=dict)
    """Other ceilings on what is added, such as `{ power = 2000 }`. See a part's `uses`."""
    downtime_cost: Amount | None = None
    """Money lost per hour down. With no target, a plan minimises spending plus expected loss."""
    years: Annotated[Amount, Positive] = 1.0
    """The years over which `downtime_cost` and yearly costs count. With `budgets`, at least their
    number, which is then the default."""
    discount_rate: Share = 0.0
    """By how much money counts less for each year that it lies ahead."""
    minimise: Annotated[Literal["purchase", "ownership"], Lowered] = "purchase"
    """With a target or a downtime cost: `ownership` adds the yearly costs of what is bought to
    the money that is minimised. The budget still caps the purchase alone."""
    max_delay: Annotated[Seconds, Positive] | None = None
    """A ceiling on the mean packet delay."""
    max_utilisation: Annotated[Share, Positive] | None = None
    """A ceiling on every queue's load."""
    after_any_failure: bool = False
    """Hold those two ceilings after any single failure too, with every demand still carried."""

    @model_validator(mode="before")
    @classmethod
    def _years_of_budgets(cls, data: Any) -> Any:
        given = {str(key).lower(): v for key, v in data.items()} if isinstance(data, dict) else {}
        if isinstance(given.get("budgets"), list | tuple) and "years" not in given:
            return data | {"years": len(given["budgets"]) or 1}
        return data

    @property
    def has_ceilings(self) -> bool:
        return bool(self.max_delay or self.max_utilisation)

    def discount(self, years: float) -> float:
        """Today's worth of 1 that is paid so many years from now."""
        return math.exp(-years * math.log1p(self.discount_rate))

    def annuity_over(self, years: float) -> float:
        """Today's worth of 1 a year, paid at each year's end."""
        if not self.discount_rate:
            return years
        return -math.expm1(-years * math.log1p(self.discount_rate)) / self.discount_rate

    @property
    def annuity(self) -> float:
        return self.annuity_over(self.years)

    @property
    def upkeep_weight(self) -> float:
        """What 1 a year of running costs adds to the money that is minimised."""
        return self.annuity if self.minimise == "ownership" else 0.0


class Traffic(Table):
    """What all packets share; and, in place of demands, an open Jackson network."""

    packet_size: Annotated[Bits, Positive] | None = None
    """The mean size of a packet. Delays need it, and loads do not."""
    growth: Share | None = None
    """By how much all demands grow in a year. With it, even at 0, the goal's ceilings hold in each
    of its `years`, and a plan may buy at the start of any of them."""
    igp_cost_per_km: Annotated[Amount, Positive] | None = None
    """Gives each link with a length and no `igp_cost`, such as an offered route, this cost for
    each km. It is rounded to a whole number, of at least 1."""
    processing_time: Seconds = 0.0
    """Added on every link that a packet takes."""
    source_rate: Annotated[PacketRate, Positive] | None = None
    """Packets that enter a Jackson network, such as `"2000 /s"`."""
    entry: dict[Name, Share] = Field(default_factory=dict)
    """The share of those packets that starts at each element."""
    routing: dict[Name, dict[Name, Share]] = Field(default_factory=dict)
    """For each element, the share of its packets that goes on to each other. The rest leave."""


class Demand(Table):
    """Traffic one way between two nodes."""

    source: Name = Field(alias="from")
    """The node that sends."""
    target: Name = Field("", alias="to")
    """The node that receives."""
    to_nearest: Names = ()
    """In place of `to`: names or glob patterns of exits, such as the routers with transit. It goes
    to whichever is nearest, and after a failure to the next."""
    rate: BitRate
    """The mean bit rate."""

    @property
    def exits(self) -> tuple[str, ...]:
        return self.to_nearest or (self.target,)


class Service(Table):
    """What each of some sites needs. It works while its node is up and reaches any `to` node."""

    sites: Names = Field(alias="from")
    """Names or glob patterns. Each node that is installed, or that `min` forces, has a service of
    its own."""
    hubs: Names = Field((), alias="to")
    """Names or glob patterns of the nodes of which it must reach one. Twins and candidates may
    match."""
    to_each: Needs = ()
    """In place of `to`: several things that it needs at once, each written like a `to`, such as
    `["wifi-*", "server", "internet"]`. Its users and its loss count once. It takes no `rate`."""
    name: Name = ""
    """A label, for a node with several services. Default: the node's name."""
    users: Amount | None = None
    """The weight of each. Default: the node's own `users`, or else 1."""
    downtime_cost: Amount | None = None
    """Money lost for each hour that one of them is down."""
    downtime_cost_per_user: Amount | None = None
    """In place of `downtime_cost`: that much for each of the site's users."""
    open_hours: Annotated[Hours, Positive, Field(le=HOURS_A_WEEK)] = HOURS_A_WEEK
    """The hours of a week's 168 in which it is used. Its own loss and its user-hours count by that
    share. Its availability, its target and its weight in the mean stay as they are."""
    target: Share | None = None
    """The least value of the metric, for each."""
    survive: Annotated[Count, Field(le=MOST_SURVIVED)] = 0
    """Each still works after any 1 or 2 failures, other than of its own node."""
    by_year: Annotated[Count, Positive] = 1
    """In a plan over several years: the year from which its `target` and `survive` hold."""
    counts_planned_downtime: bool = True
    """`false`: planned work does not count against it, as under an SLA that exempts it."""
    rate: FlowRate | None = None
    """Each works only while this much can flow to the `to` nodes: a bit rate, or a share of what
    the installed network carries intact, such as `"75 %"`."""
    rate_per_user: Annotated[BitRate, Positive] | None = None
    """In place of `rate`: that much for each of the site's users."""

    @property
    def needs(self) -> tuple[tuple[str, ...], ...]:
        """The sets of nodes of which it must reach one each."""
        return self.to_each or (self.hubs,)

    def users_at(self, site: Node) -> float:
        return next(users for users in (self.users, site.users, 1.0) if users is not None)

    @property
    def bit_rate(self) -> float | None:
        """The rate in bits a second, which a share has become once the scenario is loaded."""
        return None if isinstance(self.rate, OfIntact) else self.rate


class Draft(Table):
    """What is installed, what could be bought, and the goal."""

    model_config = ConfigDict(title="Scenario")

    format: Literal[1] = 1
    """The version of this file format."""
    name: str = ""
    """The title of results and reports."""
    currency: str = ""
    """Shown beside amounts of money."""
    goal: Goal = Field(default_factory=Goal)
    parts: dict[Name, Part] = Field(default_factory=dict)
    contracts: dict[Name, Contract] = Field(default_factory=dict)
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    pools: tuple[Pool, ...] = ()
    risks: tuple[Risk, ...] = ()
    modules: tuple[Module, ...] = ()
    batteries: tuple[Battery, ...] = ()
    depots: tuple[Depot, ...] = ()
    services: tuple[Service, ...] = ()
    traffic: Traffic = Field(default_factory=Traffic)
    demands: tuple[Demand, ...] = ()
    campus: Campus | None = None
    fabric: Fabric | None = None
    offers: tuple[Offer, ...] = ()
    price_list: PriceList | None = None

    _source: Source = PrivateAttr(default_factory=Source)

    @property
    def elements(self) -> tuple[Element, ...]:
        return tuple(chain.from_iterable(getattr(self, table) for table in ELEMENT_TABLES))

    @property
    def aim(self) -> Aim | None:
        """What decides among plans. With none, there is only the curve to show."""
        goal = self.goal
        if self.plans_for_growth:  # budgets then only cap and time the spending
            is_aimless = goal.target is None
            return "downtime cost" if self.prices_downtime else "rules" if is_aimless else "target"
        aims: dict[Aim, bool] = {
            "target": goal.target is not None,
            "downtime cost": self.prices_downtime,
            "budget": any(x is not None for x in (goal.budget, goal.budgets, goal.total_budget)),
            "rules": self.has_rules,
        }
        return next((aim for aim, is_given in aims.items() if is_given), None)

    @property
    def buying_years(self) -> int:
        """The years at whose start a plan may buy; 0 if it is not a plan over the years."""
        return len(self.goal.budgets or ()) or math.ceil(self.goal.years) * self.plans_for_growth

    @property
    def plans_for_growth(self) -> bool:
        return self.traffic.growth is not None and self.goal.has_ceilings

    @property
    def prices_downtime(self) -> bool:
        own = (cost for s in self.services for cost in (s.downtime_cost, s.downtime_cost_per_user))
        return any(cost is not None for cost in (self.goal.downtime_cost, *own))

    @property
    def has_rules(self) -> bool:
        """Whether some service has a target or must survive failures."""
        return any(service.target is not None or service.survive for service in self.services)

    @property
    def has_traffic(self) -> bool:
        return self.traffic.source_rate is not None or any(d.rate for d in self.demands)


def placed_elements(scenario: Draft) -> Iterator[tuple[tuple[str, int], Element]]:
    """Every element with its place in the file."""
    for table in ELEMENT_TABLES:
        for i, element in enumerate(getattr(scenario, table)):
            yield (table, i), element


def contracts_for(scenario: Draft, element: Element) -> tuple[str, ...]:
    """The contracts that a plan may take for the element, in place of the one in force."""
    known, names = scenario.contracts, element.contracts
    if not known or isinstance(element, Depot):
        return ()
    if names is None:
        names = tuple(name for name, contract in known.items() if contract.parts)
    return tuple(
        name
        for name in dict.fromkeys(names)
        if name != element.contract and any(map(known[name].covers, element.possible_parts))
    )


def shorthands_in(scenario: Draft) -> dict[str, Table]:
    """The shorthands that describe tiers of elements, by their keys."""
    return {key: table for key in ("campus", "fabric") if (table := getattr(scenario, key))}


def source_of(scenario: Draft) -> Source:
    return scenario._source
