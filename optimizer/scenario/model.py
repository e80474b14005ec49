"""The scenario. Every key is described here once; the reference and the schema are made from it."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field, PrivateAttr

from optimizer.scenario.fields import (
    Amount,
    BitRate,
    Bits,
    Count,
    Hours,
    Length,
    Lowered,
    Name,
    Names,
    PacketRate,
    Positive,
    Rate,
    Seconds,
    Share,
    Table,
)
from optimizer.scenario.places import Source

FORMAT = 1
Metric = Literal["availability", "reliability", "readiness"]


class Goal(Table):
    """What must work, and what a plan should achieve."""

    metric: Annotated[Metric, Lowered] = "availability"
    """What to improve: `availability`, `reliability` or `readiness`."""
    mission_time: Hours | None = None
    """The time over which reliability and readiness are taken."""
    connect: Names | None = None
    """Names or glob patterns of the nodes that must be up and reach each other. Default: every
    installed node."""
    budget: Amount | None = None
    """The most that may be spent. What is installed is already paid for."""
    target: Share | None = None
    """The least value of the metric. A plan then minimises its cost."""
    limits: dict[Name, Amount] = Field(default_factory=dict)
    """Other ceilings on what is added, such as `{ power = 2000 }`. Parts say what they `uses`."""
    downtime_cost: Amount | None = None
    """Money lost per hour down. With no target, a plan minimises spending plus expected loss."""
    years: Annotated[Amount, Positive] = 1.0
    """The years over which `downtime_cost` counts."""
    max_delay: Annotated[Seconds, Positive] | None = None
    """A ceiling on the mean packet delay."""
    max_utilisation: Annotated[Share, Positive] | None = None
    """A ceiling on every queue's load."""
    after_any_failure: bool = False
    """Hold those two ceilings after any single failure too, with every demand still carried."""


class Part(Table):
    """A kind of switch, cable or anything else that can be installed or bought."""

    mtbf: Annotated[Hours, Positive] | None = None
    """Mean working time between failures."""
    failure_rate: Rate | None = None
    """Failures an hour, or `"500 FIT"`, in place of `mtbf`."""
    yearly_cuts_per_1000_km: Amount | None = None
    """A failure rate that grows with a link's length, added to any other."""
    mttr: Hours | None = None
    """Mean time to repair."""
    availability: Share | None = None
    """A fixed availability, in place of rates."""
    unavailability: Share | None = None
    """One minus `availability`, in its place."""
    reliability: Share | None = None
    """A fixed probability of surviving the mission, in place of rates."""
    price: Amount = 0.0
    """The price of one unit."""
    price_per_km: Amount = 0.0
    """Added to the price for each km of a link's length."""
    uses: dict[Name, Amount] = Field(default_factory=dict)
    """What one unit takes of each resource in the goal's `limits`."""
    ports: Count | None = None
    """Cables that one unit can terminate. Default: unlimited."""
    capacity: Annotated[BitRate, Positive] | None = None
    """The bit rate of one unit, each way. Default: unlimited."""
    vendor: str = ""
    """For the bill of materials."""
    sku: str = ""
    """For the bill of materials."""
    description: str = ""
    """For the bill of materials."""

    @property
    def has_rates(self) -> bool:
        return (self.mtbf, self.failure_rate, self.yearly_cuts_per_1000_km) != (None, None, None)

    @property
    def has_probabilities(self) -> bool:
        return (self.availability, self.unavailability, self.reliability) != (None, None, None)


