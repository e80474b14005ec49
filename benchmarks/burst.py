"""A bounded burst against our own server on loopback: 200 requests from 20 clients."""

import json
import math
import re
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

from measure import heading, row

REQUESTS, CLIENTS = 200, 20


def burst() -> None:
    command = [sys.executable, "-m", "optimizer", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.search(r":(\d+)/", server.stderr.readline())[1])
            start = time.perf_counter()
            with ThreadPoolExecutor(CLIENTS) as clients:
                answers = list(clients.map(lambda i: _ask(port, i), range(REQUESTS)))
            seconds = time.perf_counter() - start
        finally:
            server.terminate()
    statuses, right, times = zip(*answers, strict=True)
    assert set(statuses) == {200}
    assert all(right)
    title = f"{REQUESTS} plans from {CLIENTS} clients, on a server that has just started"
    heading(title, "answered 200", "their own answer", "in all", "median", "slowest")
    row(
        statuses.count(200),
        sum(right),
        f"{seconds:.1f} s",
        f"{statistics.median(times):.2f} s",
        f"{max(times):.2f} s",
    )


def _ask(port: int, i: int) -> tuple[int, bool, float]:
    """Each request has a name and an answer of its own, which a closed form gives."""
    down = (i + 1) / 1000
    body = f'pools = [{{ name = "pool-{i}", part = "p", max = 4 }}]\n'
    body += f"parts.p = {{ unavailability = {down}, price = 1 }}"
    start, connection = time.perf_counter(), HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request("POST", "/api/v1/plan?budget=2", body, {"Content-Type": "application/toml"})
    response = connection.getresponse()
    plan = json.load(response)
    connection.close()
    right = (
        response.status == 200
        and plan["purchases"][0]["element"] == f"pool-{i}"
        and math.isclose(plan["after"]["shortfall"], down**3)
    )
    return response.status, right, time.perf_counter() - start
