"""What a warning is about, in a few words."""

from collections.abc import Mapping
from typing import Any

from wind_assets.farm.signals import Catalogue


def subject_of(warning: Mapping[Any, Any], catalogue: Catalogue) -> str:
    """A part, a sensor or the performance."""
    part = warning["component"].replace("_", " ")
    if warning["kind"] == "sensor":
        return f"{catalogue[warning['signal']].label if warning['signal'] in catalogue else part} sensor"
    return f"{part} performance" if warning["kind"] == "performance" else part