class Element(Table):
    """A k-out-of-n group of parts, to which a plan may add units."""

    kind: ClassVar[str]

    name: Name
    """Unique among all elements."""
    part: Name | None = None
    """What is installed. With no part, `installed` or `choices`, the element never fails, costs
    nothing and takes no port."""
    count: Count = 1
    """Units installed. With 0 the element is a candidate, down until it is bought."""
    installed: dict[Name, Count] | None = None
    """Units of several parts, such as `{ old = 1, new = 2 }`, in place of `part` and `count`."""
    need: Annotated[Count, Positive] = 1
    """Units that must work."""
    min: Count = 0
    """The fewest units after the plan."""
    max: Count | None = None
    """The most units after the plan. Default: `count`, or 1 for a candidate."""
    choices: Names | None = None
    """The parts that may be added. Default: what is installed."""
    mix: bool = True
    """`false` keeps the element to one kind of part."""
    stress: Amount = 1.0
    """Multiplies the failure rate, for harsh conditions."""
    common_cause: Share = 0.0
    """The beta factor: the share of failures that take down all like units, and a twin, at once."""
    failover: Seconds = 0.0
    """How long service stops when an active unit fails and a spare or another route takes over."""

    @property
    def stock(self) -> dict[str | None, int]:
        """Installed units by part."""
        stock = {self.part: self.count} if self.installed is None else self.installed
        return {part: count for part, count in stock.items() if count}

    @property
    def units(self) -> int:
        return self.count if self.installed is None else sum(self.installed.values())

    @property
    def most(self) -> int:
        return (self.units or 1) if self.max is None else self.max

    @property
    def offers(self) -> tuple[str | None, ...]:
        """The parts that a plan may add."""
        offers = tuple(dict.fromkeys(self.choices or self.installed or [self.part]))
        if self.mix or not self.units:
            return offers
        return tuple(part for part in offers if part in self.stock)

    @property
    def has_parts(self) -> bool:
        return bool(self.part or self.installed or self.choices)


class Node(Element):
    """A device or a site. Its units act as one, and share its links."""

    kind: ClassVar[str] = "node"

    twin: bool = False
    """Offers a second, separately cabled device, `<name>-twin`, and a copy of each link."""
    transit: bool = True
    """`false`: paths may end here but not pass through."""


class Link(Element):
    """A connection that works both ways. Its units are parallel cables."""

    kind: ClassVar[str] = "link"

    name: Name = ""
    """Unique among all elements. Default: `a--b`, then `a--b#2` and so on."""
    between: tuple[Name, Name]
    """Its two nodes."""
    length: Length | None = None
    """The length of the route."""
    port: Name | None = None
    """A part fitted at both ends of each cable, in series with it and bought with it."""


class Pool(Element):
    """A group outside the topology that must be up: workstations, power supplies."""

    kind: ClassVar[str] = "pool"


class Risk(Element):
    """Something whose failure takes others down: a duct, a power feed, a room."""

    kind: ClassVar[str] = "risk"

    members: Names
    """Names or glob patterns of the nodes and links that are down while the risk is."""


class Traffic(Table):
    """What all packets share; and, in place of demands, an open Jackson network."""

    packet_size: Annotated[Bits, Positive] | None = None
    """The mean size of a packet."""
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
    target: Name = Field(alias="to")
    """The node that receives."""
    rate: BitRate
    """The mean bit rate."""


class Scenario(Table):
    """What is installed, what could be bought, and the goal."""

    format: Literal[1] = 1
    """The version of this file format."""
    name: str = ""
    """The title of results and reports."""
    currency: str = ""
    """Shown beside amounts of money."""
    goal: Goal = Field(default_factory=Goal)
    parts: dict[Name, Part] = Field(default_factory=dict)
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    pools: tuple[Pool, ...] = ()
    risks: tuple[Risk, ...] = ()
    traffic: Traffic = Field(default_factory=Traffic)
    demands: tuple[Demand, ...] = ()

    _source: Source = PrivateAttr(default_factory=Source)

    @property
    def elements(self) -> tuple[Element, ...]:
        return (*self.nodes, *self.links, *self.pools, *self.risks)

    @property
    def has_traffic(self) -> bool:
        return self.traffic.source_rate is not None or any(d.rate for d in self.demands)


def placed_elements(scenario: Scenario) -> Iterator[tuple[tuple[str, int], Element]]:
    """Every element with its place in the file."""
    for table in ("nodes", "links", "pools", "risks"):
        for i, element in enumerate(getattr(scenario, table)):
            yield (table, i), element


def source_of(scenario: Scenario) -> Source:
    return scenario._source
