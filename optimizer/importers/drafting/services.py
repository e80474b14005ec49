"""The services of an imported network: those that the user asks for, or a suggestion."""

import os
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx

from optimizer.errors import InputError, Problem
from optimizer.importers.inventory import Inventory
from optimizer.scenario.checks import unmatched
from optimizer.scenario.names import matching

# By name or role. Of each list, the first that some node fits is taken.
_HUBS = (
    "internet|isp|provider|upstream|transit",
    "dc|datacent(er|re)",
    "hq|head.?office|hub",
    "wan|border|gateway|gw|firewall|fw|exit",
    "core|superspine",
    "spine",
)
_SITES = (
    "store|shop|branch|school|office|rack|server|srv|host|client|pc|cpe|ce",
    "acc|access|leaf|tor|floor|idf",
)


class Question(NamedTuple):
    serve: list[str]
    reach: list[str]


def suggested(inventory: Inventory) -> Question:
    """Either list is empty where roles, names and the graph's shape do not make it plain."""
    devices = {name: d for name, d in inventory.devices.items() if not d.junction}

    def fitting(patterns: Sequence[str], but: Sequence[str]) -> list[str]:
        for pattern in patterns:
            word = re.compile(rf"(?<![a-z])({pattern})s?(?![a-z])", re.IGNORECASE)
            names = [n for n, d in devices.items() if word.search(f"{n} {d.role}") and n not in but]
            if 0 < len(names) < len(devices):
                return names
        return []

    graph = nx.Graph(cable.ends for cable in inventory.cables)
    described = [name for name in devices if _is_described(inventory, name)]
    reach = fitting(_HUBS, ()) or _centres(graph)
    ends = [
        name for name in graph if reach and graph.degree[name] <= len(reach) and name in devices
    ]
    serve = described or fitting(_SITES, reach) or ends
    return Question([n for n in serve if n not in reach and not devices[n].planned], reach)


def services(
    inventory: Inventory, serve: Sequence[str], reach: Sequence[str]
) -> list[dict[str, Any]]:
    """Sites that are alike in their target and their loss share one entry."""
    given = Question(_named(inventory, serve, "--from"), _named(inventory, reach, "--to"))
    hubs = given.reach or [name for name in suggested(inventory).reach if name not in given.serve]
    if not hubs:
        message = "it is not plain which nodes the sites must reach. Name them."
        raise InputError(Problem(message, place="--to"))
    others = [name for name, device in inventory.devices.items() if not device.junction]
    guess = suggested(inventory)
    is_guess_good = set(hubs) == set(guess.reach) or any(
        _is_described(inventory, n) for n in others
    )
    usual = guess.serve if is_guess_good else []
    sites = given.serve or [name for name in usual or others if name not in hubs]
    alike = defaultdict(list)
    for name in (name for name in sites if not inventory.devices[name].planned):
        alike[inventory.devices[name].target, inventory.devices[name].downtime_cost].append(name)
    if not alike:
        why = ", as their status makes them candidates" * bool(sites)
        message = f"names no installed node to serve{why}. Name some that are in service."
        raise InputError(Problem(message, place="--from"))
    _limit_transit(inventory, [name for name in sites if name not in hubs], hubs)
    return [
        {
            "from": patterns(inventory, names),
            "to": patterns(inventory, hubs),
            "target": target,
            "downtime_cost": loss,
        }
        for (target, loss), names in alike.items()
    ]


def _limit_transit(inventory: Inventory, sites: list[str], hubs: list[str]) -> None:
    """One store's backup line is seldom a way out for the others. In a ring, though, it must be."""
    graph = nx.Graph(cable.ends for cable in inventory.cables if not cable.planned)
    core = graph.subgraph(set(graph) - set(sites))
    reached = {n for part in nx.connected_components(core) if part & {*hubs} for n in part}
    links = Counter(end for cable in inventory.cables for end in cable.ends)  # planned ones too
    if not (passing := [name for name in sites if links[name] > 1]):
        return
    if all(not reached.isdisjoint(graph[name]) for name in sites if name in graph):
        for name in passing:
            inventory.devices[name].transit = False
            inventory.note("Sites are taken to carry no traffic for others (transit = false)", name)
    else:
        inventory.note(
            "Sites carry each other's traffic. Give transit = false to those that do not"
        )


def advice(inventory: Inventory) -> str:
    """What a scenario with no services asks, and how to ask something better."""
    said = (
        "The scenario counts as down whenever any one node is, even a redundant one. "
        "To plan for the sites instead, import with"
    )
    question = suggested(inventory)
    flags = [("--from", question.serve), ("--to", question.reach)]
    pairs = [(flag, pattern) for flag, names in flags for pattern in patterns(inventory, names)]
    if not (question.serve and question.reach) or len(pairs) > 8:
        to = [pair for pair in pairs if pair[0] == "--to"]
        pairs = to if 0 < len(to) <= 4 else [("--from", "SITES"), ("--to", "HUBS")]
    said += "".join(f" {flag} {shlex.quote(pattern)}" for flag, pattern in pairs)
    if any(device.target or device.downtime_cost for device in inventory.devices.values()):
        said += ", which also puts the sites' targets and losses to use"
    return said


def patterns(inventory: Inventory, names: Sequence[str]) -> list[str]:
    """The fewest patterns that pick just these names."""
    groups, found = defaultdict(list), []
    for name in names:
        groups[re.sub(r"[\d\W_].*", "", name)].append(name)
    for group in groups.values():
        start = os.path.commonprefix(group)  # noqa: RUF071
        stems = (start.rstrip("0123456789"), start) if group[1:] else ()
        tries = (f"{stem}*" for stem in stems if not re.search(r"[*?[]|^$", stem))
        fits = ([p] for p in tries if set(matching([p], inventory.devices)) == set(group))
        found += next(fits, group)
    return found


def _is_described(inventory: Inventory, name: str) -> bool:
    device = inventory.devices[name]
    return bool(device.users or device.target or device.downtime_cost)


def _centres(graph: nx.Graph) -> list[str]:
    """The few nodes that nearly all others are linked to, as in a star or a leaf-spine fabric."""
    hubs = [name for name, degree in graph.degree if degree >= max(3, 0.6 * len(graph))]
    return hubs if 2 * len(hubs) < len(graph) else []


def _named(inventory: Inventory, given: Sequence[str], flag: str) -> list[str]:
    given = (given,) if isinstance(given, str) else tuple(given)
    if faults := list(unmatched((), "node", given, inventory.devices)):
        raise InputError(*(Problem(message, place=flag) for _, message in faults))
    return matching(given, inventory.devices)
