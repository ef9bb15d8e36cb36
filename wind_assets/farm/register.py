"""The turbine register: what farm.toml says of each turbine, and which turbines are of one type."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from pydantic import Field

from wind_assets.farm.settings import Settings

UNKNOWN_TYPE = "unknown"
_SAME_TYPE_RATIO = 1.1
"""Power modes and tolerances make the ratings of one turbine type differ by up to this ratio."""


class RegisterEntry(Settings):
    """`[turbine.<name>]` in farm.toml. What is left out is inferred from the turbine's data."""

    rated_power_kw: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """The turbine's rated power. If it is not set, it is the highest power at which the turbine has limited its output.
    Set it for a turbine that has always been capped."""
    type: str | None = Field(default=None, min_length=1)
    """Any name, such as "V136". A turbine is compared only with others of its type. If it is not set, turbines whose
    ratings are within 10% of each other count as one type."""
    commissioned: date | None = None
    """The date of commissioning. Earlier rows are not used."""


def infer_types(ratings: Mapping[str, float | None], declared: Mapping[str, str | None]) -> dict[str, str]:
    """Each turbine's type: the declared one, or else that of the turbines with about its rating.

    A turbine that has not yet shown its rating is taken to be of the commonest type.
    """
    groups: list[list[str]] = []
    last = 0.0
    for rating, turbine in sorted((rating, turbine) for turbine, rating in ratings.items() if rating):
        if rating > last * _SAME_TYPE_RATIO:
            groups.append([])
        groups[-1].append(turbine)
        last = rating
    types: dict[str, str] = {}
    for group in groups:
        named = _commonest([declared.get(turbine) for turbine in group])
        types |= dict.fromkeys(group, named or f"{ratings[group[len(group) // 2]]:.0f} kW")
    types |= {turbine: name for turbine, name in declared.items() if name}
    usual = _commonest(list(types.values())) or UNKNOWN_TYPE
    return {turbine: types.get(turbine, usual) for turbine in ratings}


def _commonest(names: list[str | None]) -> str | None:
    counts = Counter(sorted(filter(None, names)))
    return counts.most_common(1)[0][0] if counts else None
