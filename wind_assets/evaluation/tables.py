"""One method's evaluation tables: its figures, each failure and warning, and recall against false warnings."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import DAY, Readings, microseconds
from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.alerting.outcomes import with_raised_limits
from wind_assets.alerting.settings import WarningSettings
from wind_assets.evaluation.savings import failure_savings, total_savings
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.evaluation.scoring import DAYS_PER_YEAR, MAX_LEAD_DAYS, Judgement, Scope, recorded_components
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.time import STEP, month_of, months_apart
from wind_assets.reference.outcomes import CaseOutcome
from wind_assets.storage.lake import conform, empty_frame

_COUNTS_OF_WARNINGS = {verdict: f"{verdict}_warnings" for verdict in ("false", "late", "repeat", "other")}


def evaluate(
    method: str,
    warnings: pd.DataFrame,
    indicators_of: Callable[[str], pd.DataFrame],
    work_orders: pd.DataFrame,
    turbines: Collection[str],
    data_from: pd.Timestamp | None,
    data_until: pd.Timestamp | None,
    config: FarmConfig | None = None,
    timeline: np.ndarray | None = None,
    map_turbines: Callable[..., Iterable[Any]] = map,
    outcomes: Mapping[str, Sequence[CaseOutcome]] | None = None,
) -> dict[str, pd.DataFrame]:
    """Judge one method's warnings against the work orders, and build the evaluation's tables.

    Args:
        method: The method's id.
        warnings: Its warnings, as from `raise_fleet_warnings`.
        indicators_of: Gives a turbine's indicators. It is called once for each turbine.
        work_orders: All of the farm's work orders.
        turbines: The turbines that have SCADA data.
        data_from: The start of the SCADA data in UTC, or None if there is none.
        data_until: Its end.
        config: The farm's settings. None gives the defaults.
        timeline: The one that the warnings were raised with.
        map_turbines: New in 0.2. Used in place of `map`, to share the turbines among processes.
        outcomes: New in 0.3. By turbine, those that the warnings were raised with. They do not count as failures.

    Returns:
        The tables `evaluation`, `evaluation_failures`, `evaluation_warnings` and `evaluation_curve` by name, with the
        columns and units of the warehouse's tables. If nothing can be judged, `evaluation.note` says why.

    Raises:
        ConfigError: The settings are invalid.
    """
    config = config or FarmConfig()
    settings = config.section("evaluation", EvaluationSettings)
    if not len(turbines) or data_from is None or data_until is None:
        return _tables(
            method, {"is_judged": False, "note": "Warnings cannot be checked against failures: there is no SCADA data."}
        )
    work_orders = conform(work_orders, WORK_ORDERS)
    components = recorded_components(work_orders)
    if settings.components is not None and not work_orders.empty:
        components = frozenset(settings.components)
    scope = Scope(tuple(sorted(set(turbines))), components, *settings.period(data_from, data_until))
    if scope.start >= scope.end:
        note = f"Warnings cannot be checked yet: no data lies between {scope.start:%Y-%m-%d} and the end of the period."
        return _tables(method, {"is_judged": False, "note": note})

    warning_settings = config.section("warnings", WarningSettings)
    readings_of = partial(_readings, method, indicators_of, work_orders, outcomes or {}, warning_settings, timeline)
    scaled, judged_at = _warnings_by_scale(readings_of, scope, config, map_turbines)
    scored_share = _scored_share(judged_at, scope)
    scope = replace(scope, judged_years=sum(judged_days(times, scope) for times in judged_at) / DAYS_PER_YEAR)
    summary = {
        "period_start": scope.start,
        "period_end": scope.end,
        "turbines": len(scope.turbines),
        "turbine_years": scope.turbine_years,
        "scored_share": scored_share,
        "components": ", ".join(sorted(components)) or None,
    }
    if "kind" in warnings:  # the farm's limits are listed under the lead method, but are not evaluated
        warnings = warnings[warnings["kind"] != LIMIT]
    judgement = Judgement.of(warnings, work_orders, scope)
    if not scope.turbine_years:
        note = "Warnings cannot be checked against failures: the method has no indicator with a limit in the period."
        return _tables(method, {**summary, "is_judged": False, "note": note})

    verdicts = _verdicts(judgement)
    summary |= {"is_judged": bool(components), **_figures(judgement, config)}
    if components:
        summary["provisional_false_warnings"] = verdicts["is_provisional"].sum()
    else:
        summary["note"] = "Warnings cannot be checked against failures, as no work order names a component."
    curve = [
        {"threshold_scale": scale, **_figures(Judgement.of(rows, work_orders, scope), config)}
        for scale, rows in scaled.items()
    ]
    return _tables(
        method,
        summary,
        evaluation_failures=_failures(judgement, config),
        evaluation_warnings=verdicts,
        evaluation_curve=pd.DataFrame(curve),
    )


def judged_days(judged_at: np.ndarray, scope: Scope) -> float:
    """New in 0.3. How many days of the period one turbine's indicators cover.

    A daily indicator covers its day. A slower one covers the usual time between two of them, such as a week.

    Args:
        judged_at: The indicators' times, in microseconds since 1970.
        scope: Gives the period.
    """
    day_ends = np.unique(-(-judged_at // DAY) * DAY)
    steps = np.diff(day_ends)
    usual_step = np.quantile(steps, 0.25, method="lower") if len(steps) else DAY
    starts = day_ends - np.minimum(np.append(usual_step, steps), usual_step)[: len(day_ends)]
    period = microseconds(pd.DatetimeIndex([scope.start, scope.end]))
    return float((day_ends.clip(*period) - starts.clip(*period)).sum() / DAY)


def _scored_share(judged_at: list[np.ndarray], scope: Scope) -> float:
    """The share of the period's turbine-months in which the method had an indicator."""
    start, end = microseconds(pd.DatetimeIndex([scope.start, scope.end]))
    inside = (times[(times > start) & (times <= end)] for times in judged_at)
    scored = sum(len(np.unique((times - 1).astype("datetime64[us]").astype("datetime64[M]"))) for times in inside)
    return scored / (len(scope.turbines) * (months_apart(month_of(scope.start), month_of(scope.end - STEP)) + 1))


