from datetime import date

import numpy as np
import pandas as pd
import pytest

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.contract import INDICATORS
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.storage.lake import Lake, conform

T = pd.Timestamp
COSTS = {
    "gearbox": {"replacement": 100_000, "repair": 40_000, "inspection": 5_000},
    "generator": {"replacement": 60_000, "repair": 15_000, "inspection": 1_000},
}
ORDERS = conform(
    pd.DataFrame(
        [
            ("A", T("2020-07-01 12:00"), "gearbox", "Pump"),
            ("B", T("2020-09-01"), "generator", "Winding"),
            ("no SCADA", T("2020-09-01"), "generator", "Winding"),
        ],
        columns=["turbine_id", "started_at", "component", "description"],
    ),
    WORK_ORDERS,
)
PEAKS = {
    ("A", "gearbox"): {"2020-02-10": 2, "2020-06-01": 1.4, "2020-12-01": 1.2},
    ("B", "gearbox"): {"2020-05-01": 2.5},
    ("B", "generator"): {"2020-08-20": 0.85},
    ("B", "yaw"): {"2020-05-01": 2.5},
}


def indicators():
    days = pd.date_range("2020-02-02", "2021-01-01")
    return pd.concat(
        conform(
            pd.DataFrame({"ts": days, "value": [peaks.get(f"{day:%Y-%m-%d}", 0) for day in days]}).assign(
                name=component, component=component, threshold=1
            ),
            INDICATORS,
        ).assign(turbine_id=turbine)
        for (turbine, component), peaks in PEAKS.items()
    )


def run(orders=ORDERS, rows=None, turbines="AB", timeline=None, **config):
    rows = indicators() if rows is None else rows
    fleet = [History.from_clean(turbine, pd.DataFrame(), work_orders=orders) for turbine in turbines]
    warnings = raise_fleet_warnings("m", rows, fleet)

    def of(turbine):
        return rows if rows.empty else rows[rows["turbine_id"] == turbine]

    period = T("2020-01-09"), T("2021-01-01")
    return evaluate("m", warnings, of, orders, list(turbines), *period, FarmConfig(**config), timeline)


@pytest.fixture(scope="module")
def tables():
    return run(costs=COSTS)


def test_figures_and_savings(tables):
    (row,) = tables["evaluation"].itertuples()
    assert (row.period_start, row.period_end, row.scored_share) == (T("2020-04-01"), T("2021-01-01"), 1)
    assert (row.failures, row.anticipated, row.missed, row.median_lead_days) == (2, 1, 1, 30)
    assert (row.warnings, row.false_warnings, row.provisional_false_warnings, row.other_warnings) == (4, 2, 1, 1)
    assert row.false_per_turbine_year == pytest.approx(2 / (2 * 275 / 365.25))
    assert (row.true_savings_eur, row.missed_cost_eur, row.false_cost_eur) == (30_000, 60_000, 10_000)
    assert (row.savings_eur, row.savings_without_warnings_eur) == (-40_000, -160_000)


@pytest.mark.parametrize("every", [1, 7])
def test_a_gap_in_the_data_does_not_flatter_the_rate(every):
    rows = indicators()
    rows = rows[(rows["ts"] - T("2020-04-01")).dt.days % every == 0]
    rows = rows[~rows["ts"].between("2020-07-01", "2020-09-09", inclusive="right")]
    rows.loc[(rows["ts"] == "2020-04-08") & (rows["component"] == "gearbox"), "value"] = 2
    tables = run(rows=rows)
    (row,) = tables["evaluation"].itertuples()
    assert row.turbine_years == pytest.approx(2 * (275 - 70) / 365.25, rel=0.01)
    assert row.false_per_turbine_year == row.false_warnings / row.turbine_years > 0
    assert (
        tables["evaluation_curve"].set_index("threshold_scale")["false_per_turbine_year"][1]
        == row.false_per_turbine_year
    )


def test_a_day_that_became_known_late_still_counts_as_judged(tables):
    hours = pd.date_range("2020-01-09", "2021-01-01", freq="h")
    timeline = hours[(hours.hour > 0) | (hours.day % 3 > 0)]  # every third night has a gap
    late = run(timeline=timeline.to_numpy())["evaluation"]
    assert late["turbine_years"].item() == tables["evaluation"]["turbine_years"].item()


