"""Reading large files."""

import base64
import random
import zlib
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import heading, measure, row
from networks import stores

import optimizer
from optimizer.importers.importing import import_data

HEADINGS = "Device ID           Local Intf     Hold-time  Capability      Port ID\n"


def _cables(devices: int) -> list[tuple[str, str, str, str]]:
    """A tree in which each switch has two uplinks."""
    return [
        (f"sw-{i}", f"Te1/{j}", f"sw-{(i - 1) // 8}", f"Te2/{2 * (i % 8) + j}")
        for i in range(1, devices)
        for j in (0, 1)
    ]


def _captures(devices: int) -> str:
    rows: dict[str, str] = {}
    for a, p, b, q in _cables(devices):
        for near, port, far, far_port in ((a, p, b, q), (b, q, a, p)):
            rows[near] = rows.get(near, "") + f"{far:20}{port:15}120        {'B':16}{far_port}\n"
    return "".join(f"{name}#show lldp neighbors\n{HEADINGS}{text}\n" for name, text in rows.items())


def _read(text: str) -> int | None:
    with suppress(optimizer.InputError):
        return import_data({"file": text.encode()}, None).links
    return None


def imports() -> None:
    heading("Imports", "file", "links", "time and memory")
    padding = base64.b64encode(zlib.compress(b"%3Ca%2F%3E" * 1_000_000, wbits=-15)).decode()
    files = {
        "5,000 devices, as a table": "from,from port,to,to port\n"
        + "\n".join(map(",".join, _cables(5000))),
        "the same, as LLDP captures": _captures(5000),
        "the same, as DOT in 30 braces": "graph"
        + "{" * 30
        + "\n".join('"{}":"{}" -- "{}":"{}"'.format(*c) for c in _cables(5000))
        + "}" * 30,
        "a drawing of 30 padded pages": f"<mxfile>{f'<diagram>{padding}</diagram>' * 30}</mxfile>",
    }
    for name, text in files.items():
        result = measure(partial(_read, text), 120)
        row(name, result.value or "refused", result)


def _write_log(path: Path, sites: int, rows: int) -> None:
    """As Zabbix exports it. Half of the rows are outages."""
    rng, first = random.Random(0), datetime(2022, 1, 1)
    with path.open("w") as file:
        file.write(
            '"Severity","Time","Recovery time","Status","Host","Problem","Duration","Tags"\n'
        )
        for _ in range(rows):
            start = first + timedelta(seconds=rng.randrange(10**8))
            times = (f"{t:%Y-%m-%d %I:%M:%S %p}" for t in (start, start + timedelta(minutes=20)))
            host = f"store-{rng.randrange(sites)}.example.net"
            problem = rng.choice(["Unavailable by ICMP ping", "High ICMP ping loss"])
            cells = "High", *times, "RESOLVED", host, problem, "20m", "class: network"
            file.write(",".join(f'"{cell}"' for cell in cells) + "\n")


def logs() -> None:
    heading("Fitting 2,000 stores to a log", "rows", "failures", "time and memory")
    with TemporaryDirectory() as folder:
        for rows in (10_000, 1_000_000):
            _write_log(path := Path(folder, "log.csv"), 2000, rows)
            scenario = stores(2000)
            result = measure(lambda s=scenario, p=path: optimizer.fit(s, p).rows.failure, 120)
            row(f"{rows:,}", f"{result.value:,}", result)