def _tables(method: str, summary: dict[str, Any], **others: pd.DataFrame) -> dict[str, pd.DataFrame]:
    frames = {"evaluation": pd.DataFrame([summary]), **others}
    return {
        name: conform(frames[name].assign(method=method), schema) if name in frames else empty_frame(schema)
        for name, schema in SCHEMAS.items()
    }


def _warnings_by_scale(
    readings_of: Callable[[str, float], Readings | None],
    scope: Scope,
    config: FarmConfig,
    map_turbines: Callable[..., Iterable[Any]],
) -> tuple[dict[float, pd.DataFrame], list[np.ndarray]]:
    """The warnings that each scale of the limits would have raised, and when each turbine was judged."""
    scales = sorted({1.0, *config.section("evaluation", EvaluationSettings).threshold_scales})
    raised: dict[float, list[tuple[str, str, int]]] = {scale: [] for scale in scales}
    judged_at = []
    of_turbine = partial(_raisings, readings_of, scales)
    for times, by_scale in map_turbines(of_turbine, scope.turbines):
        judged_at.append(times)
        for scale, rows in by_scale.items():
            raised[scale] += rows
    frames = {
        scale: pd.DataFrame(rows, columns=["turbine_id", "component", "raised_at"]).astype(
            {"raised_at": "datetime64[us]"}
        )
        for scale, rows in raised.items()
    }
    return frames, judged_at


def _readings(
    method: str,
    indicators_of: Callable[[str], pd.DataFrame],
    work_orders: pd.DataFrame,
    outcomes: Mapping[str, Sequence[CaseOutcome]],
    settings: WarningSettings,
    timeline: np.ndarray | None,
    turbine: str,
    lowest_scale: float,
) -> Readings | None:
    indicators, given = indicators_of(turbine), outcomes.get(turbine, ())
    if indicators.empty:
        return None
    orders = work_orders[work_orders["turbine_id"] == turbine]
    return Readings.of(with_raised_limits(indicators, given), orders, settings, timeline, lowest_scale, method, given)


def _raisings(
    readings_of: Callable[[str, float], Readings | None], scales: list[float], turbine: str
) -> tuple[np.ndarray, dict[float, list[tuple[str, str, int]]]]:
    """When the turbine was judged, and its warnings at each scale."""
    if (readings := readings_of(turbine, min(scales))) is None:
        return np.empty(0, int), {}
    return readings.judged_at, {
        scale: [(turbine, episode.component, episode.raised_at) for episode in readings.episodes(scale)]
        for scale in scales
    }


def _figures(judgement: Judgement, config: FarmConfig) -> dict[str, Any]:
    count = len(judgement.warnings)
    rate = {"warnings": count, "warnings_per_turbine_year": count / judgement.scope.turbine_years}
    if not judgement.scope.components:
        return rate
    figures = {_COUNTS_OF_WARNINGS.get(name, name): value for name, value in judgement.figures().items()}
    figures["missed"] = figures["failures"] - figures["anticipated"]
    if figures["failures"]:
        figures["recall"] = figures["anticipated"] / figures["failures"]
        figures["recall_by_chance"] = figures["anticipated_by_chance"] / figures["failures"]
    else:
        figures["f1"] = figures["p_value"] = None
    return {**rate, **figures, **total_savings(judgement, config.costs)}


def _failures(judgement: Judgement, config: FarmConfig) -> pd.DataFrame:
    true = judgement.warnings.reindex(judgement.first_warning, columns=["warning_id", "raised_at"])
    return judgement.failures.rename(columns={"started_at": "failed_at"}).assign(
        is_anticipated=judgement.first_warning >= 0,
        warning_id=true["warning_id"].to_numpy(),
        raised_at=true["raised_at"].to_numpy(),
        lead_days=np.floor(judgement.lead_days),
        savings_eur=failure_savings(judgement, config.costs),
    )


def _verdicts(judgement: Judgement) -> pd.DataFrame:
    is_recent = judgement.warnings["raised_at"] + pd.Timedelta(days=MAX_LEAD_DAYS) >= judgement.scope.end
    return judgement.warnings.assign(
        verdict=judgement.verdicts if judgement.scope.components else "unjudged",
        is_provisional=is_recent & (judgement.verdicts == "false"),
        failed_at=judgement.failures["started_at"].reindex(judgement.failure_of).to_numpy(),
    )
