"""Short hashes that tell whether something changed."""

import hashlib
import json

_as_json = json.JSONEncoder(sort_keys=True, default=str).encode


def fingerprint(*parts: object) -> str:
    """Hash JSON-like values. Anything else is hashed as its text."""
    return digest(_as_json(parts).encode())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
