"""`import_files` and `import_netbox`: one scenario from all that describes a network."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from optimizer import files, words
from optimizer.errors import InputError, Problem
from optimizer.importers.drafting import services as drafted
from optimizer.importers.drafting.scenario import draft
from optimizer.importers.formats import read_files
from optimizer.importers.inventory import Inventory, clean
from optimizer.importers.netbox import api
from optimizer.importers.netbox.records import read_records
from optimizer.results import Result
from optimizer.scenario.checks import MOST_ELEMENTS
from optimizer.scenario.loading import from_text
from optimizer.scenario.places import Source

# Words in a file's name that say what kind of file it is, and nothing of the network.
_ABOUT_THE_FILE = (
    "links?|cables?|cabling|devices?|nodes?|edges?|sites?|netbox|export|topology|topo|network|net"
    "|graph|diagram|drawing|untitled|book|sheet|upload|file|data|list|schedule|lldp|cdp|show"
    "|neighbou?rs?|detail|log|session|putty|clab|drawio|rest|all|final|copy|of|v"
    "|matrix|traffic|demands?|waves?|circuits?"
)


@dataclass(frozen=True)
class Imported(Result):
    scenario: str  # TOML
    nodes: int
    links: int
    notes: tuple[str, ...]  # all that was guessed or left out
    serve: tuple[str, ...] = ()  # the sites that were asked for; or else those that are suggested
    reach: tuple[str, ...] = ()  # likewise, the nodes that they must reach


def import_files(
    paths: Iterable[str | PathLike[str]],
    *,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    serve: Sequence[str] = (),
    reach: Sequence[str] = (),
) -> Imported:
    """Nodes of the same name in several files are one. `encoding` names a legacy code page.

    `columns` gives a link list's headings where they are not recognised, as {"from": "Here"}. With
    `serve` or `reach`, each node that the first names gets a service to any that the second does.
    """
    paths = [paths] if isinstance(paths, str | PathLike) else paths
    contents = {str(path): files.read_bytes(Path(path)) for path in paths}
    return import_data(contents, encoding, columns or {}, serve, reach)


def import_netbox(
    url: str,
    *,
    site: Sequence[str] = (),
    tenant: Sequence[str] = (),
    role: Sequence[str] = (),
    tag: Sequence[str] = (),
    serve: Sequence[str] = (),
    reach: Sequence[str] = (),
    timeout: float = 60.0,
) -> Imported:
    """Read a running NetBox, with the token that the environment variable NETBOX_TOKEN holds.

    The filters take names or slugs, and choose the devices. A reply may take `timeout` seconds.
    """
    if not 0 < timeout < 1e6:
        raise InputError(f"The timeout {timeout} is not possible. Give seconds, such as 60.")
    url, inventory = api.address(url), Inventory()
    given = {"site": site, "tenant": tenant, "role": role, "tag": tag}
    filters = {key: [names] if isinstance(names, str) else names for key, names in given.items()}
    read_records(inventory, *api.fetch(inventory, url, filters, timeout))
    return _drafted(inventory, url, url, serve, reach)


def import_data(
    contents: Mapping[str, bytes],
    encoding: str | None,
    columns: Mapping[str, str] | None = None,
    serve: Sequence[str] = (),
    reach: Sequence[str] = (),
) -> Imported:
    inventory = read_files(contents, encoding, columns or {})
    names = [Path(file).name for file in contents]
    stem = clean(Path(names[0]).stem) if names else ""
    if len(names) < 3 and re.sub(rf"(?i)(?<![a-z])({_ABOUT_THE_FILE})(?![a-z])|[\W\d_]", "", stem):
        inventory.title = inventory.title or stem
    return _drafted(inventory, words.some(list(contents), 5), words.some(names, 5), serve, reach)


def _drafted(
    inventory: Inventory, source: str, origin: str, serve: Sequence[str], reach: Sequence[str]
) -> Imported:
    if not inventory.devices:
        message = " ".join(
            ["holds no nodes or data links. Check that it is the right export.", *inventory.notes]
        )
        raise InputError(Problem(message, source))
    if len(inventory.devices) + len(inventory.cables) > MOST_ELEMENTS:
        message = f"holds over the limit of {MOST_ELEMENTS:,} elements. Export one site."
        raise InputError(Problem(message, source))
    inventory.title = inventory.title or f"Network of {words.count(len(inventory.devices), 'node')}"
    services = drafted.services(inventory, serve, reach) if serve or reach else []
    text = draft(inventory, f"Imported from {origin}.", services)
    scenario = from_text(Source(f"the scenario made from {source}", text))
    sites, hubs = drafted.suggested(inventory)
    if services:
        sites = [name for service in scenario.services for name in service.sites]
        hubs = list(scenario.services[0].hubs)
    counts = len(scenario.nodes), len(scenario.links)
    return Imported(text, *counts, tuple(inventory.notes), tuple(sites), tuple(hubs))
