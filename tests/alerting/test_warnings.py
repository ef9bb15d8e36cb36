from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wind_assets.alerting.warnings import FIXED_AT_RAISING, WARNINGS, raise_fleet_warnings, raise_warnings
from wind_assets.detectors.contract import INDICATORS
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.storage.lake import Lake, conform

OIL = "gearbox_oil_temp_c"


def day(number):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(number, unit="D")


def series(values, every=1, name="oil", component="gearbox", **columns):
    rows = {"ts": day(np.arange(len(values)) * every), "name": name, "value": np.array(values, dtype=float)}
    frame = pd.DataFrame({**rows, "threshold": 1.0, "component": component, **columns})
    return conform(frame.dropna(subset="value"), INDICATORS)


def history(orders=(), alarms=(), logged=(), turbine="A"):
    orders = pd.DataFrame(orders, columns=["started_at", "ended_at", "component", "description"])
    alarms = pd.DataFrame(alarms, columns=["started_at", "episode_started_at", "component", "category", "template"])
    empty = History.from_clean(turbine, pd.DataFrame())
    return replace(
        empty,
        work_orders=conform(orders, WORK_ORDERS),
        alarms=conform(alarms, ALARMS),
        logged_days=pd.DatetimeIndex([day(number) for number in logged]),
    )


def lives(indicators, logs=None, **options):
    warnings = raise_warnings("m", indicators, logs or history(), **options)
    return [
        (row.raised_at, *((None, None) if pd.isna(row.closed_at) else (row.closed_at, row.close_reason)))
        for row in warnings.itertuples()
    ]


def test_a_flapping_indicator_is_one_episode_until_it_has_recovered():
    values = [0, 2, 0, 0, 2] + [0] * 15 + [2]
    assert lives(series(values)) == [(day(1), day(18), "recovery"), (day(20), None, None)]


def test_touching_the_limit_or_lacking_a_component_or_limit_opens_nothing():
    rows = [series([1, 1]), series([5], name="b", component=None), series([5], name="c", threshold=np.nan)]
    warnings = raise_warnings("m", pd.concat(rows), history())
    assert warnings.empty
    assert list(warnings.columns) == WARNINGS.names


def test_staying_just_within_the_limit_takes_longer_to_close():
    assert lives(series([2] + [0.9] * 41)) == [(day(0), None, None)]
    assert lives(series([2] + [0.9] * 42)) == [(day(0), day(42), "recovery")]


def test_missing_days_are_not_recovery():
    values = [0, 2] + [0] * 4 + [np.nan] * 100 + [0] * 10
    assert lives(series(values[:-1])) == [(day(1), None, None)]
    assert lives(series(values)) == [(day(1), day(115), "recovery")]


def test_a_silent_sensor_is_not_cleared_by_its_neighbour():
    assert lives(pd.concat([series([0, 2]), series([0] * 90, name="other")])) == [(day(1), None, None)]


@pytest.mark.parametrize(("every", "closed"), [(1 / 24, 14 + 1 / 24), (7, 21), (14, 42)])
def test_recovery_suits_each_cadence(every, closed):
    rows = series([0, 2] + [0] * 400).assign(ts=day(0) + np.arange(402) * pd.Timedelta(hours=round(every * 24)))
    assert lives(rows)[0][1] == day(closed).round("h")


def test_indicators_of_one_component_share_an_episode_and_others_do_not():
    rows = [
        series([2] + [0] * 40),
        series([0] * 10 + [2] + [0] * 30, name="bearing"),
        series([0, 0, 2], name="stator", component="generator"),
    ]
    assert lives(pd.concat(rows)) == [(day(0), day(24), "recovery"), (day(2), None, None)]


def test_an_indicator_that_moves_between_components_still_recovers():
    rows = series([2] + [0] * 14, component=["gearbox"] + ["generator"] * 14)
    assert lives(rows) == [(day(0), day(14), "recovery")]


def test_a_repair_closes_and_only_later_evidence_reopens():
    logs = history([(day(3.5), None, "gearbox", "Pump replaced"), (day(1.5), None, "generator", "Brushes")])
    assert lives(series([2] * 10), logs) == [(day(0), day(3.5), "repair"), (day(6), None, None)]
    first, second = raise_warnings("m", series([2] * 10), logs).itertuples()
    assert pd.isna(first.last_work_order)
    assert (second.last_work_order, second.last_work_order_at) == ("Pump replaced", day(3.5))


