"""What the name of a port, or a label, says of its speed and its use."""

import re
from collections.abc import Iterable
from functools import lru_cache

PANEL = re.compile(r"patch|panel|splice|cassette|(?<![a-z])(odf|pp)(?![a-z])", re.IGNORECASE)
_SONET = 51.84e6  # bits a second in OC-1
_GIGABITS = {  # by the start of an interface's name; the first that fits is taken
    "eighthundred": 800,
    "fourhundred|fou$|fh$": 400,
    "twohundred|th$": 200,
    "hundred|hun?$|hge$|ce$": 100,
    "fifty|fif$": 50,
    "forty|for?$|fge$": 40,
    "twentyfive|twe$|tf$|wge$": 25,
    "ten|te$|xe$|xge$|xgig": 10,
    "five|fiv?$": 5,
    "twogig|two?$": 2.5,
    "gig|gi$|ge$": 1,
    "fast|fas?$|fe$": 0.1,
}
_OTHER_PORTS = {
    "management": r"(re\d:)?(mgmt|mgt|management|m-?(gigabit)?eth|oob|idrac|ilo|ipmi|bmc|cimc|imm)"
    r"|(ma|me|fxp|vme)\d",
    "power or a console": r"(psu?|pem|pwr)[ _-]?[\dab]{0,2}$|.*\b(power|outlet|inlet|console)"
    r"|psu|con ?\d*$|aux ?\d*$|tty",
    "a logical interface": r"(vlan|vl|tunnel|tu|loopback|irb\.?) ?\d+$"
    r"|(vlan\d+|v\d+|eoip|gre|wg|vxlan|l2tp|ovpn|pppoe)\d*-[a-z]",
}
_OTHER_DEVICES = {
    "management": r"oob|out.of.band|mgmt[ _-]?(sw|net)|management[ _-]?(sw|net)"
    r"|^mgmt[ _-]?\d* | (mgmt|management)$",
    "power or a console": r"pdu|^ups[ _-]?\d*(?= |$)|ups$|console[ _-]?server|terminal[ _-]?server",
}
_LOGICAL = re.compile(
    r"(?<![a-z])((?:[ie]|mp-?)?bgp|tunnel|gre|ipsec|(?<!mpls.)(?:dm)?vpn|wireguard|vxlan|overlay|lsp"
    r"|adjacency|session|hsrp|vrrp|netflow|snmp|syslog|https?|ssh)(?![a-z])",
    re.IGNORECASE,
)
_BUNDLE = re.compile(r"(po|port-channel|bundle-ether|be|ae|eth-trunk|bagg|bond) ?\d", re.IGNORECASE)


def speed_in(text: str) -> float | None:
    """The bit rate that a label such as "10 Gbps", "2.5G", "10GE" or "OC-48" speaks of."""
    if found := re.search(r"\b(OC|STM)[- ]?(\d{1,4})(?!\d)", text, re.IGNORECASE):
        return _SONET * int(found[2]) * (3 if found[1].upper() == "STM" else 1) or None
    # A plain 4G is a mobile line.
    ending = r"(?:b(?:it)?(?:/s|ps)?|b?E|igE?|base\S*)?(?![a-z/])"
    pattern = r"(?<![\d.,])(\d{1,6}(?:[.,]\d{1,2})?) ?([KMGT])" + ending
    if found := re.search(pattern, re.sub(r"(?<![\w.,])[345]G\b", "", text), re.IGNORECASE):
        power = "KMGT".index(found[2].upper()) + 1
        return float(found[1].replace(",", ".")) * 1000.0**power or None
    return None


def speed_of_ports(*ports: str) -> float | None:
    """The speed of the slowest port whose name tells, as "Te1/0/1" or "100GE1/0/1" does."""
    return min(filter(None, map(_port_speed, ports)), default=None)


@lru_cache(10_000)
def _port_speed(port: str) -> float | None:
    letters = re.match(r"([a-z-]+?)[- ]?\d", port.lower())
    for pattern, gigabits in _GIGABITS.items() if letters else ():
        if letters and re.match(pattern, letters[1].replace("-", "")):
            return gigabits * 1e9
    return speed_in(port) if re.match(r"[\d.]+ ?g", port, re.IGNORECASE) else None


@lru_cache(10_000)
def same_port(port: str) -> str:
    """One spelling for "GigabitEthernet1/0/1", "Gig 1/0/01", "gi1/0/1.0" and "Gi1/0/1 TX"."""
    port = re.sub(r"^port ?|[ _(-]*[tr]x\)?$", "", port.strip().casefold()[:100])
    if not (found := re.fullmatch(r"(\d+[^\d/:.]+?|\D*?)[ -]?(\d[\d/:]*)(?:\.\d+)?", port)):
        return port
    number = re.sub(r"(?<!\d)0+(?=\d)", "", found[2])
    return f"{_port_speed(port) or found[1][:2]} {number}".strip()


def could_be_one_port(one: str, other: str) -> bool:
    """People leave out the letters."""
    short, long = sorted(map(same_port, (one, other)), key=len)
    return short in (long, long.partition(" ")[2])


def is_bundle(port: str) -> bool:
    return bool(_BUNDLE.match(port))


def is_logical(label: str) -> bool:
    """Whether a line's label speaks of a session or a tunnel, and of no port or speed."""
    has_port = any(map(_port_speed, label.split()))
    return bool(_LOGICAL.search(label)) and not (has_port or speed_in(label))


def pieces_of(label: str) -> list[str]:
    """What a line's label says of each end. A cable's VLANs say nothing of what it is."""
    pieces = re.split(r"\s+(?:[-–/|]|to)\s+|<?-+>|--|[,;:()↔→]", label)
    return [piece.strip() for piece in pieces if not re.search(r"(?i)vlan|\bvl ?\d", piece)]


def other_use(ports: Iterable[str], devices: Iterable[str] = ()) -> str:
    """What a cable is for if not for data, by its ports and its devices' names and roles."""
    ports, devices = list(ports), list(devices)
    for use, pattern in _OTHER_PORTS.items():
        word = rf"(?<![a-z])(?:{_OTHER_DEVICES.get(use, '(?!)')})" + "(?![a-z])" * (
            use != "management"
        )
        if any(re.match(pattern, port, re.IGNORECASE) for port in ports) or any(
            re.search(word, device, re.IGNORECASE) for device in devices
        ):
            return use
    return ""
