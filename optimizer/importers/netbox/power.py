"""Where each device's power comes from, by NetBox's power cables."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from optimizer.importers.inventory import Inventory
from optimizer.importers.netbox.fields import Record, Records, as_table, choice_of, id_of, name_of

MOST_HOPS = 5  # from one distribution unit to the next
MOST_SUPPLIES = 16  # of one device


class _Chain(NamedTuple):
    source: str  # a feed, or else the last unit that is known
    through: tuple[str, ...]  # all that it depends on, the nearest first


class Power:
    def __init__(self, inventory: Inventory, records: Records) -> None:
        self._note, self._records = inventory.note, records
        self._plugged_into: dict[Hashable, tuple[str, Record]] = {}  # by power port
        self._supplies = defaultdict[Hashable, list[Hashable]](list)  # each device's power ports
        self._planned = set[Hashable]()  # the power ports whose cable is not in service
        self._holders: dict[str, tuple[str, Hashable]] = {}  # of each name

    def plug(
        self, near: list[tuple[str, Record]], far: list[tuple[str, Record]], planned: bool
    ) -> None:
        """Take note of the two ends of a cable."""
        for kind, port in near if far else ():
            if kind == "dcim.powerport":
                self._plugged_into[id_of(port)] = far[0]
                self._supplies[id_of(port.get("device"))].append(id_of(port))
                self._planned |= {id_of(port)} if planned else set()

    def sources(self, device: Hashable) -> set[str]:
        """Any one of them keeps it up. Supplies that meet upstream have just that one source."""
        ports = self._supplies.get(device, [])[:MOST_SUPPLIES]
        chains = [chain for port in ports for chain in self._chains(port, MOST_HOPS)]
        if ports and not chains:
            what = "Devices with no live power on record were given no risk of a power cut"
            self._note(what, name_of(self._records["devices"].get(device)))
        sources = {chain.source for chain in chains}
        if len(sources) < 2:
            return sources
        shared = [name for name in chains[0].through if all(name in c.through for c in chains)]
        return set(shared[:1]) or sources

    def _chains(self, port: Hashable, hops: int) -> Iterator[_Chain]:
        if port not in self._plugged_into or port in self._planned:
            return
        kind, record = self._plugged_into[port]
        if kind == "dcim.powerfeed":
            feed = self._records["power-feeds"].get(id_of(record), record)
            panel = self._at_its_site(as_table(feed.get("power_panel")), "power-panels")
            name = self._unique(f"{panel} {name_of(feed)}".strip(), kind, feed)
            if self._is_live(feed, name):
                yield _Chain(name, (name, panel) if panel else (name,))
            return
        unit = as_table(record.get("device"))
        name = self._at_its_site(unit, "devices")
        outlet = self._records["power-outlets"].get(id_of(record), {})
        if not self._is_live(self._records["devices"].get(id_of(unit), {}), name):
            return
        if not self._is_live(outlet, f"{name} outlet {name_of(outlet)}"):
            return
        inlet = id_of(outlet.get("power_port"))
        inlets = [inlet] if inlet else self._supplies.get(id_of(unit), [])[:2]
        if not (hops and self._plugged_into.keys() & inlets):
            yield _Chain(name, (name,))
        for chain in (chain for each in inlets if hops for chain in self._chains(each, hops - 1)):
            yield _Chain(chain.source, (name, *chain.through))

    def _is_live(self, record: Record, name: str) -> bool:
        if (status := choice_of(record, "status")) in ("", "active", "enabled"):
            return True
        self._note("Power that is not in service was left out", f"{name} ({status})")
        return False

    def _unique(self, name: str, kind: str, record: Record) -> str:
        """Two tenants at one site may each have a unit of that name."""
        is_first = self._holders.setdefault(name, (kind, id_of(record))) == (kind, id_of(record))
        return name if is_first else f"{name} ({id_of(record)})"

    def _at_its_site(self, reference: Record, kind: str) -> str:
        """Every site may have a "PDU A", so the name alone would make them one."""
        site = name_of(self._records[kind].get(id_of(reference), {}).get("site"))
        name = name_of(reference)
        name = name if site.casefold() in name.casefold() else f"{site} {name}".strip()
        return name and self._unique(name, kind, reference)
