"""Parts, and the elements that are made of them."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from optimizer.scenario.field_types import (
    Amount,
    BitRate,
    Count,
    Degrees,
    Hours,
    IgpCost,
    KindName,
    Length,
    Name,
    Names,
    Positive,
    Rate,
    RepairTime,
    Seconds,
    Share,
    Spread,
    Table,
    TableOrText,
)
from optimizer.scenario.typical import KINDS, Range
from optimizer.scenario.units import HOURS_A_YEAR, exact

FAILURE_KEYS = (
    "mtbf",
    "failure_rate",
    "yearly_cuts_per_1000_km",
    "mttr",
    "availability",
    "unavailability",
    "reliability",
)


class Product(Table):
    """What parts and contracts share: their costs, and how they are ordered."""

    price: Amount = 0.0
    """The price of one unit."""
    yearly_cost: Amount = 0.0
    """What one unit costs to keep for a year: support, or the rent of a line."""
    monthly_cost: Amount = 0.0
    """The same for a month, in place of `yearly_cost`."""
    vendor: str = ""
    """For the bill of materials."""
    sku: str = ""
    """For the bill of materials."""
    description: str = ""
    """For the bill of materials."""

    @property
    def upkeep(self) -> Decimal:
        """The cost of a year, however it is given."""
        return exact(self.yearly_cost) + 12 * exact(self.monthly_cost)


class Contract(Product):
    """Support that shortens repairs. Its costs are for each unit that it covers, on top of the
    part's own."""

    parts: Names | None = None
    """It is on offer wherever there are units of these parts, and covers all such units there.
    Without this key it covers any part, but only where `contracts` or an offer names it."""
    mttr: RepairTime | None = None
    """The mean time to repair under it."""

    def covers(self, part: str | None) -> bool:
        return part is not None and (self.parts is None or part in self.parts)


class Part(Product):
    """A kind of switch, cable or anything else that can be installed or bought."""

    kind: KindName | None = None
    """Takes the failure rate and the repair time, where they are not given, from the
    [typical figures](typical-figures.md)."""
    mtbf: Annotated[Hours, Positive] | None = None
    """Mean working time between failures."""
    failure_rate: Rate | None = None
    """Failures an hour, or `"500 FIT"`, in place of `mtbf`."""
    yearly_cuts_per_1000_km: Amount | None = None
    """A failure rate that grows with a link's length, added to any other."""
    mttr: RepairTime | None = None
    """Mean time to repair."""
    availability: Share | None = None
    """A fixed availability, in place of rates."""
    unavailability: Share | None = None
    """One minus `availability`, in its place."""
    reliability: Share | None = None
    """A fixed probability of surviving the mission, in place of rates."""
    price_per_km: Amount = 0.0
    """Added to the price for each km of a link's length."""
    yearly_cost_per_km: Amount = 0.0
    """Added to the yearly cost for each km of a link's length."""
    uses: dict[Name, Amount] = Field(default_factory=dict)
    """What one unit takes of each resource in the goal's `limits`."""
    ports: Count | None = None
    """Cables that one unit can terminate. Default: unlimited."""
    capacity: Annotated[BitRate, Positive] | None = None
    """The bit rate of one unit, each way. Default: unlimited."""
    standby: bool = False
    """Units of this part carry nothing until another fails, so their own failure needs no
    `failover`, unless nothing else would carry the service."""
    runtime: Annotated[RepairTime, Positive] | None = None
    """For a battery or a generator: how long one unit carries what it covers."""
    planned_downtime: Annotated[RepairTime, Field(le=HOURS_A_YEAR)] = 0.0
    """The time in a year for which each unit is taken out on purpose, one at a time."""
    placeholder: bool = False
    """Marks figures that are made up. Every result that rests on them says so."""
    logged_failures: Amount = 0.0
    """The failures in a [log](outage-logs.md) that its figures rest on. `fit` sets it. Results say
    so, and a price list's failure figures no longer count."""
    mtbf_spread: Spread | None = None
    """The factors between which its time between failures lies, such as `[0.7, 1.4]`. `sweep`
    goes over them."""
    mttr_spread: Spread | None = None
    """The same for its repair time."""

    @property
    def typical(self) -> dict[str, Range]:
        """The part's figures that are its kind's, each with its range."""
        figures = KINDS[self.kind].figures if self.kind else {}
        return {key: span for key, span in figures.items() if getattr(self, key) == span.usual}

    @property
    def spreads(self) -> dict[str, tuple[float, ...]]:
        """The least and the most factor on "mtbf" and "mttr", where it has its own."""
        found: dict[str, tuple[float, ...] | None] = {}
        for key, span in self.typical.items():
            ends = span.low / span.usual, span.high / span.usual
            is_rate = key not in ("mtbf", "mttr")
            found["mtbf" if is_rate else key] = (1 / ends[1], 1 / ends[0]) if is_rate else ends
        own = {"mtbf": self.mtbf_spread, "mttr": self.mttr_spread}
        return {key: given for key in own if (given := own[key] or found.get(key))}

    def completed(self) -> "Part":
        """The part with its kind's figures for those that it lacks."""
        if not self.kind or self.has_probabilities:
            return self
        rate, repair = KINDS[self.kind].figures.items()
        lacking = [rate] * (not self.has_rates) + [repair] * (self.mttr is None)
        return self.model_copy(update={key: float(span.usual) for key, span in lacking})

    @property
    def has_rates(self) -> bool:
        return (self.mtbf, self.failure_rate, self.yearly_cuts_per_1000_km) != (None, None, None)

    @property
    def has_probabilities(self) -> bool:
        return (self.availability, self.unavailability, self.reliability) != (None, None, None)


