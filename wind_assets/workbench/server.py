"""Runs the workbench: alone for `serve`, or in a thread beside Dagster for `ui`."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import uvicorn

from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.portfolio import Home
from wind_assets.pipeline.state.address import USUAL_PORT, last_port, note_address, workbench_url
from wind_assets.pipeline.state.locks import is_locked, lock
from wind_assets.workbench._access.settings import workbench_settings
from wind_assets.workbench.app import create_app

_LOOPBACK, _LOCK = "127.0.0.1", "workbench"
_SECONDS_TO_FINISH = 5


def listen(host: str, port: int, option: str) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or "").partition(" (while")[0]
        raise WindAssetsError(f"Cannot serve on port {port} of {host}: {cause}. Try {option}.") from None


@contextmanager
def serving(home: Home, host: str, port: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """Open the port. Yields the address, and a function that serves until Ctrl-C or SIGTERM."""

    def run() -> None:
        # Uvicorn finishes the open requests, and then raises the signal again.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            server.run([listener])

    server = _server(home, host)
    with listen(host, port, "--port") as listener, _known_as(home, listener) as url:
        yield url, run


@contextmanager
def serving_beside(home: Home, dagster_port: int, port: int | None) -> Iterator[str]:
    """Serves on loopback during the block, unless `serve` is doing so already. Gives the address."""
    if port is None and is_locked(home, _LOCK):
        yield workbench_url(home)
        return
    if port == dagster_port:
        raise WindAssetsError("Dagster's UI and the workbench need a port each. Change --workbench-port.")
    server = _server(home, _LOOPBACK)
    listener = listen(_LOOPBACK, port, "--workbench-port") if port else _on_a_free_port(home, dagster_port)
    with listener, _known_as(home, listener) as url:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(_SECONDS_TO_FINISH + 1)


def _server(home: Home, host: str) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(home.root, host),
        log_level="warning",
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        ws="none",
    )
    return uvicorn.Server(config)


def _on_a_free_port(home: Home, dagster_port: int) -> socket.socket:
    """Listen on a free port. The one used last time is tried first, because links in Dagster's history point to it."""
    for port in (last_port(home), USUAL_PORT):
        with suppress(WindAssetsError):
            if port != dagster_port:
                return listen(_LOOPBACK, port, "--workbench-port")
    return listen(_LOOPBACK, 0, "--workbench-port")


@contextmanager
def _known_as(home: Home, listener: socket.socket) -> Iterator[str]:
    """Yield the server's address. If it is the farm's only server, the address is also saved for Dagster's links."""
    host, port = listener.getsockname()[:2]
    url = workbench_settings(home).url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
    with ExitStack() as stack:
        with suppress(StorageError):  # a folder that may only be read can still be shown
            if not is_locked(home, _LOCK):
                stack.enter_context(lock(home, _LOCK))
                note_address(home, url, port)
        yield url
