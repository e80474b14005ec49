"""Captures of `show lldp neighbors` and `show cdp neighbors`, parsed by ntc-templates."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from optimizer.errors import InputError, Problem
from optimizer.importers.inventory import Inventory, clean

MOST_LINES = 200_000
LONGEST_LINE = 500  # characters; the templates' patterns take long over longer ones
# What a reply holds, and the templates that may read it. The first line that fits is taken.
_LLDP, _CDP = "show lldp neighbors", "show cdp neighbors"
_CISCO, _COMWARE = "cisco_ios cisco_nxos cisco_xr", "display lldp neighbor-information"
_TEMPLATES = (
    (r"Device[ -]ID +Local Intrfce", _CDP, "cisco_ios cisco_nxos"),
    (r"Port ID \(outgoing port\)", f"{_CDP} detail", "cisco_nxos cisco_ios cisco_xr"),
    (r"Local (Intf|Port id|Interface): |^Chassis id: ", f"{_LLDP} detail", _CISCO),
    (r"Device ID +Local Intf", _LLDP, _CISCO),
    (r"Port +Device ID +Port ID +System Name", _LLDP, "cisco_s300"),
    (r"Interface \S+ detected \d+ LLDP", f"{_LLDP} detail", "arista_eos"),
    (r"Port +Neighbor Device ID", _LLDP, "arista_eos"),
    (r"Local Interface +Parent Interface", _LLDP, "juniper_junos"),
    (r"Total Neighbor Entries +:", f"{_LLDP}-info detail", "aruba_aoscx"),
    (r"Remote Device Information Detail", "show lldp info remote-device detail", "hp_procurve"),
    (r"LocalPort +\| ChassisId", "show lldp info remote-device", "hp_procurve"),
    (r"^ *CDP neighbors information", f"{_CDP} detail", "hp_procurve"),
    (r"LLDP neighbor-information of port", f"{_COMWARE} verbose", "hp_comware"),
    (r"Local Interface +Chassis ID +Port ID", f"{_COMWARE} list", "hp_comware"),
    (r"\S has \d+ neighbor", "display lldp neighbor", "huawei_vrp"),
    (r"\+ Chassis ID \(", f"{_LLDP} detail", "brocade_fastiron brocade_netiron"),
    (r"Local Port ID: ", f"{_LLDP} all", "paloalto_panos"),
    (r"Remote LLDP .*Agents on Local", "show lldp remote-system", "alcatel_aos"),
)
# As sw1#, sw1(config)#, admin@sw1>, RP/0/RSP0/CPU0:sw1#, <sw1> or [~sw1], and then a command.
_PROMPT = re.compile(
    r"(?:\[[\d :./-]+\] ?)?(?:RP/\S+:|[\w.-]+@)?"
    r"(?:(?P<name>\w[\w.-]*)(?:\([\w/ -]+\))? ?[#>]"
    r"|<(?P<angled>[\w.-]+)>|\[[~*]?(?P<square>\w[\w.-]*)\])"
    r" ?(?P<command>(?:do |run )?[a-zA-Z][^#>]*)?"
)
_ASKS = re.compile(r"(?:do |run )?(?:sh|dis)\w* +(?:ll|cd)\w* +(?:n|r|i\w* +r)", re.IGNORECASE)
_NOISE = re.compile(
    r"\x1b\[[\d;?]*[A-Za-z]| ?-{2,4} ?\(?[Mm]ore[^\n-]*-{2,4} ?(?:\x08+ +\x08+)?|\x08"
)


class Sighting(NamedTuple):
    """One device's word that another is at the far end of a cable."""

    device: str
    port: str
    neighbour: str  # blank if it gives no name
    far_port: str
    chassis: str
    capabilities: str
    platform: str


def is_capture(text: str) -> bool:
    prompts = (_PROMPT.fullmatch(line.strip()) for line in text.splitlines() if len(line) < 200)
    asks = any(prompt and _ASKS.match(prompt["command"] or "") for prompt in prompts)
    return asks or any(re.search(sign, text[:20_000], re.MULTILINE) for sign, _, _ in _TEMPLATES)


def starts_with_prompt(text: str) -> bool:
    """Whether the text opens with a prompt, such as Huawei's <sw1>, which is no XML."""
    prompt = _PROMPT.match(text[:200].partition("\n")[0].strip())
    return bool(prompt and prompt["command"]) and "</" not in text


def starts_as_table(text: str) -> bool:
    """A table starts with its headings, even if a capture was pasted into one of its cells."""
    has_columns = re.match(r"\s*(?:[^\n]*\n){0,5}?(?:[^\n,;\t]{0,60}[,;\t]){2}", text)
    legend = r"(?i)capabilit(y|ies) (codes|legend)|Port ID|Chassis ?ID|lldp|cdp"
    return bool(has_columns) and not re.search(legend, text[:300].partition('"')[0])