def test_each_failure_and_warning_is_accounted_for(tables):
    caught, missed = tables["evaluation_failures"].itertuples()
    verdicts = tables["evaluation_warnings"].set_index("warning_id")
    assert (caught.lead_days, caught.savings_eur, missed.savings_eur) == (30, 30_000, -60_000)
    assert not missed.is_anticipated
    assert pd.isna(missed.warning_id)
    assert verdicts["verdict"].tolist() == ["false", "other", "true", "false"]
    assert verdicts.loc[caught.warning_id, "failed_at"] == caught.failed_at


def test_the_curve_passes_through_the_real_warnings(tables):
    curve = tables["evaluation_curve"].set_index("threshold_scale")
    assert curve.loc[[0.8, 1, 1.25, 2, 3], ["anticipated", "false_warnings"]].to_numpy().tolist() == [
        [2, 2], [1, 2], [1, 1], [0, 1], [0, 0],
    ]  # fmt: skip
    assert curve.loc[1].tolist() == tables["evaluation"].loc[0, curve.columns].tolist()


def test_without_work_orders_nothing_is_judged():
    tables = run(orders=pd.DataFrame(), costs=COSTS)
    (row,) = tables["evaluation"].itertuples()
    assert not row.is_judged
    assert "no work order" in row.note
    assert row.warnings_per_turbine_year == pytest.approx(4 / row.turbine_years)
    assert np.isnan([row.false_warnings, row.false_per_turbine_year, row.anticipated, row.savings_eur]).all()
    assert set(tables["evaluation_warnings"]["verdict"]) == {"unjudged"}
    assert tables["evaluation_curve"]["false_warnings"].isna().all()


def test_a_method_that_never_scored_gets_no_clean_record():
    (row,) = run(rows=pd.DataFrame())["evaluation"].itertuples()
    assert not row.is_judged
    assert pd.isna(row.false_warnings)
    assert run(turbines="ABCD")["evaluation"]["scored_share"].tolist() == [0.5]


def test_missing_costs_are_named():
    (row,) = run(costs={"gearbox": COSTS["gearbox"]})["evaluation"].itertuples()
    assert row.savings_eur == 20_000
    assert "leave out generator" in row.note
    assert run()["evaluation"]["savings_eur"].isna().all()


@pytest.mark.parametrize(
    ("settings", "until", "period"),
    [
        ({}, "2020-03-05", ("2020-02-01", "2020-03-05")),
        ({"warm_up_months": 6}, "2021-01-01", ("2020-07-01", "2021-01-01")),
        ({"start": date(2020, 6, 1), "end": "2020-08-01"}, "2021-01-01", ("2020-06-01", "2020-08-01")),
        ({"start": "2010-01-01", "end": "2030-01-01"}, "2021-01-01", ("2020-01-01", "2021-01-01")),
    ],
)
def test_the_period(settings, until, period):
    assert EvaluationSettings(**settings).period(T("2020-01-09"), T(until)) == tuple(map(T, period))


def test_a_period_without_data_is_said_to_be_so():
    assert "no data lies" in run(evaluation={"start": "2022-01-01"})["evaluation"]["note"][0]
    with pytest.raises(ConfigError, match="start must come before end"):
        run(evaluation={"start": "2022-01-01", "end": "2021-01-01"})


def test_tables_fit_the_lake(tables, tmp_path):
    empty = evaluate("m", pd.DataFrame(), lambda _: pd.DataFrame(), pd.DataFrame(), [], None, None)
    quiet = run(rows=indicators().assign(value=0.0), costs=COSTS)
    assert quiet["evaluation"]["savings_eur"].tolist() == [-160_000]
    for frames in (tables, empty, quiet):
        for name, schema in SCHEMAS.items():
            assert Lake(tmp_path).write(name, None, "m", frames[name], schema=schema).rows == len(frames[name])


def test_the_farm_s_limits_do_not_count_for_or_against_the_method():
    rows = indicators()
    limit = {
        "warning_id": "w",
        "turbine_id": "A",
        "component": "gearbox",
        "raised_at": T("2020-06-20"),
        "kind": "limit",
    }
    scope = ORDERS, ["A"], T("2020-01-09"), T("2021-01-01")
    (row,) = evaluate("m", pd.DataFrame([limit]), lambda _: rows[rows["turbine_id"] == "A"], *scope)[
        "evaluation"
    ].itertuples()
    assert (row.warnings, row.anticipated) == (0, 0)
