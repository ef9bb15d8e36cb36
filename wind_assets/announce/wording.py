"""Private. What all messages share: the farm's name, a warning's readings, and the link to the evidence."""

from collections.abc import Mapping
from datetime import time, timedelta
from typing import Any
from urllib.parse import quote

import pandas as pd

from wind_assets.alerting.explanation import finding_and_evidence, latest_wording
from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.announce.settings import NotifySettings
from wind_assets.detectors.warning_kind import Facts, distance_from_normal
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.signals import Catalogue
from wind_assets.storage.names import to_key


def titled(config: FarmConfig, text: str) -> str:
    return f"{config.name}{' (simulated)' if config.simulated else ''}: {text}"


def page_url(settings: NotifySettings, *page: str) -> str | None:
    """The address of a page of the report, such as `"warnings", warning_id`, if the report has one."""
    if settings.report_url is None or not page:
        return None
    return f"{settings.report_url.rstrip('/')}/{quote('/'.join(map(to_key, page)))}.html"


def as_rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """A frame's rows as dictionaries, with None for every missing value."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def latest_reading(warning: Mapping[Any, Any], catalogue: Catalogue) -> str | None:
    """A sentence on the latest evidence. The warning's summary stays as it was when it was raised."""
    if (ratio := warning["latest_limit_ratio"]) is None:
        return None
    text = finding_and_evidence(latest_wording(warning).latest(Facts(warning, {}, catalogue)) or "")[0]
    text = text or _reading(warning, "latest", "is", catalogue) or f"the readings are {distance_from_normal(ratio)}"
    known_at = warning["latest_at"]
    is_daily = known_at.time() == time.min  # it is then the end of the day that was measured
    when = f"on {known_at - timedelta(days=1):%Y-%m-%d}" if is_daily else f"as of {known_at:%Y-%m-%d %H:%M} UTC"
    return f"Latest, {when}: {text.removesuffix('.')}."


def peak_reading(warning: Mapping[Any, Any], catalogue: Catalogue) -> str | None:
    """A sentence on the worst reading so far, under the day on which it was measured."""
    if (ended_at := warning.get("peak_at")) is None:
        return None
    ratio = f"the readings were {distance_from_normal(warning['peak_limit_ratio'])}"
    day = ended_at - timedelta(microseconds=1)
    return f"At its peak, on {day:%Y-%m-%d}: {_reading(warning, 'peak', 'was', catalogue) or ratio}."


def _reading(warning: Mapping[Any, Any], prefix: str, verb: str, catalogue: Catalogue) -> str | None:
    signal, measured, expected = (warning[f"{prefix}_{column}"] for column in ("signal", "measured", "expected"))
    if signal not in catalogue or measured is None or expected is None:
        return None
    facts = Facts({"measured": measured, "expected": expected, "unit": catalogue[signal].unit}, {}, catalogue)
    reading = facts.readings()[0] if warning["kind"] == LIMIT else facts.against_expected()
    return f"{facts.label(signal)} {verb} {reading}"