def test_work_dated_after_the_data_closes_nothing():
    rows, logs = series([0, 2, 2]), history([(day(9), None, "gearbox", "Planned oil change")])
    assert lives(rows, logs) == lives(rows, logs, timeline=day(np.arange(9)).to_numpy()) == [(day(1), None, None)]
    assert lives(rows, logs, timeline=day(np.arange(10)).to_numpy()) == [(day(1), day(9), "repair")]


def test_a_week_that_holds_the_repair_does_not_reopen():
    logs = history([(day(8), day(9), "gearbox", None)])
    assert lives(series([2] * 4, every=7), logs) == [(day(0), day(8), "repair"), (day(21), None, None)]


def test_the_timeline_delays_what_a_gap_hid_and_drops_what_lies_beyond_it():
    timeline = day(np.array([0, 0.5, 3.25, *range(4, 15), 16.5])).to_numpy()
    assert lives(series([0, 2] + [0] * 15 + [2]), timeline=timeline) == [(day(3.25), day(16.5), "recovery")]


def test_evidence_and_sentence():
    alarms = [
        (day(18), day(18), "gearbox", "warning", "Oil hot"),
        (day(18.1), day(18), "gearbox", "warning", "Oil hot"),
        (day(19), day(19), "gearbox", "routine", "Pump on"),
        (day(19), day(19), "generator", "fault", "Stator hot"),
        (day(1), day(1), "gearbox", "fault", "Long ago"),
        (day(20), day(20), "gearbox", "fault", "Not yet known"),
    ]
    rows = [
        series([0] * 20 + [1.2, 3], signal=OIL, measured=[50] * 20 + [56.25, 62], expected=50, peer_residual=0.3),
        series([0] * 20 + [1.1, 0], name="bearing", signal="gearbox_bearing_1_temp_c"),
    ]
    logs = history([(day(5), None, "gearbox", "Oil change")], alarms, range(30))
    (warning,) = raise_warnings("m", pd.concat(rows), logs).itertuples()
    assert warning.summary == (
        "A gearbox: gearbox oil temperature is 56.2 °C, 6.2 °C above the expected 50.0 °C. "
        "The other turbines are 0.3 °C above expected. Also unusual: gearbox bearing 1 temperature. "
        "1 alarm on this part came before the warning: Oil hot (1). "
        'The last work order on this part was 15 days earlier: "Oil change". '
        "Check the oil level, pump, filter and cooler, take an oil sample, and inspect the bearings."
    )
    assert (warning.signals, warning.related_alarms) == (f"{OIL}, gearbox_bearing_1_temp_c", "Oil hot (1)")
    assert (warning.severity, warning.current_severity, warning.peak_severity) == ("medium", "high", "high")
    assert (warning.measured, warning.latest_measured, warning.latest_at) == (56.25, 62, day(21))


def test_the_printed_figures_add_up_and_a_long_remark_is_cut():
    rows = series([0] * 5 + [2], signal=OIL, measured=33.14, expected=29.36, peer_residual=-0.02)
    logs = history([(day(1), None, "gearbox", "Oil\nchange " * 50)])
    (summary,) = raise_warnings("m", rows, logs)["summary"]
    assert "33.1 °C, 3.7 °C above the expected 29.4 °C. The other turbines are as expected." in summary
    assert f'"{"Oil change " * 7}…"' in summary


def test_no_log_differs_from_no_alarms():
    rows = series([0, 0, 2])
    assert raise_warnings("m", rows, history())["related_alarm_count"].isna().all()
    assert raise_warnings("m", rows, history(logged=[0, 1]))["related_alarm_count"].tolist() == [0]


def test_a_broken_sensor_is_never_high_and_gets_its_own_advice():
    rows = series([9], kind="sensor", signal=OIL, measured=205, expected=50)
    (warning,) = raise_warnings("m", rows, history()).itertuples()
    assert warning.severity == "medium"
    assert "wiring" in warning.summary


@pytest.mark.parametrize(("deviation", "severity"), [(0.7, "low"), (3, "medium"), (6, "high"), (-6, "high")])
def test_a_temperature_s_severity_needs_a_deviation_of_some_size(deviation, severity):
    warnings = raise_warnings("m", series([9], signal=OIL, measured=50 + deviation, expected=50), history())
    assert warnings[["severity", "peak_severity", "current_severity"]].to_numpy().tolist() == [[severity] * 3]


