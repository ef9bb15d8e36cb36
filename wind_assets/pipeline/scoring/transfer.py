"""Stores a model from another farm. It cannot be fitted again from this farm's data, so it is kept in the journal."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import tomlkit

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import digest
from wind_assets.storage.models import DamagedModelError, Model, load_model, save_model


def adopt_model(farm: Farm, method: str, model: Model, available_from: str) -> None:
    """Make the model the fallback for turbines that have none.

    `available_from` is the month after its training data.
    """
    save_model(replace(model, facts={**model.facts, "available_from": available_from}), _path(farm, method))


def enable_method(farm: Farm, method: str) -> bool:
    """Append the method to `methods` in farm.toml, so that later runs score new data too. False if it was there."""
    methods = Farm.open(farm.root).config.methods
    if method in methods:
        return False
    path = farm.config_path.resolve()
    document = tomlkit.parse(path.read_bytes().decode("utf-8-sig"))
    if "methods" in document:
        cast(list[str], document["methods"]).append(method)
    else:
        document["methods"] = [*methods, method]
    with replacing(path) as temporary:
        shutil.copy(path, temporary)  # keeps the file's permissions, as it may hold passwords
        temporary.write_bytes(tomlkit.dumps(document).encode())
    return True


def transferred_record(farm: Farm, method: str) -> dict[str, Any] | None:
    path = _path(farm, method)
    if not path.is_file():
        return None
    try:
        model = load_model(path)
    except DamagedModelError:
        raise StorageError(f"{path} is damaged. Repeat `wind-assets transfer`, or delete the file.") from None
    return {
        "status": "transferred",
        "reason": None,
        "model_id": digest(path.read_bytes())[:16],
        "fitted_in": model.facts["available_from"],
        "path": path.relative_to(farm.root).as_posix(),
    }


def _path(farm: Farm, method: str) -> Path:
    return farm.journal / "transferred" / f"{method}.zip"
