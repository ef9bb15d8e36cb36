"""Fitted models on disk: JSON and plain arrays in one zip file, never a pickle."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wind_assets.farm.errors import StorageError
from wind_assets.storage.atomic import replacing

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Model:
    """All that a method learnt about one turbine. It can be loaded on a CPU or a GPU."""

    facts: dict[str, Any]
    """JSON values: signals, thresholds, loss curves."""
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    """Numeric arrays: scalers, coefficients, a network's state dict."""
    documents: dict[str, str] = field(default_factory=dict)
    """Longer text, such as XGBoost's JSON."""
    reference: list[dict[str, Any]] = field(default_factory=list)
    """The rows that were used and left out, from `reference.sets.tally`."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The method's settings at the time; filled in by `detectors.walk_forward.fit_model`."""


def save_model(model: Model, path: Path) -> None:
    """Write a model to a zip file. The same model always gives the same bytes.

    Args:
        model: The model. Its facts must be JSON values, and its arrays numeric.
        path: The file, which is replaced in one rename.
    """
    header = {
        "format_version": FORMAT_VERSION,
        "facts": model.facts,
        "reference": model.reference,
        "settings": model.settings,
    }
    members = {f"documents/{name}": text.encode() for name, text in model.documents.items()}
    for name, array in model.arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        members[f"arrays/{name}.npy"] = buffer.getvalue()
    # Written last. Damage to a zip's directory silently hides the entries after it, and a missing model.json reveals
    # that.
    members["model.json"] = json.dumps(header, indent=1).encode()
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)


def load_model(path: Path) -> Model:
    """Read the model that `save_model` wrote to `path`.

    Raises:
        DamagedModelError: The file is missing or fails a checksum.
        StorageError: Reading it is not permitted, or a newer release wrote it.
    """
    return _load(path)


def load_model_header(path: Path) -> Model:
    """New in 0.3. Like `load_model`, but faster, because it leaves out the arrays and documents."""
    return _load(path, only=["model.json"])


def _load(path: Path, only: list[str] | None = None) -> Model:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in only or archive.namelist()}
        header = json.loads(members.pop("model.json"))
        version = header.pop("format_version")
        if version > FORMAT_VERSION:
            raise StorageError(
                f"{path} has format {version}; this release reads {FORMAT_VERSION}. Upgrade wind-assets."
            )
        arrays, documents = {}, {}
        for member, content in members.items():
            folder, name = member.split("/", 1)
            if folder == "arrays":
                arrays[name.removesuffix(".npy")] = np.load(io.BytesIO(content), allow_pickle=False)
            else:
                documents[name] = content.decode()
        return Model(arrays=arrays, documents=documents, **header)
    except PermissionError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError) as error:
        raise DamagedModelError(f"The model {path} is missing or damaged. Run again to refit it.") from error


class DamagedModelError(StorageError):
    """A model file is missing or fails its checksums."""
