"""Short hashes that tell whether something changed."""

import hashlib
import json


def fingerprint(*parts: object) -> str:
    """Hash JSON-like values. Anything else is hashed as its text."""
    return digest(json.dumps(parts, sort_keys=True, default=str).encode())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
