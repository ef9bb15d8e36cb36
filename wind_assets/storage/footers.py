"""The record in a lake file's footer, and a cache of the footers that this process has read.

Deciding what is stale looks at every file of a farm. With the cache, each file costs one `stat` call and no read.
"""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.parquet as pq

from wind_assets.farm.errors import StorageError

FORMAT_VERSION = 1
_KEY = b"wind_assets"

Identity = tuple[int, int, int]
"""Inode, size and modification time. Files are never edited in place, so any change gives a new identity."""


class Footer(NamedTuple):
    """What a file was computed from, and what it holds."""

    inputs: str
    content: str
    rows: int
    notes: dict[str, Any]


_seen: dict[str, tuple[Identity, Footer]] = {}


def as_metadata(footer: Footer) -> dict[bytes, str]:
    return {_KEY: json.dumps({"format_version": FORMAT_VERSION, **footer._asdict()})}


def from_metadata(path: Path | str, metadata: Mapping[bytes, Any]) -> Footer:
    record = json.loads(metadata[_KEY])
    version = record.pop("format_version")
    if version > FORMAT_VERSION:
        raise StorageError(f"{path} has format {version}; this release reads {FORMAT_VERSION}. Upgrade wind-assets.")
    return Footer(**record)


def identity_of(path: Path | str) -> Identity:
    status = os.stat(path)  # noqa: PTH116 - making a Path costs more than asking the system
    return status.st_ino, status.st_size, status.st_mtime_ns


def footer_of(path: str) -> Footer:
    identity, seen = identity_of(path), _seen.get(path)
    if seen is None or seen[0] != identity:
        seen = _seen[path] = identity, from_metadata(path, pq.read_metadata(path).metadata)
    return seen[1]


def remembered(paths: Mapping[str, str]) -> dict[str, tuple[Identity, Footer]]:
    """The cached footers of `paths`, under the same keys."""
    return {name: _seen[path] for name, path in paths.items() if path in _seen}


def recall(path: str, identity: Sequence[int], footer: Sequence[Any]) -> None:
    """Add a footer that an earlier process cached. It is used only while the file's identity is unchanged."""
    if path not in _seen:
        _seen[path] = (identity[0], identity[1], identity[2]), Footer(*footer)
