"""`optimize serve`."""

import socket
import sys
from typing import Annotated

import typer

from optimizer.errors import InputError


def serve(
    host: Annotated[str, typer.Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    token: Annotated[
        str | None, typer.Option(envvar="OPTIMIZE_TOKEN", help="That clients must give.")
    ] = None,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes that solve.")] = 4,
    queue: Annotated[int, typer.Option(min=0, help="Requests that may wait for one.")] = 32,
    max_seconds: Annotated[
        float, typer.Option(min=1, max=86_400, help="After which a solve is killed.")
    ] = 300,
    memory: Annotated[float, typer.Option(min=500, metavar="MB", help="For each process.")] = 3000,
) -> None:
    """Serve the HTTP API, and a page for planning by hand."""
    import uvicorn

    from optimizer.service.app import create_app
    from optimizer.service.settings import Settings

    app = create_app(Settings(host, token, workers, queue, max_seconds, memory))
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error.strerror}). Try another --port."
        ) from None
    address = f"[{host}]" if ":" in host else host
    print(
        f"Serving at http://{address}:{listener.getsockname()[1]}/ until Ctrl-C.",
        file=sys.stderr,
        flush=True,
    )
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1)).run(
        [listener]
    )
