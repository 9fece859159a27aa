"""Running the application as a server, from the first connection to a graceful end."""

import signal
import socket
from collections.abc import Callable

from starlette.types import ASGIApp

from kakoi.errors import BadFile, InvalidValue, needs_extra

with needs_extra("server", "The HTTP service"):
    import uvicorn

GRACE_SECONDS = 30
"""How long the requests under way have to finish, once the server is told to stop."""


def listen(
    app: ASGIApp,
    host: str,
    port: int,
    *,
    certificate: str | None,
    key: str | None,
    verbose: bool,
    announce: Callable[[str], object],
) -> None:
    """Serve until SIGINT or SIGTERM. `announce` gets the URL once it can be connected to."""
    config = uvicorn.Config(
        app,
        ws="none",
        log_level="info" if verbose else "warning",
        server_header=False,
        ssl_certfile=certificate,
        ssl_keyfile=key,
        timeout_graceful_shutdown=GRACE_SECONDS,
    )
    try:
        config.load()
    except OSError as error:
        raise BadFile(
            f"{certificate} cannot be used for TLS ({error}). Give a certificate and its private "
            "key, in PEM."
        ) from None
    server = uvicorn.Server(config)
    with _listener(host, port) as listener:
        # Once it has stopped, uvicorn raises the signal again. Left to the default handler, that
        # would end the process before the store is closed.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        name = f"[{host}]" if ":" in host else host
        announce(f"{'https' if certificate else 'http'}://{name}:{listener.getsockname()[1]}")
        server.run([listener])


def _listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        raise InvalidValue(
            f"Cannot listen on port {port} of {host}: {error}. Give another --port or --host."
        ) from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener
