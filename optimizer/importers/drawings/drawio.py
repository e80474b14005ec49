"""draw.io drawings. A name that stands on several pages is one node, and a line is one link."""

import datetime
import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from optimizer.importers.drawings.drawio_file import pages_in
from optimizer.importers.drawings.drawio_page import FURTHER_LINES, Page
from optimizer.importers.graphs.attributes import Graph, add_graph
from optimizer.importers.inventory import Inventory

_LOGICAL = re.compile(
    r"(?i)\b([ie]?bgp|ospf|logi[cs]\w*|l3|layer.?3|(l[23]|e)?vpns?|tunnels?|overlay|vlans?|routing|flows?)\b"
)
_PHYSICAL = re.compile(r"(?i)\b(physi\w+|l1|cabl\w+|underlay)\b")
_TODAY = re.compile(
    r"(?i)\b(current|today|now|existing|as.?(is|built)|before|actual|ist|aktuell)\b"
)
_OTHER_TIME = re.compile(
    r"(?i)\b((old|new)(?= *$| (net|design|topo))|future|propos\w+|planned|target|to.?be|after"
    r"|draft|soll|legacy|previous|copy|option|variant|alternative|phase|v\d+)\b"
)


def read_drawio(inventory: Inventory, root: Element, file: str) -> None:
    pages = []
    for title, cells in pages_in(root, file):
        own = Inventory()  # so that a page which is left out adds no notes
        pages.append((title, Page(own, title, cells).graph(file).without_lone_nodes(own), own))
    drawn = [(title, graph) for title, graph, _ in pages if graph.edges]
    left_out = _left_out(inventory, drawn)
    labels, titles = defaultdict[str, set[tuple[str, ...]]](set), defaultdict[str, list[str]](list)
    for i, (title, graph, own) in enumerate(pages):
        if title in left_out:
            continue
        inventory.take_notes(own)
        for key, name in add_graph(inventory, graph).items():
            labels[name] |= {graph.nodes[key][FURTHER_LINES]} - {()}
            titles[name].append(title)
        inventory.credit(f"{file} {i}")
    for name in (name for name, further in labels.items() if len(further) > 1):
        inventory.note("Shapes on several pages that only start alike were taken as one", name)
    for name, pages_of in ((name, each) for name, each in titles.items() if each[1:]):
        what = "Names on several pages are one node, so remove any page that is an alternative"
        inventory.note(what, f"{name} ({' and '.join(pages_of[:4])})")


def _left_out(inventory: Inventory, pages: list[tuple[str, Graph]]) -> set[str]:
    """The pages that show nodes of another page again, by their titles in another light.

    Nothing but a title tells a second version of a network from a second part of it.
    """
    kept, left_out = dict[str, str](), set[str]()  # for each node, its page
    for title, graph in sorted(pages, key=lambda page: _rank(page[0])):
        names = [node["label"] for node in graph.nodes.values()]
        is_logical, is_other, _, year = _rank(title)
        rivals = [
            other
            for other in dict.fromkeys(kept[name] for name in names if name in kept)
            if is_other
            or is_logical > _rank(other)[0]
            or (year and _rank(other)[3] not in (0, year))
        ]
        if rivals:
            left_out.add(title)
            what = "Pages that seem to be another version or a logical view were left out"
            inventory.note(what, f"{title} (for {rivals[0]})")
        else:
            kept = dict.fromkeys(names, title) | kept
    return left_out


def _rank(title: str) -> tuple[bool, bool, bool, int]:
    """Today's cables sort first, and then those of the latest year that has come."""
    title = title.replace("_", " ")
    now, numbers = datetime.date.today().year, re.findall(r"(?<!\d)20\d\d(?!\d)", title)
    year = max((year for year in map(int, numbers) if year <= now + 10), default=0)
    is_logical = bool(_LOGICAL.search(title)) and not _PHYSICAL.search(title)
    is_today = bool(_TODAY.search(title))
    is_other = bool(_OTHER_TIME.search(title)) or year > now
    return is_logical, is_other and not is_today, not is_today, -year
