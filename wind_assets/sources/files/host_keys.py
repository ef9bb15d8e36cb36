"""Checks an SFTP server's key against OpenSSH's known_hosts files. fsspec would accept any key."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from wind_assets.farm.errors import ConfigError

USUAL_FILES = ("~/.ssh/known_hosts", "/etc/ssh/ssh_known_hosts")
_KEY_TYPES = {
    **{name: name for name in ("ssh-ed25519", "ecdsa-sha2-nistp256", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp521")},
    **dict.fromkeys(("rsa-sha2-512", "rsa-sha2-256"), "ssh-rsa"),
}
"""The key type of each algorithm that a server may be asked for."""


class KnownHost(paramiko.MissingHostKeyPolicy):
    """Accepts a server only if its key is known. Paramiko calls it before any password is sent."""

    def __init__(self, host: str, port: int, files: list[Path]) -> None:
        self._host, self._port, self._files = host, port, files
        self._keys: list[paramiko.PKey] = []
        name = host if port == 22 else f"[{host}]:{port}"
        lines = [line for path in files if path.exists() for line in path.read_text(errors="replace").splitlines()]
        revoked = {word for line in lines if line.startswith("@revoked") for word in line.split()}
        for line in (" ".join(line.split()) for line in lines if not line.lstrip().startswith(("#", "@"))):
            with suppress(InvalidHostKey, paramiko.SSHException, ValueError):
                entry = HostKeyEntry.from_line(line)
                if entry and _names(entry, name) and entry.key.get_base64() not in revoked:
                    self._keys.append(entry.key)

    def connect_options(self) -> dict[str, Any]:
        """Options that make the server present a key of a type that we know. A server has keys of several types."""
        known = {key.get_name() for key in self._keys}
        others = [algorithm for algorithm, key_type in _KEY_TYPES.items() if known and key_type not in known]
        return {"host_key_policy": self, "disabled_algorithms": {"keys": others}}

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        if key in self._keys:
            return
        client.close()
        if self._keys:
            raise ConfigError(
                f"its host key ({key.fingerprint}) differs from the one in {self._files[0]}. Another machine may be "
                "answering in its place. Ask the server's operator before you replace the known key"
            )
        raise ConfigError(
            f"its host key ({key.fingerprint}) is not known. If the server's operator confirms it, run "
            f"`ssh-keyscan -p {self._port} {self._host} >> {self._files[0]}`"
        )


def _names(entry: HostKeyEntry, name: str) -> bool:
    hashed = (each for each in entry.hostnames if each.startswith("|1|"))
    return name in entry.hostnames or any(paramiko.HostKeys.hash_host(name, each) == each for each in hashed)
