"""Typical failure figures by kind of part, for those who have none of their own.

docs/typical-figures.md is made from this table.
"""

from typing import NamedTuple


class Range(NamedTuple):
    low: float
    usual: float
    high: float


class Kind(NamedTuple):
    failures: Range  # in the unit of `key`
    repair_hours: Range
    key: str = "mtbf"
    source: str = ""  # what it says; all else is a made-up example

    @property
    def figures(self) -> dict[str, Range]:
        return {self.key: self.failures, "mttr": self.repair_hours}


_CUTS = "yearly_cuts_per_1000_km"
_SWAP = Range(4, 8, 48)  # from a spare on the shelf to one sent for
_CATALYST = "Cisco Catalyst 9300 Series data sheet"
KINDS = {
    "access-switch": Kind(
        Range(185_000, 280_000, 409_000),
        _SWAP,
        source=f"{_CATALYST}: its models range from 185,420 to 408,710 h.",
    ),
    "distribution-switch": Kind(
        Range(100_000, 250_000, 400_000),
        _SWAP,
        source=f"{_CATALYST}: 249,350 h for the C9300X-24Y. The range is made up.",
    ),
    "core-switch": Kind(Range(80_000, 200_000, 400_000), _SWAP),
    "router": Kind(
        Range(100_000, 300_000, 400_000),
        _SWAP,
        source="Cisco ASR 920 low-port-density data sheet: 292,320 to 397,400 h. "
        "The low end is made up.",
    ),
    "firewall": Kind(Range(40_000, 100_000, 250_000), _SWAP),
    "wireless-controller": Kind(Range(50_000, 150_000, 300_000), _SWAP),
    "server": Kind(Range(10_000, 40_000, 100_000), Range(2, 8, 48)),
    "optic": Kind(
        Range(900_000, 2_500_000, 7_850_000),
        _SWAP,
        source="[Integra Optics](https://integraoptics.com/whats-mean-time-failure/): over 900,000 "
        "h. Avago AFCT-5725PZ reliability data sheet: 127.4 FIT.",
    ),
    "power-supply": Kind(
        Range(1_050_000, 1_300_000, 3_100_000),
        _SWAP,
        source=f"{_CATALYST}: its supplies range from 1.05 to 3.1 million hours.",
    ),
    "mains": Kind(
        Range(6_260, 7_500, 8_760),
        Range(2, 3.5, 5.6),
        source="[US Energy Information Administration](https://www.eia.gov/todayinenergy/"
        "detail.php?id=37652), for 2017: 1.4 interruptions and 7.8 h a customer, or 1.0 and about "
        "2 h without major events. Both ranges follow from that.",
    ),
    "storm": Kind(Range(20_000, 45_000, 180_000), Range(12, 24, 96)),
    "ups": Kind(Range(50_000, 150_000, 400_000), Range(8, 48, 336)),
    "generator": Kind(Range(1_000, 4_000, 20_000), Range(8, 24, 120)),
    "room": Kind(Range(250_000, 900_000, 4_000_000), Range(24, 120, 720)),
    "conduit": Kind(Range(45_000, 130_000, 450_000), Range(8, 18, 72)),
    "cable": Kind(Range(200_000, 1_000_000, 5_000_000), Range(2, 12, 24)),
    "metro-fibre": Kind(Range(2, 8, 20), Range(4, 10, 24), _CUTS),
    "long-haul-fibre": Kind(
        Range(1, 2.13, 5),
        Range(6, 12, 48),
        _CUTS,
        'Alcoa Fujikura, "Reliability of Fiber Optic Cable Systems" (2001), from Bellcore\'s data: '
        "2.13 for buried cable of any kind. The range is made up.",
    ),
    "leased-line": Kind(Range(4_000, 10_000, 40_000), Range(4, 6, 24)),
    "carrier": Kind(Range(9_000, 26_000, 90_000), Range(1, 4, 24)),
    "broadband-line": Kind(Range(2_000, 5_000, 20_000), Range(4, 18, 48)),
    "mobile-line": Kind(Range(200, 1_000, 5_000), Range(0.5, 2, 8)),
}
