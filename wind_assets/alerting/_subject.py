"""What a warning is about, in a few words."""

from collections.abc import Mapping
from typing import Any

from wind_assets.farm.signals import Catalogue


def subject_of(warning: Mapping[Any, Any], catalogue: Catalogue) -> str:
    """A part, a sensor or the performance."""
    about = "performance" if warning["kind"] == "performance" else warning["component"].replace("_", " ")
    if warning["kind"] == "sensor":
        about = f"{catalogue[warning['signal']].label if warning['signal'] in catalogue else about} sensor"
    return about
