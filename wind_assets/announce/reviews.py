"""Acknowledgements and dismissals: a JSON file each, never changed, so no rebuild or second writer loses one."""

import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, get_args

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, Field, ValidationError

from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce._episodes import Episode, episodes_of
from wind_assets.announce.upgrade import keep_old_tracks, old_tracks
from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import write_text
from wind_assets.storage.lake import Lake, empty_frame
from wind_assets.warehouse.sources import REVIEWS

FORMAT_VERSION = 1
Status = Literal["acknowledged", "dismissed"]


class Review(BaseModel):
    """What someone said of a warning, with enough of the warning to find it again."""

    format_version: int = Field(default=FORMAT_VERSION, le=FORMAT_VERSION)
    warning: Episode
    status: Status
    note: str | None
    reviewer: str | None
    reviewed_at: datetime
    reviewed_severity: Literal["low", "medium", "high"]
    """The warning's peak severity at the time. A dismissal lapses when that is exceeded."""
    neighbours: tuple[str, ...] = ()
    """The other warnings of that turbine at the time. They are other episodes, so the review never passes to them."""


def record_review(
    farm: Farm, warning_id: str, status: Status, note: str | None = None, reviewer: str | None = None
) -> Review:
    """Keep a review of one of the lake's warnings."""
    if status not in get_args(Status):
        raise WindAssetsError(f"A warning cannot be {status!r}. Choose from {', '.join(get_args(Status))}.")
    keep_old_tracks(farm)
    stored = _stored_warnings(farm)
    current = episodes_of(stored)
    warning = current.pop(warning_id, None)
    if warning is None:
        raise WindAssetsError(
            f"There is no warning {warning_id!r}. List them with "
            f'`wind-assets sql {farm.root} "select warning_id, summary from warnings"`.'
        )
    now = datetime.now(UTC).replace(tzinfo=None)
    review = Review(
        warning=warning,
        status=status,
        note=note or None,
        reviewer=reviewer or None,
        reviewed_at=now,
        reviewed_severity=stored.loc[stored["warning_id"] == warning_id, "peak_severity"].iloc[0],
        neighbours=tuple(key for key, other in current.items() if other.turbine_id == warning.turbine_id),
    )
    path = farm.journal / "reviews" / f"{now:%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.json"
    write_text(path, review.model_dump_json(indent=1))
    return review


def read_reviews(farm: Farm, warnings: pd.DataFrame | None = None) -> pd.DataFrame:
    """Every review, oldest first, as `REVIEWS`. Each carries the id that its episode has now.

    `warnings` defaults to the lake's. A review whose episode is gone keeps the id that it was given for.
    """
    reviews = [_read(path) for path in sorted((farm.journal / "reviews").glob("[!.]*.json"))]
    if not reviews:
        return empty_frame(REVIEWS)
    warnings = _stored_warnings(farm) if warnings is None else warnings
    current = episodes_of(warnings)
    peaks = dict(zip(warnings["warning_id"], warnings["peak_severity"], strict=True)) if current else {}
    rows, tracks = [], old_tracks(farm)
    for review in reviews:
        heirs = {
            key: episode
            for key, episode in current.items()
            if episode.method == review.warning.method and key not in review.neighbours
        }
        own_id = review.warning.warning_id
        # An id of 0.1.0 can have passed to another track, which must not get the review with it.
        orphan_id = f"{own_id}-old" if own_id in current else own_id
        warning_id = review.warning.find_in(heirs, tracks) or orphan_id
        then, now = map(SEVERITIES.index, [review.reviewed_severity, peaks.get(warning_id, review.reviewed_severity)])
        rows.append({**dict(review), "warning_id": warning_id, "has_lapsed": now > then})
    return pa.Table.from_pylist(rows, REVIEWS).to_pandas()


def dismissed_ids(farm: Farm, warnings: pd.DataFrame) -> set[str]:
    """The warnings that their latest review dismissed, and that have grown no more severe since."""
    latest = read_reviews(farm, warnings).drop_duplicates("warning_id", keep="last")
    return set(latest.loc[(latest["status"] == "dismissed") & ~latest["has_lapsed"], "warning_id"])


def _stored_warnings(farm: Farm) -> pd.DataFrame:
    columns = ["warning_id", "method", "turbine_id", "component", "raised_at", "closed_at", "latest_at"]
    return Lake(farm.lake).read_all("warnings", [*columns, "peak_severity", "kind", "signal", "indicator"])


def _read(path: Path) -> Review:
    try:
        return Review.model_validate_json(path.read_bytes())
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    except ValidationError:
        raise StorageError(
            f"The review {path} is damaged or from a newer release. Restore it, upgrade, or move it away."
        ) from None
