"""Throwaway Redis and PostgreSQL servers on loopback. Run as a module, it says whether they are installed."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"
_START_SECONDS = 300


def find_program(name: str) -> str | None:
    """Debian keeps PostgreSQL's server programs off the PATH."""
    releases = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    return str(releases[-1]) if releases else shutil.which(name)


def require_programs() -> None:
    if missing := [name for name in ("redis-server", "initdb", "postgres", "pg_isready") if not find_program(name)]:
        raise SystemExit(f"Not found: {', '.join(missing)}. On Debian: sudo apt-get install redis-server postgresql")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running(command: list[Any], log: Path | None, stop: int = signal.SIGTERM, **options: Any) -> Iterator[Any]:
    """A process in a group of its own, of which nothing is left afterwards. Without a log, it prints."""
    output = log.open("w") if log else None
    process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, start_new_session=True, **options)
    try:
        yield process
    finally:
        process.send_signal(stop)
        with suppress(subprocess.TimeoutExpired):
            process.wait(15)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        if output:
            output.close()


def wait_until(is_ready: Callable[[], object], process: subprocess.Popen, log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while not is_ready():
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"{log.stem} did not start:\n{log.read_text()}")
        time.sleep(0.1)


@contextmanager
def redis_server(folder: Path) -> Iterator[str]:
    """Yields its URL."""
    port, password, config, log = free_port(), secrets.token_hex(), folder / "redis.conf", folder / "redis.log"
    config.touch(0o600)
    config.write_text(f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n')
    with running([find_program("redis-server"), config], log, cwd=folder) as process:
        wait_until(lambda: "ready to accept connections" in log.read_text().lower(), process, log)
        yield f"redis://:{password}@{LOOPBACK}:{port}/0"


@contextmanager
def postgres_server(folder: Path) -> Iterator[str]:
    """Yields its URL. PostgreSQL refuses to run as root, so root's runs as `nobody`, who must be able to get there."""
    port, password, home, log = free_port(), secrets.token_hex(), folder / "postgres", folder / "postgres.log"
    home.mkdir(0o700)
    (home / "password").write_text(password)
    options: dict[str, Any] = {"cwd": home}
    if os.geteuid() == 0:
        folder.chmod(0o711)
        for path in (home, home / "password"):
            shutil.chown(path, "nobody")
        options |= {"user": "nobody", "group": "nogroup", "extra_groups": []}
    create = ["--username=wind", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
    subprocess.run(
        [find_program("initdb"), *create, "--no-sync", "data"], stdout=subprocess.DEVNULL, check=True, **options
    )
    address = ["-h", LOOPBACK, "-p", str(port)]
    command = [find_program("postgres"), "-D", "data", *address, "-k", "", "-F"]
    with running(command, log, signal.SIGINT, **options) as process:
        wait_until(lambda: not subprocess.call([find_program("pg_isready"), "--quiet", *address]), process, log)
        yield f"postgresql://wind:{password}@{LOOPBACK}:{port}/postgres"


if __name__ == "__main__":
    require_programs()
