"""Great Expectations suites on SCADA data, run once for any number of turbine-months.

Each month is first reduced to the few rows that could fail, so that memory stays small and no failure is missed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import STEP, month_of
from wind_assets.quality.clean import NOT_SIGNALS
from wind_assets.quality.reasons import VALUE_REASONS
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import STATES

CHECKS = {
    "months_are_not_held_back": "No month has too many broken rows.",
    "sensors_are_sound": "No signal has too many invalid values in a month.",
    "months_are_covered": "Not too many rows are missing between a month's first and last row.",
    "usable_rows_are_unique_and_on_grid": "No two usable rows share a time, and each starts a 10-minute step.",
    "values_are_in_range": "Every clean value lies in its signal's range, and every state is a known one.",
    "power_fits_rating": "Power is at most 120% of the turbine's rated power in farm.toml, or else of the farm's.",
}
"""What each check expects, by name."""
_OVERLOAD = 1.2
_LOAD = "share of rated power"

_Suite = list[tuple[str, Any]]


class Finding(NamedTuple):
    """A value that a check did not expect."""

    turbine: str
    month: str
    signal: str | None
    """None where the check is not about one signal."""
    value: str
    limit: str


@dataclass(frozen=True)
class CheckResult:
    """The outcome of one of `CHECKS`."""

    name: str
    examined: int
    """The number of turbine-months examined. 0 if the check had nothing to judge."""
    findings: tuple[Finding, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.findings

    @property
    def failing(self) -> tuple[tuple[str, str], ...]:
        """The pairs of turbine and month that failed, sorted."""
        return tuple(sorted({(finding.turbine, finding.month) for finding in self.findings}))

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(sorted({finding.signal for finding in self.findings if finding.signal}))


def validate(
    data_quality: pd.DataFrame, clean_months: Iterable[pd.DataFrame], config: FarmConfig
) -> dict[str, CheckResult]:
    """A result for each of `CHECKS`, from rows of `DATA_QUALITY` and from clean frames of one turbine-month each.

    Pass `clean_months` as a generator: one is held at a time.
    """
    results = {name: CheckResult(name, 0) for name in CHECKS}
    if len(data_quality):
        results |= _run(_shares(data_quality), _month_suite(config.section("quality", QualitySettings)))
    if reduced := [_rows_that_could_fail(rows) for rows in clean_months if len(rows)]:
        batch = pd.concat(reduced, ignore_index=True)
        registered = {turbine: entry.rated_power_kw for turbine, entry in config.turbine.items()}
        ratings = pd.Series(
            [registered.get(turbine) or config.rated_power_kw for turbine in batch["turbine_id"]], dtype=float
        )
        if "active_power_kw" in batch and ratings.notna().any():
            batch[_LOAD] = batch["active_power_kw"] / ratings
        results |= _run(batch, _row_suite(list(batch.columns), config))
    return results


def _shares(counts: pd.DataFrame) -> pd.DataFrame:
    invalid = counts[[f"{reason}_values" for reason in VALUE_REASONS if reason != "listed"]].sum(axis=1)
    shares = counts[["turbine_id", "month", "signal"]].assign(
        bad_row_share=counts["broken_rows"] / counts["present_rows"],
        invalid_share=invalid / (invalid + counts["valid_values"]),
        coverage_share=counts["present_rows"] / ((counts["last_ts"] - counts["first_ts"]) / STEP + 1),
    )
    return shares.reset_index(drop=True)


def _month_suite(settings: QualitySettings) -> _Suite:
    return [
        ("months_are_not_held_back", _between("bad_row_share", None, settings.hold_back_share)),
        ("sensors_are_sound", _between("invalid_share", None, settings.max_invalid_share, names_signals=True)),
        ("months_are_covered", _between("coverage_share", settings.min_coverage_share, None)),
    ]


def _rows_that_could_fail(month: pd.DataFrame) -> pd.DataFrame:
    """Reduce a month to the rows that could fail a check: extremes, one per state, a duplicate and an off-grid row."""
    names = [name for name in month.columns if name not in NOT_SIGNALS]
    values = month[names].to_numpy(float, na_value=np.nan)
    usable_ts = month["ts"].where(month["is_usable"])
    seconds_off_grid = (usable_ts - usable_ts.dt.floor(STEP)).dt.total_seconds()
    repeated = usable_ts[usable_ts.duplicated() & usable_ts.notna()].head(1)
    picks = [
        np.where(np.isnan(values), np.inf, values).argmin(0),
        np.where(np.isnan(values), -np.inf, values).argmax(0),
        np.flatnonzero(~month["operating_state"].duplicated()),
        np.flatnonzero(usable_ts.isin(repeated))[:2],
        np.flatnonzero(seconds_off_grid > 0)[:1],
    ]
    rows = np.unique(np.concatenate(picks))
    turbine = month["turbine_id"].iloc[0]
    return pd.DataFrame(
        {
            **dict(zip(names, values[rows].T, strict=True)),
            "turbine_id": turbine,
            "month": month_of(month["ts"].iloc[0]),
            "operating_state": month["operating_state"].array[rows],
            "turbine and time": (f"{turbine} " + usable_ts.iloc[rows].astype("str")).array,
            "seconds off grid": seconds_off_grid.array[rows],
        }
    )


def _row_suite(columns: list[str], config: FarmConfig) -> _Suite:
    from great_expectations import expectations

    suite: _Suite = [
        ("usable_rows_are_unique_and_on_grid", expectations.ExpectColumnValuesToBeUnique(column="turbine and time")),
        ("usable_rows_are_unique_and_on_grid", _between("seconds off grid", 0, 0)),
        (
            "values_are_in_range",
            expectations.ExpectColumnValuesToBeInSet(column="operating_state", value_set=[*STATES]),
        ),
    ]
    suite += [
        ("values_are_in_range", _between(name, signal.min, signal.max, names_signals=True))
        for name, signal in config.catalogue.items()
        if name in columns and (signal.min, signal.max) != (None, None)
    ]
    if _LOAD in columns:
        suite.append(("power_fits_rating", _between(_LOAD, None, _OVERLOAD)))
    return suite


def _between(column: str, low: float | None, high: float | None, names_signals: bool = False) -> Any:
    from great_expectations.expectations import ExpectColumnValuesToBeBetween

    meta = {"names_signals": names_signals}
    return ExpectColumnValuesToBeBetween(column=column, min_value=low, max_value=high, meta=meta)


def _run(batch: pd.DataFrame, suite: _Suite) -> dict[str, CheckResult]:
    findings: dict[str, list[Finding]] = {name: [] for name, _ in suite}
    for name, expectation in suite:
        expectation.meta = {**(expectation.meta or {}), "check": name}
    for outcome in _validate(batch, [expectation for _, expectation in suite]):
        meta, arguments = outcome.expectation_config.meta, outcome.expectation_config.kwargs
        if "element_count" not in outcome.result:
            raise RuntimeError(f"Great Expectations could not judge {arguments['column']}: {outcome.exception_info}")
        for row in batch.loc[outcome.result.get("unexpected_index_list", [])].to_dict("records"):
            signal = row.get("signal", arguments["column"]) if meta.get("names_signals") else None
            findings[meta["check"]].append(Finding(row["turbine_id"], row["month"], signal, *_as_text(row, arguments)))
    examined = len(batch[["turbine_id", "month"]].drop_duplicates())
    return {name: CheckResult(name, examined, tuple(dict.fromkeys(found))) for name, found in findings.items()}


def _as_text(row: dict[Any, Any], arguments: dict[str, Any]) -> tuple[str, str]:
    """The unexpected value and its limit."""
    value, low, high = row[arguments["column"]], arguments.get("min_value"), arguments.get("max_value")
    if isinstance(value, str):
        return value, "a known state" if "value_set" in arguments else "once"
    style = ".1%" if "share" in arguments["column"] else "g"
    return format(
        value, style
    ), f"at least {low:{style}}" if low is not None and value < low else f"at most {high:{style}}"


def _validate(batch: pd.DataFrame, expectations: list[Any]) -> list[Any]:
    import great_expectations as gx
    from great_expectations.data_context.types import base

    project = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=project, mode="ephemeral")
    asset = context.data_sources.add_pandas("scada").add_dataframe_asset("scada")
    rows = asset.add_batch_definition_whole_dataframe("whole").get_batch({"dataframe": batch})
    return rows.validate(gx.ExpectationSuite("scada", expectations), result_format="COMPLETE").results
