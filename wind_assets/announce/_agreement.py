"""Decides which warnings are announced together: those of one group, and those on which several methods agree."""

from typing import Any

from wind_assets.announce._episodes import track_of

_Warning = dict[Any, Any]


def agree(one: _Warning, other: _Warning) -> bool:
    """Whether two methods have warned of the same thing on one turbine, with both warnings open at some time."""
    if one["method"] == other["method"] or any(one[name] != other[name] for name in ("turbine_id", "component")):
        return False
    began = max(one["raised_at"], other["raised_at"])
    is_overlap = all(warning["closed_at"] is None or warning["closed_at"] > began for warning in (one, other))
    return is_overlap and track_of(one) == track_of(other)


def group_keys(warnings: list[_Warning]) -> dict[str, str]:
    """The key of each warning's group, by warning id.

    A warning joins the group of an earlier one that it agrees with.
    """
    keys: dict[str, str] = {}
    by_part: dict[tuple[str, str], list[_Warning]] = {}
    for warning in sorted(warnings, key=lambda warning: warning["raised_at"]):
        earlier = by_part.setdefault((warning["turbine_id"], warning["component"]), [])
        joined = next((keys[other["warning_id"]] for other in earlier if agree(warning, other)), None)
        keys[warning["warning_id"]] = joined or warning.get("group_id") or warning["warning_id"]
        earlier.append(warning)
    return keys