@pytest.mark.parametrize(("calm_days", "latest"), [(5, ("high", 58, day(0))), (20, ("low", 50.7, day(20)))])
def test_the_latest_reading_is_one_that_shows_the_current_severity(calm_days, latest):
    rows = series([3] * (1 + calm_days), signal=OIL, measured=[58] + [50.7] * calm_days, expected=50)
    (warning,) = raise_warnings("m", rows, history()).itertuples()
    assert (warning.current_severity, warning.latest_measured, warning.latest_at) == latest


def test_every_component_has_its_own_advice():
    rows = pd.concat(series([2], name=component, component=component) for component in COMPONENTS)
    assert raise_warnings("m", rows, history())["advice"].nunique() == len(COMPONENTS)


@pytest.mark.parametrize("seed", range(4))
def test_cutting_the_input_changes_no_earlier_warning(seed):
    rng = np.random.default_rng(seed)

    def noisy(name, component, every):
        count = 400 // every
        values = np.where(rng.random(count) < 0.2, np.nan, rng.exponential(0.28 * every**0.4, count))
        return series(values, every, name, component, signal=OIL, measured=rng.normal(55, 5, count), expected=50)

    rows = pd.concat([noisy("a", "gearbox", 1), noisy("b", "gearbox", 7), noisy("c", "generator", 1)])
    starts = day(rng.uniform(0, 400, 8)).round("min")
    logs = history(
        [(start, start + pd.Timedelta(days=9), "gearbox", "Work") for start in starts],
        [(at, at, "gearbox", "fault", "Trip") for at in day(rng.uniform(0, 400, 30)).round("min")],
        range(100, 300),
    )
    whole = raise_warnings("m", rows, logs)
    assert len(whole) > 5
    for cut in whole["raised_at"]:
        known = raise_warnings("m", rows[rows["ts"] <= cut], logs.between(None, cut))
        earlier = whole[whole["raised_at"] <= cut]
        fixed = list(FIXED_AT_RAISING)
        pd.testing.assert_frame_equal(known[fixed], earlier[fixed], check_dtype=False)
        assert known["closed_at"][earlier["closed_at"] < cut].equals(earlier["closed_at"][earlier["closed_at"] < cut])


def test_fleet_warnings_have_distinct_ids_and_fit_the_lake(tmp_path):
    rows = pd.concat([series([2]).assign(turbine_id=turbine) for turbine in "AB"])
    fleet = [history(turbine=turbine) for turbine in "ABC"]
    warnings = pd.concat([raise_fleet_warnings(method, rows, fleet) for method in "mn"])
    assert warnings["warning_id"].nunique() == 4
    assert Lake(tmp_path).write("warnings", None, "m", warnings, schema=WARNINGS).rows == 4


def test_settings_are_read_and_checked():
    config = FarmConfig(warnings={"recovery_days": 3})
    assert lives(series([2, 0, 0, 0]), config=config) == [(day(0), day(3), "recovery")]
    with pytest.raises(ConfigError, match=r"\[warnings\].*medium_ratio must not exceed"):
        lives(series([2]), config=FarmConfig(warnings={"medium_ratio": 9}))


def test_a_bad_sensor_neither_masks_nor_closes_the_warning_of_its_part():
    sensor = {"kind": "sensor", "signal": OIL, "name": "oil:sensor"}
    rows = pd.concat([series([2] + [0] * 20, **sensor), series([0] * 5 + [2], signal=OIL, kind="drift")])
    assert lives(rows) == [(day(0), day(14), "recovery"), (day(5), None, None)]
    together = pd.concat([series([2], **sensor), series([2]), series([2], kind="sensor", signal="b", name="b")])
    assert raise_warnings("m", together, history())["warning_id"].nunique() == 3


@pytest.mark.parametrize(("kind", "closes"), [("corrective", True), ("preventive", False), ("inspection", False)])
def test_only_corrective_work_closes_a_warning(kind, closes):
    logs = history([(day(1.5), None, "gearbox", "Work")])
    logs = replace(logs, work_orders=logs.work_orders.assign(kind=kind))
    assert lives(series([2] * 3), logs) == [(day(0), day(1.5), "repair") if closes else (day(0), None, None)]


def test_a_day_with_a_caveat_is_no_recovery():
    assert lives(series([2] + [0] * 50, caveat="unlearnt")) == [(day(0), None, None)]
