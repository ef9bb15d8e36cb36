"""Turbine names as file names and partition keys."""

import os
import re
from functools import lru_cache
from urllib.parse import unquote

_ESCAPED = r"^_|[^A-Za-z0-9_-]"
_DEVICE = r"^(?=(?i:CON|PRN|AUX|NUL|COM\d|LPT\d)$)."
_AVOIDS_DEVICES = os.name == "nt"
"""Windows does not allow files named after its devices, such as CON or NUL."""


@lru_cache(maxsize=4096)
def to_key(name: str) -> str:
    """Percent-encode all but letters, digits, hyphens and inner underscores: `../x|y` stays one harmless name."""
    pattern = f"{_DEVICE}|{_ESCAPED}" if _AVOIDS_DEVICES else _ESCAPED
    return re.sub(pattern, lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)


def from_key(key: str) -> str:
    return unquote(key)
