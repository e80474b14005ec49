"""Our imports beside NetBox's own cable traces."""

import re
from collections import Counter

from optimizer import loads

LANGUAGES = ("en", "de", "es", "fr", "ru")


def traced(get):
    """NetBox's own word: the ends of each path, and whether all its cables are connected."""
    ports = {p["id"]: p for p in get("dcim/interfaces/")}
    paths = {}
    for port in (port for port in ports.values() if not port["channels"]):
        for far in port["connected_endpoints"] or ():
            is_port = port["connected_endpoints_type"] == "dcim.interface"
            ends = [port, ports[far["id"]]] if is_port else [port]
            if not any(end["mgmt_only"] for end in ends):
                names = [end["device"]["display"] for end in ends] + [far["name"]] * (not is_port)
                lags = [ports[end["lag"]["id"]] for end in ends if end["lag"]]
                is_up = port["connected_endpoints_reachable"] and all(
                    e["enabled"] for e in (*ends, *lags)
                )
                paths[frozenset(end["id"] for end in ends)] = [*sorted(map(bare, names)), is_up]
    return list(paths.values())


def bare(name):
    """Without the asset tag, site or id that tells a device apart."""
    return re.sub(r" \(.*\)$", "", name)


def disagreements(paths, imported):
    """The pairs of devices with links that NetBox does not trace, and with paths that we lack."""
    links = [link for link in loads(imported.scenario).links if link.part != "stacking cable"]
    ours = Counter(tuple(sorted(map(bare, link.between))) for link in links)
    theirs = Counter((a, b) for a, b, _ in paths)
    return sorted(ours - theirs), sorted(theirs - ours)


def overcounted(paths, imported):
    """The pairs with more installed links than NetBox has paths that are connected."""
    links = [k for k in loads(imported.scenario).links if k.count and k.part != "stacking cable"]
    ours = Counter(tuple(sorted(map(bare, link.between))) for link in links)
    return sorted(ours - Counter((a, b) for a, b, is_up in paths if is_up))
