"""Reads the warnings, and adds sentences on what each showed when it was raised and on what it shows now."""

from wind_assets.alerting.explanation import finding_and_evidence, how_sure, latest_wording
from wind_assets.alerting.kinds import subject_of
from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.outcomes import CONFIRMED, FIXED
from wind_assets.report._warehouse import Row, Warehouse
from wind_assets.report._words import amount, sentence, words

_WARNINGS = """
with last_week as (
    select warning_id, max((abs(excess), excess)) as largest
    from (
        select warning_id, indicators.measured - indicators.expected as excess
        from warnings join indicators using (method, turbine_id)
        where is_open and name = latest_indicator and indicators.signal = latest_signal
            and ts > latest_at - interval 7 day and ts <= latest_at
    )
    where isfinite(excess) group by all
),
-- A day's reading is known at the following midnight, or later still after a gap in the farm's data.
days_measured as (
    select
        warning_id,
        day_of(max(ts) filter (where name = indicator and ts <= raised_at)) as measured_on,
        day_of(max(ts) filter (where name = latest_indicator and ts <= latest_at and indicators.value is not null))
            as latest_measured_on
    from warnings join indicators using (method, turbine_id)
    where name in (indicator, latest_indicator)
    group by all
)
select
    warnings.*, count(*) over (partition by coalesce(group_id, warning_id)) as group_size,
    verdict, is_provisional, failed_at, largest[2] as week_excess,
    case
        when close_reason = 'fixed' then warnings.closed_at
        -- If a work order closed the warning, that order is the repair.
        when warnings.outcome = 'fixed' and close_reason is distinct from 'repair' then outcome_applies_from
    end as fixed_at,
    coalesce(measured_on, day_of(warnings.raised_at)) as measured_on,
    coalesce(latest_measured_on, day_of(latest_at)) as latest_measured_on
from warnings
left join evaluation_warnings using (method, warning_id)
left join cases using (warning_id)
left join last_week using (warning_id)
left join days_measured using (warning_id)
order by is_open desc, warnings.raised_at desc, method, warnings.turbine_id, warnings.component
"""
_NOTABLY_LARGER = 1.5
RULE_LABELS = {
    "neighbours": "{}, against the part's other sensors",
    "slow": "{}, against its level of up to a year before",
    "trip": "{}: the day's peak against its highest normal reading",
    "sensor": "{}, by the sensor checks",
}
"""The label of an indicator named `<signal>:<rule>`, by rule. `{}` stands for the signal's label."""


def read_warnings(warehouse: Warehouse, catalogue: Catalogue) -> list[Row]:
    """All warnings with their sentences: the open ones first, and then the newest."""
    return [row | _sentences(row, catalogue) for row in warehouse.rows(_WARNINGS)]


def with_outcomes(record: Row, warnings: list[Row]) -> Row:
    """A row of `evaluation` with its outcomes counted again from `warnings`, so that an action shows without a run."""
    given = [row for row in warnings if row["method"] == record["method"] and row["outcome"] and row["kind"] != LIMIT]
    confirmed = [row for row in given if row["outcome"] in (CONFIRMED, FIXED)]
    return record | {
        "warnings_with_outcome": len(given),
        "confirmed_warnings": len(confirmed),
        "confirmed_share": len(confirmed) / len(given) if given else None,
        "confirmed_false_warnings": sum(row["verdict"] == "false" for row in confirmed),
    }


def signal_label(name: str, catalogue: Catalogue) -> str:
    return catalogue[name].label if name in catalogue else words(name)


def signal_unit(name: str | None, catalogue: Catalogue) -> str:
    return catalogue[name].unit if name and name in catalogue else ""


def difference_unit(name: str | None, is_performance: bool, catalogue: Catalogue) -> str:
    """The unit of measured minus expected. For the performance rule it is percent, except for angles."""
    unit = signal_unit(name, catalogue)
    return "%" if is_performance and unit != "°" else unit


def indicator_label(name: str, catalogue: Catalogue) -> str:
    subject, _, rule = name.partition(":")
    label = signal_label(subject, catalogue)
    return RULE_LABELS.get(rule, "{}, {}").format(label, signal_label(rule, catalogue)) if rule else label


def _sentences(warning: Row, catalogue: Catalogue) -> Row:
    """A warning's sentences for the pages.

    `now` and `how_sure` come from its latest reading, and the rest from its summary.
    """
    facts = Facts(warning, {}, catalogue)
    at_first, evidence = finding_and_evidence(sentence(facts.first_finding))
    texts = {"subject": subject_of(warning, catalogue), "at_first": at_first, "first_evidence": evidence}
    if not warning["is_open"]:
        return texts | {"now": None, "how_sure": ""}
    latest = finding_and_evidence(latest_wording(warning).latest(facts) or "")[0] or _reading(warning, catalogue)
    return texts | {"now": sentence(latest), "how_sure": how_sure(warning, catalogue)}


def _reading(warning: Row, catalogue: Catalogue) -> str:
    signal, measured, expected = warning["latest_signal"], warning["latest_measured"], warning["latest_expected"]
    if signal is None or measured is None or expected is None:
        state = "unusual" if warning["latest_limit_ratio"] > 1 else "back within its warning limit"
        name = indicator_label(warning["latest_indicator"], catalogue)
        return f"The method's indicator “{name}” is {state}."
    unit, excess, largest = signal_unit(signal, catalogue), measured - expected, warning["week_excess"]
    reading, gap, _ = Facts({"measured": measured, "expected": expected, "unit": unit}, {}, catalogue).readings()
    text = f"{signal_label(signal, catalogue)} is {reading}, {gap} {'below' if excess < 0 else 'above'} expected."
    # A fault that shows under load hides on a calm day.
    if largest is not None and abs(largest) > _NOTABLY_LARGER * abs(excess):
        text += f" On the worst of the last 7 days it was {_above(largest, unit)} expected."
    return text


def _above(excess: float, unit: str | None) -> str:
    return f"{amount(abs(excess), unit)} {'below' if excess < 0 else 'above'}"
