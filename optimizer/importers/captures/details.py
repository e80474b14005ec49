"""Replies that are no aligned table. ntc-templates reads most of them."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from optimizer.importers.captures.columns import Row

_LLDP, _CDP = "show lldp neighbors", "show cdp neighbors"
_CISCO, _COMWARE = "cisco_ios cisco_nxos cisco_xr", "display lldp neighbor-information"
# What a reply holds, and the templates that may read it.
_TEMPLATES = (
    (r"Device[ -]ID +Local Intrfce", _CDP, "cisco_ios cisco_nxos"),
    (r"Device ID +Local Intf", _LLDP, _CISCO),
    (r"Interface \S+ detected \d+ LLDP", f"{_LLDP} detail", "arista_eos"),
    (r"Port +Neighbor Device ID", _LLDP, "arista_eos"),
    (r"Local Interface +Parent Interface", _LLDP, "juniper_junos"),
    (r"Total Neighbor Entries +:", f"{_LLDP}-info detail", "aruba_aoscx"),
    (r"Remote Device Information Detail", "show lldp info remote-device detail", "hp_procurve"),
    (r"^ *CDP neighbors information", f"{_CDP} detail", "hp_procurve"),
    (r"LLDP neighbor-information of port", f"{_COMWARE} verbose", "hp_comware"),
    (r"\S has \d+ neighbor", "display lldp neighbor", "huawei_vrp"),
    (r"\+ Chassis ID \(", f"{_LLDP} detail", "brocade_fastiron brocade_netiron"),
    (r"Local Port ID: ", f"{_LLDP} all", "paloalto_panos"),
    (r"Remote LLDP .*Agents on Local", "show lldp remote-system", "alcatel_aos"),
    (r"LLDP Detailed Neighbor Information", f"{_LLDP} detail", "allied_telesis_awplus"),
)
_LLDP_FIELDS = {
    "local_interface": r"(?m)^ *Local (?:Intf|Interface|Port id): (.+)",
    "chassis_id": r"Chassis id: (.+)",
    "neighbor_name": r"System Name: (.+)",
    "neighbor_port_id": r"(?m)^ *Port id: (.+)",
    "capabilities": r"Enabled Capabilities: (.+)",
    "platform": r"(?m)^ *Model: (.+)",
}
# Where each entry starts, and its fields, where there is no template, or it refuses or drops
# entries that have a line more or less than it expects.
_ENTRIES = {
    # NX-OS names the local port further down, and an old IOS not at all.
    r"^ *((?:Local (?:Intf|Interface): (?:.*\n+){1,2}? *)?Chassis id: )": _LLDP_FIELDS,
    r"^ *Device ID: ?": {  # Cisco's CDP
        "local_interface": r"(?m)^ *Interface: ([^,\n]+)",
        "neighbor_name": r"\A(.+)",
        "neighbor_port_id": r"Port ID \(outgoing port\): (.+)",
        "capabilities": r"Capabilities: (.+)",
        "platform": r"Platform: ([^,\n]+)",
    },
    r"^Interface: +(?=\S+, via: )": {  # lldpd
        "local_interface": r"\A([^,]+)",
        "chassis_id": r"ChassisID: +\w+ (.+)",
        "neighbor_name": r"SysName: +(.+)",
        "neighbor_port_id": r"PortID: +\w+ (.+)",
        "capabilities": r"Capability: +(\w+), on",
    },
    r"^ *\d+ (?=interface=)": {  # MikroTik, whose template refuses fields that it has not met
        "local_interface": r"\Ainterface=(.+?)(?=\s+[\w-]+=|\s*$)",
        "address": r"mac-address=(\S+)",
        "neighbor_name": r'identity="([^"]*)',
        "neighbor_port_id": r'interface-name="(?:[^"/]*[a-z]{3}[^"/]*/(?=[a-z]))?([^"]*)',
        "capabilities": r"system-caps-enabled=(\S+)",
        "platform": r'board="([^"]*)',
    },
}
_SIGNS = re.compile("|".join([*(sign for sign, _, _ in _TEMPLATES), *_ENTRIES]), re.MULTILINE)


def has_known_layout(text: str) -> bool:
    return bool(_SIGNS.search(text))


def readings_of(text: str) -> Iterator[list[Row]]:
    """The rows that each fitting template finds, for the first layout that gives any."""
    for start, fields in _ENTRIES.items():
        if entries := _entries(start, text):
            yield [{k: " ".join(re.findall(p, e)) for k, p in fields.items()} for e in entries]
            return
    for sign, command, platforms in _TEMPLATES:
        if not (found := re.search(sign, text, re.MULTILINE)):
            continue
        table = text[text.rfind("\n", 0, found.start()) + 1 :]  # no template expects a title
        readings = [_parsed(f"{each} {command}", text, table) for each in platforms.split()]
        yield from (rows for rows in readings if rows is not None)
        if any(readings):
            return


def _entries(start: str, text: str) -> list[str]:
    """The text after each start. What a start holds in its group belongs to the entry."""
    starts = [*re.finditer(start, text, re.MULTILINE)]
    ends = [*(found.start() for found in starts), len(text)][1:]
    return [
        "".join(found.groups()) + text[found.end() : end]
        for found, end in zip(starts, ends, strict=True)
    ]


def _parsed(name: str, *texts: str) -> list[Row] | None:
    from textfsm import TextFSMError

    template = _template(name)
    for text in dict.fromkeys(texts):
        template.Reset()
        try:
            rows = template.ParseTextToDicts(text)
        except TextFSMError:
            continue
        return [
            {
                key.lower(): v if isinstance(v, str) else " ".join(filter(None, v))
                for key, v in row.items()
            }
            for row in rows
        ]
    return None


@cache
def _template(name: str) -> Any:
    from textfsm import TextFSM

    with (
        files("ntc_templates") / "templates" / f"{name.replace(' ', '_')}.textfsm"
    ).open() as file:
        return TextFSM(file)
