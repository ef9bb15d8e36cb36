import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from wind_assets.evaluation.scoring import Judgement, Scope, score_warnings
from wind_assets.farm.errors import WindAssetsError


def day(number):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(number, unit="D")


def events(time, *rows):
    return pd.DataFrame(
        [(turbine, part, day(at)) for turbine, part, at in rows], columns=["turbine_id", "component", time]
    )


def verdicts(raised, failed):
    warnings = events("raised_at", *(("A", "gearbox", at) for at in raised))
    orders = events("started_at", *(("A", "gearbox", at) for at in failed))
    return Judgement.of(warnings, orders, Scope(("A",), frozenset({"gearbox"}), day(0), day(365))).verdicts.tolist()


@pytest.mark.parametrize(
    ("raised", "verdict"),
    [(39.99, "false"), (40, "true"), (98, "true"), (98.01, "late"), (100, "late"), (107, "late"), (107.01, "false")],
)
def test_the_edges_of_the_rule(raised, verdict):
    assert verdicts([raised], [100]) == [verdict]


def test_a_warning_answers_only_for_the_next_failure():
    assert verdicts([50, 60, 99, 103], [100, 120]) == ["true", "repeat", "late", "true"]


def test_figures_keep_to_turbine_component_and_period():
    warnings = events(
        "raised_at",
        ("A", "gearbox", 89.5),
        ("B", "gearbox", 90),
        ("A", "yaw", 90),
        ("C", "gearbox", 90),
        ("A", "gearbox", -1),
    )
    orders = events(
        "started_at",
        ("A", "gearbox", 100),
        ("A", "gearbox", 100),
        ("B", "generator", 100),
        ("B", "other", 100),
        ("C", "gearbox", 100),
    )
    figures = score_warnings(warnings, orders, ["A", "B"], day(0), day(365.25))
    expected = {"failures": 2, "anticipated": 1, "false": 1, "other": 1, "median_lead_days": 10, "f1": 0.5}
    assert {name: figures[name] for name in expected} == expected
    assert figures["false_per_turbine_year"] == 0.5
    assert figures["anticipated_by_chance"] == pytest.approx(58 / 365.25, abs=0.035)


def test_no_warnings_and_no_period():
    orders = events("started_at", ("A", "gearbox", 100))
    figures = score_warnings(pd.DataFrame(), orders, ["A"], day(0), day(200))
    assert (figures["anticipated"], figures["median_lead_days"], figures["p_value"]) == (0, None, 1)
    with pytest.raises(WindAssetsError, match="nothing to judge"):
        score_warnings(pd.DataFrame(), orders, ["A"], day(1), day(1))


@pytest.mark.parametrize(
    ("seed", "count", "start"), [(0, 3, "2016-04-01"), (1, 60, "2016-04-01"), (2, 90, "2017-06-01")]
)
def test_agrees_with_the_independent_scorer_on_edp(shared_data, tmp_path, seed, count, start):
    files = sorted((shared_data / "edp" / "work_orders").glob("*.csv"))
    log = pd.concat([pd.read_csv(path, sep=";", encoding="utf-8-sig") for path in files], ignore_index=True)
    orders = pd.DataFrame(
        {
            "turbine_id": log["Turbine_ID"],
            "component": log["Component"].str.lower(),
            "started_at": pd.to_datetime(log["Timestamp"]).dt.tz_localize(None),
        }
    )
    rng = np.random.default_rng(seed)
    near = orders.sample(count, replace=True, random_state=seed)
    leads = rng.choice([-8, -7, 0, 1, 2, 20, 45, 60, 61, 200], count) + rng.choice([0, 0, 0.25], count)
    warnings = near.assign(
        raised_at=near["started_at"] - pd.to_timedelta(leads, unit="D"),
        component=near["component"].where(rng.random(count) > 0.1, "yaw"),
    )
    warnings.to_csv(tmp_path / "warnings.csv", index=False)
    command = [sys.executable, shared_data.parent / "tools" / "referee.py", tmp_path / "warnings.csv", "--json"]
    theirs = json.loads(subprocess.run([*command, "--start", start], capture_output=True, check=True).stdout)

    ours = score_warnings(warnings, orders, ["T01", "T06", "T07", "T11"], start, "2018-01-01")
    for name, digits in {"false_per_turbine_year": 2, "f1": 3, "anticipated_by_chance": 2, "p_value": 3}.items():
        ours[name] = round(ours[name], digits)
    assert {name: ours[name] for name in theirs} == theirs
