"""Classifies merged log entries into the tables `alarms` and `work_orders`.

No later entry changes the class of an earlier one.
"""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.ingest._classing.wording import alarm_category, component_in, has_gone, order_kind, tells_of_fault
from wind_assets.ingest._headers import plain
from wind_assets.ingest._opening.table import flags
from wind_assets.ingest._settings.sections import (
    AlarmRule,
    AlarmSettings,
    LogSettings,
    WorkOrderRule,
    WorkOrderSettings,
)
from wind_assets.ingest.causes import names_its_alarm, with_stop_causes
from wind_assets.storage.lake import conform

_NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?")


def as_log(entries: pd.DataFrame, settings: LogSettings) -> pd.DataFrame:
    """Classify merged entries, and return them in the schema of `alarms` or `work_orders`."""
    if isinstance(settings, AlarmSettings):
        return _alarms(entries, settings)
    return _work_orders(entries, settings, settings.rules if isinstance(settings, WorkOrderSettings) else ())


def template_of(message: str) -> str:
    return " ".join(_NUMBER.sub(" #", _plain_forms(message)).split())


def component_named(text: str, settings: LogSettings | None = None) -> str | None:
    """The component whose name is the whole of `text`: our name for it, or one from the setting `components`."""
    names = {name: name for name in COMPONENTS} | (settings.components if settings else {})
    return {plain(written): name for written, name in names.items()}.get(plain(text))


def _alarms(entries: pd.DataFrame, settings: AlarmSettings) -> pd.DataFrame:
    entries, key = _closed_by_later_rows(entries), ["text", "code", "status", "component", "flags"]
    kinds = entries[key].drop_duplicates()
    templates = pd.Series(list(map(template_of, kinds["text"].tolist())), kinds.index, "str")
    components = _first_answer(settings.rules, "component", kinds).fillna(_components(kinds, templates, settings))
    by_rule = _first_answer(settings.rules, "category", kinds.assign(template=templates))
    naming_rules = [rule for rule in settings.rules if names_its_alarm(rule)]
    by_naming_rule = _first_answer(naming_rules, "category", kinds.assign(template=templates))
    verdicts = [
        (ruled, "rule") if isinstance(ruled, str) else alarm_category(template, status, marks)
        for ruled, template, status, marks in zip(by_rule, templates, kinds["status"], kinds["flags"], strict=True)
    ]
    kinds = kinds.assign(
        template=templates.where(templates != "", kinds["code"]),
        category=[category for category, _ in verdicts],
        classed_by=[source for _, source in verdicts],
        meant=components.fillna("other"),
        cause=_first_answer(settings.rules, "cause", kinds),
        is_named_fault=(by_rule == "fault") & (by_naming_rule == "fault"),
    )
    alarms = entries.merge(kinds, on=key, how="left")
    alarms = alarms.assign(message=alarms["text"], component=alarms["meant"])
    alarms = alarms.assign(**{name: alarms[name].replace("", None) for name in ("code", "iec_category")})
    return conform(with_stop_causes(alarms).assign(episode_started_at=_episode_starts(alarms, settings)), ALARMS)


def _closed_by_later_rows(entries: pd.DataFrame) -> pd.DataFrame:
    """Join each "alarm comes" row and its "alarm goes" row into one entry, for logs that have both."""
    is_gone = entries["status"].isin([status for status in entries["status"].unique() if has_gone(status)])
    if not is_gone.any():
        return entries
    rows = entries.assign(is_gone=is_gone, is_open=~is_gone & entries["ended_at"].isna())
    alike = rows.sort_values(["started_at", "is_gone"]).groupby(["turbine_id", "code", "text"])
    is_closed = rows["is_open"] & alike["is_gone"].shift(-1, fill_value=False)
    is_closing = is_gone & alike["is_open"].shift(fill_value=False)
    ends = entries["ended_at"].mask(is_closed, alike["started_at"].shift(-1))
    return entries.assign(ended_at=ends)[~is_closing].reset_index(drop=True)


