"""A model brought from another farm. It cannot be refitted here, so it lives in the journal."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.fingerprint import digest
from wind_assets.storage.models import DamagedModelError, Model, load_model, save_model


def adopt_model(farm: Farm, method: str, model: Model, available_from: str) -> None:
    """Make the model the fallback for turbines without their own. `available_from` is the month after its data."""
    save_model(replace(model, facts={**model.facts, "available_from": available_from}), _path(farm, method))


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
