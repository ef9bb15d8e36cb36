"""A warning in words, for pages, messages and the command line.

The order is always: what is wrong, how sure we are, how soon to act, and what to check. The stored `summary` does not
say how soon to act, because that follows the present severity and the summary never changes.
"""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from wind_assets.alerting.kinds import wording_of
from wind_assets.detectors.warning_kind import SENSOR, Facts, WarningKind
from wind_assets.farm.signals import Catalogue

_Row = Mapping[Any, Any]
_DEADLINES = {"high": ("Within a week", 7), "medium": ("Within a month", 30), "low": ("At the next planned visit", 90)}
"""For each severity: when to act, and a number of days. A forecast of at most that many days left is given instead."""


def finding_and_evidence(text: str) -> tuple[str, str]:
    """Split a summary after its first sentence, which says what is wrong. A quoted alarm text is never split."""
    first = re.match(r'(?:"[^"]*"|.)*?\.(?= |$)', text, re.S)
    return (first[0], text[first.end() :].strip()) if first else (text, "")


def latest_wording(warning: _Row) -> WarningKind:
    """The `WarningKind` that writes the sentences about a warning's latest reading."""
    return wording_of(warning["latest_indicator"] or "", SENSOR if warning["kind"] == SENSOR else None)


def how_sure(warning: _Row, catalogue: Catalogue) -> str:
    """What the latest readings of an open warning say for or against it. Empty if there are none."""
    if warning["latest_limit_ratio"] is None:
        return ""
    return latest_wording(warning).certainty(Facts(warning, {}, catalogue))


def how_soon(warning: _Row, outlook: _Row | None = None, today: date | None = None) -> str:
    """When to act on an open warning.

    `outlook` is its row of `warning_outlooks`. With `today`, a forecast date that has passed is no deadline.
    """
    severity = warning["current_severity"] or warning["peak_severity"]
    deadline, days = _DEADLINES[severity]
    days_left, earliest_on = (outlook["days_left"], outlook["earliest_on"]) if outlook else (None, None)
    if warning["has_tripped"]:
        return "As soon as you can, because the turbine has tripped on this temperature."
    if days_left is not None and earliest_on and days_left <= days:
        if days_left == 0 or (today and earliest_on <= today):
            return "As soon as you can, because the part may reach its alarm temperature on any day of high load."
        return f"Before {earliest_on:%Y-%m-%d}, when the part may reach its alarm temperature."
    return f"{deadline}, as a rule of thumb for {severity} severity."


def explain(
    warning: _Row, catalogue: Catalogue, readings: str = "", outlook: _Row | None = None, is_new: bool = False
) -> list[str]:
    """An open warning as up to four paragraphs of plain text.

    `readings` holds sentences about its latest state. If the warning `is_new`, its summary is told as the present
    state. Otherwise the latest readings come first, and the summary follows as a quotation.
    """
    advice = warning["advice"] or ""
    at_raising = warning["summary"].removesuffix(advice).strip()
    if is_new:
        finding, evidence = finding_and_evidence(at_raising)
        wrong, sure = f"{finding} {readings}", f"{evidence} {how_sure(warning, catalogue)}"
    else:
        wrong, sure = f'{readings} When it was raised, the warning said: "{at_raising}"', how_sure(warning, catalogue)
    parts = {"": wrong, "How sure: ": sure, "How soon: ": how_soon(warning, outlook), "What to check: ": advice}
    return [label + text.strip() for label, text in parts.items() if text.strip()]