def _work_orders(entries: pd.DataFrame, settings: LogSettings, rules: Sequence[WorkOrderRule]) -> pd.DataFrame:
    components = _first_answer(rules, "component", entries).fillna(_components(entries, entries["text"], settings))
    # A component that we do not know stays readable in the description.
    is_unknown = components.isna() & (entries["component"] != "")
    descriptions = entries["text"].mask(is_unknown, (entries["component"] + ": " + entries["text"]).str.rstrip(": "))
    by_rule = _first_answer(rules, "kind", entries)
    verdicts = [
        (ruled, False) if isinstance(ruled, str) else order_kind(text, order_type)
        for ruled, text, order_type in zip(by_rule, entries["text"], entries["status"], strict=True)
    ]
    orders = entries.assign(
        component=components.fillna("other"),
        description=descriptions,
        kind=[kind for kind, _ in verdicts],
        is_assumed=[is_assumed for _, is_assumed in verdicts],
    )
    return conform(orders, WORK_ORDERS)


def _components(entries: pd.DataFrame, texts: pd.Series, settings: LogSettings) -> pd.Series:
    """Each entry's component: from the component column where that is filled, and otherwise from the text."""
    named = {text: component_named(text, settings) for text in entries["component"].unique()}
    pairs = zip(entries["component"].tolist(), texts.tolist(), strict=True)
    found = [named[cell] or component_in(text, cell) for cell, text in pairs]
    return pd.Series(found, entries.index, object)


def _plain_forms(text: str) -> str:
    """Replace no-break spaces, full-width letters and the like by their plain forms."""
    return unicodedata.normalize("NFKC", text)


def _first_answer(rules: Sequence[AlarmRule | WorkOrderRule], question: str, entries: pd.DataFrame) -> pd.Series:
    rules = [rule for rule in rules if getattr(rule, question)]
    cells = {
        name: [
            pa.array(texts, pa.string()) for texts in (entries[name], list(map(_plain_forms, entries[name].tolist())))
        ]
        for name in {name for rule in rules for name, pattern in _conditions(rule).items() if pattern}
    }
    answers, is_open = np.full(len(entries), None, object), np.ones(len(entries), bool)
    for rule in rules:
        answer, fits = getattr(rule, question), is_open.copy()
        for name, pattern in _conditions(rule).items():
            if pattern:
                found = (pc.match_substring_regex(texts, pattern, ignore_case=True) for texts in cells[name])
                fits &= flags(pc.or_(*found))
        if question == "category" and isinstance(rule, AlarmRule) and rule.unless_fault:
            is_fault = _overrule(rule, entries, fits)
            if answer == "requested_stop":  # the turbine has stopped, so it is more than a minor alarm
                answers[is_fault], is_open = "fault", is_open & ~is_fault
            fits &= ~is_fault
        answers[fits], is_open = answer, is_open & ~fits
    return pd.Series(answers, entries.index, object)


def _overrule(rule: AlarmRule, entries: pd.DataFrame, fits: np.ndarray) -> np.ndarray:
    """Which of the entries that `fits` marks report a fault in words outside the rule's match.

    The rule was not written for such entries, so it does not decide their category.
    """
    faults = list(filter(tells_of_fault, entries["template"][fits].unique()))
    is_fault = fits & entries["template"].isin(faults).to_numpy()
    texts = pa.array(map(_plain_forms, entries["text"][is_fault]), pa.string())
    matched = pc.replace_substring_regex(texts, f"(?is)^.*?({rule.match or ''}).*$", r"\1").to_pylist()
    is_fault[is_fault] = [not tells_of_fault(template_of(text)) for text in matched]
    return is_fault


def _conditions(rule: AlarmRule | WorkOrderRule) -> dict[str, str | None]:
    if isinstance(rule, WorkOrderRule):
        return {"text": rule.match, "status": rule.type}
    return {"text": rule.match, "code": rule.code and f"^(?:{rule.code})$", "status": rule.status}


def _episode_starts(alarms: pd.DataFrame, settings: AlarmSettings) -> pd.Series:
    floods = [alarms["turbine_id"], alarms["template"]]
    pause = alarms["started_at"].groupby(floods).diff()
    continues = pause <= pd.Timedelta(minutes=settings.flood_gap_minutes)
    return alarms["started_at"].mask(continues).groupby(floods).ffill()
