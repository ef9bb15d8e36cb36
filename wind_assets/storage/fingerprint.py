"""Short hashes that tell whether something changed."""

import hashlib
import json
from pathlib import Path

_as_json = json.JSONEncoder(sort_keys=True, default=str).encode


def fingerprint(*parts: object) -> str:
    """Hash JSON-like values. Anything else is hashed as its text."""
    return digest(_as_json(parts).encode())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def file_digest(path: Path) -> str:
    """The `digest` of a file's content, which is read in pieces."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]
