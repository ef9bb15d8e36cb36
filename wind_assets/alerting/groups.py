"""Groups: warnings on the same part of several turbines at about the same time, which often have one cause."""

from dataclasses import dataclass, field

import pandas as pd

from wind_assets.alerting.settings import WarningSettings

_SAME_SUBJECT = ["method", "component", "track"]


@dataclass
class _Group:
    first_id: str
    takes_until: pd.Timestamp
    turbines: set[str] = field(default_factory=set)


def with_groups(warnings: pd.DataFrame, settings: WarningSettings) -> pd.DataFrame:
    """All turbines' warnings with `group_id` set. A warning's group depends only on the warnings before it.

    The days count from the group's first warning, so that a large farm's unrelated warnings cannot form a chain.
    """
    latest: dict[tuple[str, ...], _Group] = {}
    group_ids = {}
    in_order = warnings.sort_values(["raised_at", "turbine_id"])
    for warning in in_order[["warning_id", "turbine_id", "raised_at", *_SAME_SUBJECT]].to_dict("records"):
        subject = tuple(warning[name] for name in _SAME_SUBJECT)
        group = latest.get(subject)
        if group is None or warning["raised_at"] > group.takes_until or warning["turbine_id"] in group.turbines:
            takes_until = warning["raised_at"] + pd.Timedelta(days=settings.group_days)
            group = latest[subject] = _Group(warning["warning_id"], takes_until)
        group.turbines.add(warning["turbine_id"])
        group_ids[warning["warning_id"]] = group.first_id
    return warnings.assign(group_id=warnings["warning_id"].map(group_ids).astype(warnings["warning_id"].dtype))
