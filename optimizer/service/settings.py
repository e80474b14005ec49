"""The server's limits."""

import ipaddress
from dataclasses import dataclass

from optimizer.errors import InputError

LARGEST_BODY = 10_000_000  # bytes
KEEP_SECONDS, KEEP_JOBS, KEEP_BYTES = 600, 200, 200_000_000  # of finished jobs
SHORTEST_TOKEN = 12


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    token: str | None = None
    workers: int = 4
    queue: int = 32
    max_seconds: float = 300.0
    memory_mb: float = 3000.0

    def __post_init__(self) -> None:
        if not self.token and not is_loopback(self.host):
            raise InputError(
                f"Others could reach {self.host}, so it needs a token. "
                "Set OPTIMIZE_TOKEN, or give --token."
            )
        if self.token and not (len(self.token) >= SHORTEST_TOKEN and self.token.isascii()):
            raise InputError(
                f"That token will not do. Give at least {SHORTEST_TOKEN} ASCII characters."
            )


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
