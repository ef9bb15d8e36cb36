"""Throwaway servers on loopback. Run as a module, it says whether they are installed."""

import getpass
import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

LOOPBACK = "127.0.0.1"
_START_SECONDS = 300
_PROGRAMS = ("redis-server", "initdb", "postgres", "pg_isready", "mariadb-install-db", "mariadbd", "sshd", "weed")


def find_program(name: str) -> str | None:
    """Debian keeps some server programs off the PATH, and `make servers` puts SeaweedFS beside Python."""
    releases = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    folders = [os.environ.get("PATH", ""), "/usr/sbin", str(Path(sys.prefix, "servers", "bin"))]
    return str(releases[-1]) if releases else shutil.which(name, path=os.pathsep.join(folders))


def require_programs() -> None:
    if missing := [name for name in _PROGRAMS if not find_program(name)]:
        raise SystemExit(f"Not found: {', '.join(missing)}. On Debian, as root: make servers")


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


@contextmanager
def mariadb_server(folder: Path) -> Iterator[str]:
    """Yields the URL of an empty database, for a user who may do anything."""
    port, password, log = free_port(), secrets.token_hex(), folder / "mariadb.log"
    options = ["--no-defaults", f"--datadir={folder / 'mariadb'}", f"--user={getpass.getuser()}"]
    options += ["--innodb-log-file-size=8M", "--innodb-flush-log-at-trx-commit=0", "--skip-name-resolve"]
    subprocess.run([find_program("mariadb-install-db"), *options, "--skip-test-db"], capture_output=True, check=True)
    (start := folder / "start.sql").touch(0o600)
    start.write_text(
        f"create database wind character set utf8mb4;\ngrant all on *.* to wind@'{LOOPBACK}' identified by "
        f"'{password}' with grant option;\n"
    )
    options += [f"--bind-address={LOOPBACK}", f"--port={port}", f"--socket={folder / 'socket'}", f"--init-file={start}"]
    with running([find_program("mariadbd"), *options], log) as process:
        wait_until(lambda: "ready for connections" in log.read_text(), process, log)
        yield f"mariadb://wind:{password}@{LOOPBACK}:{port}/wind"


@contextmanager
def s3_server(folder: Path) -> Iterator[dict[str, str]]:
    """SeaweedFS with the empty bucket `exports`. Yields the options for s3fs."""
    import s3fs

    log, users, secret = folder / "seaweedfs.log", folder / "users.json", secrets.token_hex()
    login = {"name": "wind", "credentials": [{"accessKey": "wind", "secretKey": secret}], "actions": ["Admin"]}
    users.touch(0o600)
    users.write_text(json.dumps({"identities": [login]}))
    ports: set[int] = set()
    while len(ports) < 8:
        ports.add(free_port())
    names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
    by_name = dict(zip(names, ports, strict=True))
    command = [find_program("weed"), "server", "-s3", f"-dir={folder}", f"-s3.config={users}", "-s3.port.iceberg=0"]
    command += [f"-ip={LOOPBACK}", f"-ip.bind={LOOPBACK}", f"-s3.ip.bind={LOOPBACK}", "-master.telemetry=false"]
    command += [f"-filer.localSocket={folder / 'filer'}", f"-s3.localSocket={folder / 's3'}", "-volume.max=100"]
    command += ["-master.volumeSizeLimitMB=256", "-volume.minFreeSpace=0", "-master.raftHashicorp"]
    options = {"endpoint_url": f"http://{LOOPBACK}:{by_name['s3.port']}", "key": "wind", "secret": secret}

    def takes_files() -> bool:
        with suppress(OSError), socket.create_connection((LOOPBACK, by_name["s3.port"]), timeout=5):
            bucket = s3fs.S3FileSystem(**options, skip_instance_cache=True)
            bucket.makedirs("exports", exist_ok=True)
            bucket.pipe("exports/probe", b"probe")
            bucket.rm("exports/probe")
            return True
        return False

    command += [f"-{name}={port}" for name, port in by_name.items()]
    with running(command, log, signal.SIGKILL, cwd=folder) as process:
        wait_until(takes_files, process, log)
        yield options


class Sftp(NamedTuple):
    url: str
    """Without a path. The server shows this machine's files."""
    options: dict[str, str]
    """The files with the client's key, and with the server's two host keys."""


@contextmanager
def sftp_server(folder: Path) -> Iterator[Sftp]:
    """OpenSSH, for the present user and one key, and with no shell."""
    port, log, config = free_port(), folder / "sshd.log", folder / "sshd_config"
    for name, kind in (("client", "ed25519"), ("host_ed25519", "ed25519"), ("host_ecdsa", "ecdsa")):
        subprocess.run(["ssh-keygen", "-q", "-t", kind, "-N", "", "-f", folder / name], check=True)
    keys = sorted(folder.glob("host_*.pub"))
    (folder / "known_hosts").write_text("".join(f"[{LOOPBACK}]:{port} {key.read_text()}" for key in keys))
    settings = [f"ListenAddress {LOOPBACK}:{port}", *(f"HostKey {key.with_suffix('')}" for key in keys), "PidFile none"]
    settings += [f"AuthorizedKeysFile {folder / 'client.pub'}", "StrictModes no", "AuthenticationMethods publickey"]
    settings += ["Subsystem sftp internal-sftp", "ForceCommand internal-sftp", "DisableForwarding yes"]
    config.write_text("\n".join(settings) + "\n")
    if os.geteuid() == 0:  # root's sshd needs it, and only Debian's own service would make it
        Path("/run/sshd").mkdir(0o755, exist_ok=True)
    with running([find_program("sshd"), "-D", "-e", "-f", config], log) as process:
        wait_until(lambda: "Server listening" in log.read_text(), process, log)
        options = {"key_filename": str(folder / "client"), "known_hosts": str(folder / "known_hosts")}
        yield Sftp(f"sftp://{getpass.getuser()}@{LOOPBACK}:{port}", options)


if __name__ == "__main__":
    require_programs()