class Units(Table):
    """A k-out-of-n group of parts, to which a plan may add units."""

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
    replace: Names | None = None
    """A plan may swap all the installed units for as many of one of these parts, at its full
    price. The old units' yearly cost ends."""
    contract: Name | None = None
    """The contract that is in force now."""
    contracts: Names | None = None
    """The contracts on offer. Default: those that list its parts."""
    stress: Amount = 1.0
    """Multiplies the failure rate, for harsh conditions."""
    common_cause: Share = 0.0
    """The beta factor: the share of failures that take down all like units, and a twin, at once."""
    failover: Seconds = 0.0
    """How long service stops when an active unit fails and a spare or another route takes over.
    It belongs on what fails, and not on its backup."""
    standby: bool = False
    """It carries nothing until something else fails, so its own failure needs no `failover`,
    unless nothing else would carry the service."""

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
        return tuple(part for part in offers if part in self.stock or part in self.replacements)

    @property
    def replacements(self) -> tuple[str, ...]:
        """The parts that a plan may put in place of what is installed."""
        if not (self.replace and self.units):
            return ()
        return tuple(part for part in dict.fromkeys(self.replace) if {part} != self.stock.keys())

    @property
    def possible_parts(self) -> set[str | None]:
        return {*self.stock, *self.replacements, *(self.offers if self.most > self.units else ())}

    @property
    def has_parts(self) -> bool:
        return bool(self.part or self.installed or self.choices)


class Power(Units, TableOrText):
    """A node's own power supplies, of which it needs one. `power = "psu"` is short for two of that
    part. It also takes the keys that all elements share."""

    count: Count = 2
    """Supplies installed."""

    short_key: ClassVar[str] = "part"


class Element(Units):
    """The keys that nodes, links, pools, risks, modules and batteries share."""

    kind: ClassVar[str]

    name: Name
    """Unique among all elements."""


class Node(Element):
    """A device or a site. Its units act as one, and share its links."""

    kind: ClassVar[str] = "node"

    twin: bool = False
    """Offers a second, separately cabled device, `<name>-twin`, and a copy of each link."""
    twin_of: Name | None = None
    """The node that this one doubles. Results say if it is clear of a risk on that node. `twin`
    sets it."""
    power: Power | None = None
    """Its power supplies, which feed all of its units and become the risk `<name>-power`. If that
    stops the node, the node's `failover` is charged."""
    transit: bool = True
    """`false`: paths may end here but not pass through."""
    users: Amount | None = None
    """How many people it serves, which is the weight of its services."""
    latitude: Annotated[Degrees, Field(ge=-90, le=90)] | None = None
    """In degrees north, for maps and for offered routes."""
    longitude: Annotated[Degrees, Field(ge=-180, le=180)] | None = None
    """In degrees east."""

    @property
    def position(self) -> tuple[float, float] | None:
        return (
            None
            if self.latitude is None or self.longitude is None
            else (self.latitude, self.longitude)
        )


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
    same_route: bool | None = None
    """`true`: its cables lie together, so each cut (`yearly_cuts_per_1000_km`) takes them all.
    `false`: they lie apart. Unset, they are taken to lie apart, and results say so."""
    igp_cost: IgpCost | None = None
    """Its OSPF or IS-IS metric, the same both ways. Demands take the routes of least total cost.
    Default: 1, or as the traffic's `igp_cost_per_km` says."""


class Pool(Element):
    """A group outside the topology that must be up: workstations, power supplies."""

    kind: ClassVar[str] = "pool"


class Risk(Element):
    """Something whose failure takes others down: a duct, a power feed, a room."""

    kind: ClassVar[str] = "risk"

    members: Names = ()
    """Names or glob patterns of the nodes and links that are down while the risk is."""
    parts: Names = ()
    """It also takes down every node and link of these parts, those on offer included, as a
    carrier's outage takes all its lines."""
    share: Share = 0.0
    """In place of a `part`, makes the risk a common cause: this share of its members' own failures
    takes down all their units of that same part. `common_cause` on a twin or tier sets it."""


class Module(Element):
    """Line cards or stack members, which add their ports to a node.

    It is not known which cables they carry, so the node counts as down while any of them is.
    """

    kind: ClassVar[str] = "module"

    host: Name
    """The node that gets the ports."""
    need: Literal[0] = 0
    """A host works without modules."""


class Battery(Element):
    """A UPS or a generator. Its runtime is the sum of its working units'."""

    kind: ClassVar[str] = "battery"

    against: Names
    """Names or glob patterns of the risks whose outages it rides through, such as the mains."""
    covers: Names | None = None
    """Names or glob patterns of those members of the risks that it keeps up. Default: all."""


class Depot(Element):
    """Spares on a shelf. Of the keys that elements share, it takes only `name`, `part`, `count`,
    `min` and `max`."""

    kind: ClassVar[str] = "depot"

    part: Name
    """What it stocks. A spare costs the part's `price`, and no yearly cost."""
    serves: Names | None = None
    """Names or glob patterns of elements. Default: wherever the part is, as a port or a power
    supply too."""
    swap: RepairTime
    """The time from a failure to its repair, with a spare in stock."""
    restock: Annotated[RepairTime, Positive] | None = None
    """The time until a spare that was used is back. Default: the part's `mttr`."""
    count: Count = 0
    """Spares in stock today."""
    max: Count | None = None
    """The most spares after the plan. Default: `count`."""

    @property
    def most(self) -> int:
        return self.count if self.max is None else self.max
