"""Running an app: in the foreground, or on a thread at a free loopback port."""

import socket
import threading
from typing import Any, Self

import uvicorn
from starlette.types import ASGIApp

from clients.hosting.limits import MAX_CONNECTIONS
from hunl.errors import Failure


def listen(host: str, port: int) -> socket.socket:
    """Requests wait at this socket until a server takes it over. Port 0 is any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise Failure(f"cannot listen on {host}:{port}: {reason}") from None
    # Connections inherit this. Without it each reply's second packet waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def make_server(app: ASGIApp, **options: Any) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=5,
        **options,
    )
    return uvicorn.Server(config)


class LoopbackServer:
    def __init__(self, app: ASGIApp, port: int = 0, **options: Any) -> None:
        listener = listen("127.0.0.1", port)
        self.url = url_of(listener)
        self._server = make_server(app, **options)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = self._server.force_exit = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
