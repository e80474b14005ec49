"""Reading large files."""

import base64
import zlib
from contextlib import suppress
from functools import partial

from measure import heading, measure, row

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
