"""The keys of the shorthands."""

from typing import Annotated, ClassVar

from optimizer.scenario.elements import Power, Units
from optimizer.scenario.field_types import (
    Amount,
    Count,
    FlowRate,
    Length,
    Name,
    Names,
    Positive,
    Seconds,
    Table,
    TableOrText,
)
from optimizer.scenario.geography import DETOUR


class Switch(Units):
    """Every spine, or every leaf. It also takes the keys that all elements share."""

    power: Power | None = None
    """The power supplies of each."""


class Tier(Switch):
    """Every switch of one tier of a campus. It also takes the keys that all elements share."""

    switches: Annotated[Count, Positive] = 1
    """Separately cabled switches that are installed at each place, fully meshed to the next tiers.
    Not for access switches."""
    twin: bool = False
    """Offers a second, separately cabled switch."""


class Cabling(Units):
    """Every link between two tiers. It also takes the keys that all elements share."""

    length: Length | None = None
    """The length of each link."""
    port: Name | None = None
    """A part fitted at both ends of each cable."""
    same_route: bool | None = None
    """`true`: the parallel cables of a link lie together, so each cut takes them all."""


class Block(Table):
    """A building, or any other set of access switches."""

    name: Name
    """Its switches are `dist-<name>` and `access-<name>-1`, `access-<name>-2` and so on."""
    access: Annotated[Count, Positive]
    """How many access switches it has."""
    length: Length | None = None
    """Of its links to the core, in place of the usual one."""
    users: Amount | None = None
    """The users of each of its access switches."""
    repeat: Annotated[Count, Positive] = 1
    """Makes that many like blocks, `<name>1`, `<name>2` and so on."""


class Campus(Table):
    """A core, blocks of access switches that carry no transit, and maybe a tier between."""

    uplink: Name = "internet"
    """The node that every access switch must reach. It never fails, unless `nodes` describes it."""
    core: Tier
    """Named `core`."""
    distribution: Tier | None = None
    """One for each block. Without it, the campus has two tiers."""
    access: Tier
    """`max = 2` offers stacking."""
    backbone: Cabling | None = None
    """From the core to distribution. Default: links that never fail."""
    external: Cabling | None = None
    """From the core to the uplink. Default: links that never fail, and are free to a twin."""
    uplinks: Cabling | None = None
    """Of the access switches. `max = 2` offers second uplinks. Default: links that never fail."""
    blocks: tuple[Block, ...]


class Fabric(Table):
    """A leaf-spine network. Every leaf is cabled to every spine, and serves one rack."""

    spines: Count
    """How many are installed. They are named `spine-1`, `spine-2` and so on."""
    more_spines: Count = 0
    """How many more are on offer, each with its cables."""
    racks: Annotated[Count, Positive]
    """They are named `rack-1` and so on, never fail by themselves, and carry no transit."""
    mlag: bool = False
    """Gives each rack a pair of leaves, `leaf-1a` and `leaf-1b`, in place of one, `leaf-1`."""
    spine: Switch
    """Its `common_cause` is shared by all spines."""
    leaf: Switch
    """Its `common_cause` is shared within a pair."""
    uplinks: Cabling | None = None
    """From each leaf to each spine. Default: links that never fail."""
    downlinks: Cabling | None = None
    """From a rack to each of its leaves. Default: links that never fail."""
    peer_link: Cabling | None = None
    """Between the leaves of a pair. Default: none."""
    users: Amount | None = None
    """The users of each rack."""
    rate: FlowRate | None = None
    """Gives each rack a service that needs this rate to the spines. In a scenario with no services
    and no `connect`, each rack has such a service anyway, for which any rate will do."""


class Offer(Table):
    """A rule that puts things on offer. Each has just one list of patterns, such as `spares`."""

    parallel: Names | None = None
    """Patterns of links that may gain parallel cables."""
    spares: Names | None = None
    """Patterns of nodes, pools, risks and batteries that may gain units."""
    twins: Names | None = None
    """Patterns of nodes that may gain a twin."""
    routes: Names | None = None
    """Patterns of nodes among which new routes may be laid. They need coordinates."""
    lines: Names | None = None
    """Patterns of nodes that may each get a new line to the node `to`, such as a mobile backup."""
    modules: Names | None = None
    """Patterns of nodes that may gain line cards or stack members, for more ports."""
    replace: Names | None = None
    """Patterns of elements whose units may be replaced by one of the `choices`. Here and in
    `contracts`, a pattern that matches a node matches no link: write `"*--*"` for links."""
    contracts: Names | None = None
    """Patterns of elements for which the contracts in `choices` are on offer. A contract that a
    rule names is on offer only where rules put it."""
    more: Annotated[Count, Positive] = 1
    """How many units each may gain."""
    choices: Names | None = None
    """The parts or contracts on offer. For `parallel` and `spares` the default is what is there."""
    to: Name | None = None
    """For `lines`: the node at their far end."""
    failover: Seconds = 0.0
    """For `lines`: how long service stops when one fails while it is in use."""
    port: Name | None = None
    """For `routes` and `lines`: a part fitted at both ends of each cable."""
    same_route: bool | None = None
    """For `parallel` and `routes`: `true` if a link's cables lie together, so that each cut takes
    them all. A link's own `same_route` is kept."""
    nearest: Annotated[Count, Positive] = 2
    """For `routes`: to how many of the nearest sites that a site has no link to."""
    detour: Annotated[Amount, Positive] = DETOUR
    """For `routes`: a route's length over the straight line's."""


class PriceList(TableOrText):
    """Parts from a CSV or XLSX file. `price_list = "prices.csv"` is short for just the `file`."""

    file: Name
    """Its path, from the scenario's folder."""
    sheet: Name | None = None
    """Of a workbook in which several sheets list parts."""
    encoding: Name | None = None
    """The code page of a CSV file that is not Unicode, such as `cp1252`."""

    short_key: ClassVar[str] = "file"