def sightings_in(inventory: Inventory, text: str, file: str) -> Iterator[Sighting]:
    if text.count("\n") > MOST_LINES:
        raise InputError(Problem(f"is over the limit of {MOST_LINES:,} lines. Split it.", file))
    for device, first_line, reply in _replies(text):
        if not device:
            device = _device_of(file)
            inventory.note("Captures with no prompt were named after their files", device)
        rows = _rows(reply)
        if rows is None:
            message = (
                "holds neighbours in a layout that is not known. Capture the command's detail "
                "form, with paging off, or type the links into a table."
            )
            raise InputError(Problem(message, file, first_line))
        stated = re.search(r"Total (?:cdp )?entries displayed ?: ?(\d+)", reply)
        if stated and int(stated[1]) > len(rows):
            inventory.note("Captures with more entries than could be read", device)
        for row in rows:
            if sighting := _sighting(device, row):
                yield sighting
            else:
                inventory.note("Neighbours with no local port were left out", device)


def _replies(text: str) -> Iterator[tuple[str, int, str]]:
    """Each device's name, and the line and text of its reply to a command about neighbours."""
    parts: list[tuple[str, str | None, int, list[str]]] = [("", None, 1, [])]
    for number, line in enumerate(_NOISE.sub("", text).replace("\xa0", " ").split("\n"), 1):
        if prompt := _PROMPT.fullmatch(line.strip()) if len(line) < 200 else None:
            name = prompt["name"] or prompt["angled"] or prompt["square"]
            parts.append((name, prompt["command"] or "", number, []))
        elif not re.fullmatch(r"\{\w+(:\w+)?\}", line.strip()):  # Junos says {master:0}
            parts[-1][3].append(line[:LONGEST_LINE].rstrip())
    for device, command, number, lines in parts:
        reply = "\n".join(lines).strip("\n") + "\n"
        if command is None:  # a capture may start after its command, and end at a prompt
            if any(re.search(sign, reply, re.MULTILINE) for sign, _, _ in _TEMPLATES):
                yield parts[1][0] if parts[1:] else "", number, reply
        elif _ASKS.match(command) and not re.match(r"\s*(%|\^|Error|$)", reply):
            yield device, number, reply


def _device_of(file: str) -> str:
    stem = PurePath(file).name.removesuffix(PurePath(file).suffix)
    words = r"(?i)(^|[ _.-]+)(show|sh|display|lldp|cdp|neighbou?rs?|nei|details?)(?=[ _.-]|$)"
    return clean(re.sub(words, "", stem).strip(" _.-") or PurePath(file).parent.name or stem)


def _rows(reply: str) -> list[dict] | None:
    """A reply's rows, by the template that reads most; None if none can read it."""
    from ntc_templates.parse import ParsingException, parse_output
    from textfsm import TextFSMError

    readings = []
    for sign, command, platforms in _TEMPLATES:
        found = re.search(sign, reply, re.MULTILINE)
        if not found:
            continue
        table = reply[reply.rfind("\n", 0, found.start()) + 1 :]  # no template expects a title
        for platform in platforms.split():
            for text in dict.fromkeys([reply, table]):
                try:
                    readings.append(parse_output(platform, command, text))
                    break
                except (ParsingException, TextFSMError):
                    continue
        if any(readings):
            break
    if not readings and re.search(r"entries displayed ?: ?0\b", reply):
        return []
    return max(readings, key=_worth, default=None)


def _worth(rows: list[dict]) -> tuple[int, int, int]:
    """A template for another system may read the same lines, but into the wrong columns."""
    found = [sighting for row in rows if (sighting := _sighting("", row))]
    ports = sum(bool(re.fullmatch(r"(?=.*\d)\S+( \S+)?", s.port)) for s in found)
    names = sum(" " not in s.neighbour for s in found)
    return ports, names, sum(bool(field) for sighting in found for field in sighting)


def _sighting(device: str, row: dict) -> Sighting | None:
    def first(*keys: str) -> str:
        values = (row.get(key, "") for key in keys)
        texts = (clean(" ".join(v) if isinstance(v, list) else v).strip('"') for v in values)
        return next((text for text in texts if text.strip("()-") not in ("", "null")), "")

    chassis = first("chassis_id")
    is_named = not re.fullmatch(r"[\da-fA-F]{1,6}([ .:-][\da-fA-F]{1,6})+|[\da-fA-F]{12}", chassis)
    found = Sighting(
        device,
        first("local_interface"),
        first("neighbor_name", "neighbor") or chassis * is_named,
        first("neighbor_port_id", "neighbor_interface"),
        chassis,
        first("capabilities", "capabilities_enabled"),
        first("platform"),
    )
    return found if found.port else None
