"""Turbine names as file names and partition keys."""

import re
from urllib.parse import unquote


def to_key(name: str) -> str:
    """Percent-encode all but letters, digits, hyphens and inner underscores: `../x|y` stays one harmless name."""
    return re.sub(r"^_|[^A-Za-z0-9_-]", lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)


def from_key(key: str) -> str:
    return unquote(key)
