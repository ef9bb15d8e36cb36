"""What log entries mean: templates, categories, components and floods. Nothing here looks at a later entry."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.ingest._headers import plain
from wind_assets.ingest._opening.table import flags
from wind_assets.ingest._settings.recipe import general
from wind_assets.ingest._settings.sections import AlarmRule, AlarmSettings, LogSettings, WorkOrderRule
from wind_assets.storage.lake import conform

_NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?")


def as_log(entries: pd.DataFrame, settings: LogSettings) -> pd.DataFrame:
    """Merged entries in the schema of their kind."""
    return _alarms(entries, settings) if isinstance(settings, AlarmSettings) else _work_orders(entries, settings)


def template_of(message: str) -> str:
    return " ".join(_NUMBER.sub(" #", _plain_forms(message)).split())


def component_named(text: str, settings: LogSettings | None = None) -> str | None:
    """The component that a cell names outright."""
    names = {name: name for name in COMPONENTS} | (settings.components if settings else {})
    return {plain(written): name for written, name in names.items()}.get(plain(text))


def _alarms(entries: pd.DataFrame, settings: AlarmSettings) -> pd.DataFrame:
    key = ["text", "code", "status", "component"]
    kinds = entries[key].drop_duplicates()
    rules = [*settings.rules, *_general_rules()]
    own = _first_answer(settings.rules, "component", kinds)
    components = own.fillna(_components(kinds, settings))
    templates = [template_of(text) or code for text, code in zip(kinds["text"], kinds["code"], strict=True)]
    kinds = kinds.assign(
        template=pd.array(templates, "str"),
        category=_first_answer(rules, "category", kinds).fillna("routine"),
        meant=components.fillna("other"),
    )
    alarms = entries.merge(kinds, on=key, how="left")
    alarms = alarms.assign(message=alarms["text"], component=alarms["meant"], code=alarms["code"].replace("", None))
    return conform(alarms.assign(episode_started_at=_episode_starts(alarms, settings)), ALARMS)


def _work_orders(entries: pd.DataFrame, settings: LogSettings) -> pd.DataFrame:
    components = _components(entries, settings)
    # A component that we do not know stays readable in the description.
    is_unknown = components.isna() & (entries["component"] != "")
    descriptions = entries["text"].mask(is_unknown, (entries["component"] + ": " + entries["text"]).str.rstrip(": "))
    own = getattr(settings, "rules", ())
    components = _first_answer(own, "component", entries).fillna(components)
    rules = [*own, *(WorkOrderRule(**rule) for rule in general()["work_orders"]["rules"])]
    kinds = _first_answer(rules, "kind", entries).fillna("corrective")
    orders = entries.assign(component=components.fillna("other"), description=descriptions, kind=kinds)
    return conform(orders, WORK_ORDERS)


def _components(entries: pd.DataFrame, settings: LogSettings) -> pd.Series:
    """By the component column where there is one, and otherwise by the words of the text."""
    written = entries["component"]
    named = written.map({text: component_named(text, settings) for text in written.unique()}).astype(object)
    words = entries.assign(text=written.where(written != "", entries["text"]))
    return named.fillna(_first_answer(_general_rules(), "component", words))


def _plain_forms(text: str) -> str:
    """No-break spaces, full-width letters and the like as their plain forms."""
    return unicodedata.normalize("NFKC", text)


def _general_rules() -> list[AlarmRule]:
    return [AlarmRule(**rule) for rule in general()["alarms"]["rules"]]


def _first_answer(rules: Sequence[AlarmRule | WorkOrderRule], question: str, entries: pd.DataFrame) -> pd.Series:
    cells = {
        name: [pa.array(texts, pa.string()) for texts in (entries[name], entries[name].map(_plain_forms))]
        for name in ("text", "code", "status")
    }
    answers, is_open = np.full(len(entries), None, object), np.ones(len(entries), bool)
    for rule in rules:
        if answer := getattr(rule, question):
            fits = is_open.copy()
            for name, pattern in (
                ("text", rule.match),
                ("code", isinstance(rule, AlarmRule) and rule.code and f"^(?:{rule.code})$"),
                ("status", rule.status if isinstance(rule, AlarmRule) else rule.type),
            ):
                if pattern:
                    found = (pc.match_substring_regex(texts, pattern, ignore_case=True) for texts in cells[name])
                    fits &= flags(pc.or_(*found))
            answers[fits], is_open = answer, is_open & ~fits
    return pd.Series(answers, entries.index, object)


def _episode_starts(alarms: pd.DataFrame, settings: AlarmSettings) -> pd.Series:
    floods = [alarms["turbine_id"], alarms["template"]]
    pause = alarms["started_at"].groupby(floods).diff()
    continues = pause <= pd.Timedelta(minutes=settings.flood_gap_minutes)
    return alarms["started_at"].mask(continues).groupby(floods).ffill()
