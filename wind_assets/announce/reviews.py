"""Acknowledgements and dismissals. Each is also an event of its warning's case."""

from typing import get_args

import pandas as pd
import pyarrow as pa

from wind_assets.announce._episodes import SeenWarning
from wind_assets.announce.cases import has_lapsed, read_cases
from wind_assets.announce.current import CurrentWarnings
from wind_assets.announce.events import Review, Status, now, read_records, write_record
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import empty_frame
from wind_assets.warehouse.sources import REVIEWS


def record_review(
    farm: Farm,
    warning_id: str,
    status: Status,
    note: str | None = None,
    reviewer: str | None = None,
    warnings: pd.DataFrame | None = None,
) -> Review:
    """Record a review in the journal. `warnings` defaults to those in the lake."""
    if status not in get_args(Status):
        raise WindAssetsError(f"A warning cannot be {status!r}. Choose from {', '.join(get_args(Status))}.")
    current = CurrentWarnings(farm, warnings)
    row = current.row(warning_id)
    warning = SeenWarning.of(row)
    review = Review(
        warning=warning,
        neighbours=current.neighbours_of(warning),
        status=status,
        note=note or None,
        reviewer=reviewer or None,
        reviewed_at=now(),
        reviewed_severity=row["peak_severity"],
    )
    write_record(farm, review)
    return review


def read_reviews(farm: Farm, warnings: pd.DataFrame | None = None) -> pd.DataFrame:
    """Every review, oldest first, as `REVIEWS`. Each carries the id that its episode has now.

    `warnings` defaults to the lake's. A review whose episode is gone keeps the id that it was given for.
    """
    if not (reviews := read_records(farm, Review)):
        return empty_frame(REVIEWS)
    current, rows = CurrentWarnings(farm, warnings), []
    for review in reviews.values():
        warning_id = current.id_for(review)
        lapsed = has_lapsed(review, current.peak_severity(warning_id))
        rows.append({**dict(review), "warning_id": warning_id, "has_lapsed": lapsed})
    return pa.Table.from_pylist(rows, REVIEWS).to_pandas()


def dismissed_ids(farm: Farm, warnings: pd.DataFrame) -> set[str]:
    """The warnings whose dismissal still holds."""
    cases = read_cases(farm, warnings)
    return set(cases.loc[cases["is_dismissed"], "warning_id"])
