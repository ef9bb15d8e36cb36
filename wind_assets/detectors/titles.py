"""The methods' readable names."""

from wind_assets.detectors.registry import METHODS, detector_class


def titled_method(name: str) -> str:
    """Such as "fleet_nbm (normal behaviour model)". A method that has no title, or is not installed, keeps its id."""
    title = detector_class(name).title if name in METHODS else ""
    return f"{name} ({title})" if title else name
