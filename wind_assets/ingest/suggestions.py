"""Rules that a user can paste into farm.toml, to give a cause to the alarms that have none."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

MOST_SUGGESTIONS = 10
HOW_TO_USE = (
    "Paste a rule at the end of farm.toml, and choose its cause: fault, repair, maintenance, requested stop, grid, "
    "curtailment, icing, storm or low wind."
)
_NUMBER = r"\s*[\d.,+e#-]+\s*"


def rule_for(alarm: Mapping[str, Any]) -> str:
    """The text of a rule for farm.toml that matches one alarm.

    `alarm` has a `code` (or None), a `template`, one `message`, and the number of different `messages`.
    """
    if alarm["code"]:
        key, pattern = "code", _escaped(alarm["code"])
    elif alarm["messages"] == 1:  # match the numbers too, as they may be a code and not a reading
        key, pattern = "match", f"^{_escaped(alarm['message'])}$"
    else:
        pieces = (_escaped(piece.strip()).replace(" ", r"\s+") for piece in alarm["template"].split("#"))
        key, pattern = "match", "^" + _NUMBER.join(pieces) + "$"
    quoted = f"'{pattern}'" if "'" not in pattern and pattern.isprintable() else json.dumps(pattern, ensure_ascii=False)
    return f'[[alarms.rules]]\n{key} = {quoted}\ncause = "fault"'


def longest_without_cause(alarms: pd.DataFrame) -> list[dict[Any, Any]]:
    """The unclassed alarms without a cause that were active longest. Ties go to the most frequent."""
    unknown = alarms[(alarms["category"] == "unclassed") & alarms["stop_cause"].isna()]
    hours = (unknown["ended_at"] - unknown["started_at"]).dt.total_seconds().clip(lower=0) / 3600
    kinds = unknown.assign(hours=hours, code=unknown["code"].fillna("")).groupby(["code", "template"], as_index=False)
    summed = kinds.agg(
        hours=("hours", "sum"), count=("hours", "size"), message=("message", "first"), messages=("message", "nunique")
    )
    return summed.sort_values(["hours", "count"], ascending=False).head(MOST_SUGGESTIONS).to_dict("records")


def suggestion_lines(title: str, alarms: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Yield a suggested rule for each alarm, with its text and hours in a comment. Yields nothing without alarms."""
    for place, alarm in enumerate(alarms):
        yield from ("", f"  {title}", f"  {HOW_TO_USE}") if place == 0 else ()
        text = "".join(letter if letter.isprintable() else " " for letter in alarm["message"] or alarm["code"])
        yield from ("", f"  # {alarm['hours']:,.1f} h, {alarm['count']:,} time(s): {text}")
        yield from (f"  {line}" for line in rule_for(alarm).split("\n"))


def _escaped(text: str) -> str:
    return re.sub(r"([\\.^$|?*+()\[\]{}])", r"\\\1", text)
