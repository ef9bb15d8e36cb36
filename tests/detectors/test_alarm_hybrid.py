import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support import simulated_fleet
from wind_assets.detectors.alarm_hybrid._alarms import key_alarm_times
from wind_assets.detectors.alarm_hybrid._autoencoder import judge_rows
from wind_assets.detectors.alarm_hybrid._inputs import training_inputs
from wind_assets.detectors.alarm_hybrid._weeks import against_peers, week_ends
from wind_assets.detectors.alarm_hybrid.detector import AlarmHybrid
from wind_assets.detectors.alarm_hybrid.ranking import rank_farm
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.detectors.walk_forward import chart_turbine, score_month
from wind_assets.farm.errors import ConfigError
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Scenario

DEFAULTS = AlarmHybridSettings()
MONDAYS = pd.date_range("2024-01-08", periods=8, freq="7D", unit="us")
ALL_DAYS = pd.date_range("2024-01-01", MONDAYS[-1])
QUIET, HIGH = 0.0, 0.5


def alarms(*entries):
    """Entries are (time, message) and overrides; each is its own episode unless it says otherwise."""
    rows = [
        {"started_at": pd.Timestamp(time), "episode_started_at": pd.Timestamp(time), "message": text, "template": text}
        | {"component": "generator", "category": "warning", **dict(*changes)}
        for time, text, *changes in entries
    ]
    return pd.DataFrame(rows)


def indicators_of(shares, turbine="A", **logs):
    scores = pd.DataFrame({"ts": MONDAYS[: len(shares)], "share": shares}).assign(
        component="generator", share_limit=0.1, signal="generator_stator_1_temp_c", measured=90.0, expected=80.0
    )
    return chart_turbine(AlarmHybrid(), [scores], History(turbine, pd.DataFrame(), **logs))


def health_of(shares, **logs):
    rows = indicators_of(shares, **logs).query("name == 'generator_health'").reset_index(drop=True)
    return rows.join(pd.DataFrame(map(json.loads, rows["detail"])))


def compared(shares):
    scores = pd.DataFrame({"share": shares}).assign(ts=MONDAYS[0], component="generator", usual_share=0.01)
    return against_peers(scores, DEFAULTS)


@pytest.fixture(scope="module")
def history():
    return simulated_fleet(Scenario(turbines=1, days=60))[0]


@pytest.fixture(scope="module")
def reference(history):
    return ReferenceSet.at(history, pd.Timestamp("2024-02-01"))


@pytest.fixture(scope="module")
def model(reference):
    return AlarmHybrid(AlarmHybridSettings(epochs=6, layouts=((12, 1), (12, 4)))).fit(reference)


def test_a_week_ends_on_the_next_monday():
    times = pd.DatetimeIndex(["2024-01-01 00:00", "2024-01-07 23:50", "2024-01-08 00:00"])
    assert list(week_ends(times)) == [MONDAYS[0], MONDAYS[0], MONDAYS[1]]


def test_the_generator_has_the_papers_six_inputs(model):
    assert model.facts["components"]["generator"]["signals"] == [*DEFAULTS.context_signals, "generator_stator_1_temp_c"]
    shapes = [model.arrays[f"generator.layer_{depth}"].shape for depth in range(4)]
    assert shapes == [(6 + 1, 12), (12 + 1, 4), (4 + 1, 12), (12 + 1, 6)]


def test_another_winding_stands_in_for_a_dead_one(reference):
    scada = reference.history.scada.assign(generator_stator_1_temp_c=np.nan)
    dead = replace(reference, history=replace(reference.history, scada=scada))
    assert training_inputs(dead, DEFAULTS, AlarmHybrid().catalogue)[0].part_signals == ["generator_stator_2_temp_c"]


def test_the_grid_search_keeps_the_layout_that_reconstructs_best(model):
    facts = model.facts["components"]["generator"]
    assert facts["validation_errors"]["12-4-12"] < facts["validation_errors"]["12-1-12"]
    assert facts["layout"] == "12-4-12"


def test_the_limit_is_three_deviations_above_the_mean_training_error(model, reference):
    for inputs in training_inputs(reference, DEFAULTS, AlarmHybrid().catalogue):
        is_anomalous, expected = judge_rows(model, inputs.component, inputs.rows)
        errors = (((inputs.rows - expected) / (inputs.rows.max() - inputs.rows.min())) ** 2).mean(axis=1) ** 0.5
        facts = model.facts["components"][inputs.component]
        assert facts["error_limit"] == pytest.approx(errors.mean() + 3 * errors.std(ddof=0), rel=1e-4)
        assert 0 < is_anomalous.mean() < 0.05
        # The arrays, without the padding of the stack, are the network that was trained.
        assert (errors**2).mean() == pytest.approx(facts["validation_errors"][facts["layout"]], rel=0.5)


def test_a_hot_sensor_is_named_and_disturbs_no_other_component(model, history):
    hot = replace(history, scada=history.scada.eval("transformer_phase_2_temp_c = transformer_phase_2_temp_c + 40"))
    plain, heated = (score_month(AlarmHybrid(), model, turbine, "2024-02") for turbine in (history, hot))
    is_part_signal = heated["component"] == "transformer"
    assert (heated.loc[is_part_signal, "share"] > 0.9).all()
    assert set(heated.loc[is_part_signal, "signal"]) == {"transformer_phase_2_temp_c"}
    assert (heated["measured"] - heated["expected"])[is_part_signal].min() > 10
    pd.testing.assert_frame_equal(heated[~is_part_signal], plain[~is_part_signal])


def test_a_regression_sees_no_own_signal_and_so_flags_a_hot_stator(reference):
    stator = "generator_stator_1_temp_c"
    detector = AlarmHybrid(AlarmHybridSettings(network="regression", epochs=4, components=("generator", "gearbox")))
    model, rows = detector.fit(reference), training_inputs(reference, DEFAULTS, detector.catalogue)[0].rows
    (is_odd, expected), (is_hot, when_hot) = (
        judge_rows(model, "generator", rows.assign(**{stator: rows[stator] + heat})) for heat in (0, 30)
    )
    pd.testing.assert_frame_equal(when_hot, expected)
    assert is_odd.mean() < 0.05 and is_hot.mean() > 0.7
    assert (rows[stator] - expected[stator]).std() < 0.7 * rows[stator].std()


def test_the_l2_term_shrinks_the_weights(reference):
    def size(decay):
        settings = AlarmHybridSettings(epochs=2, components=("generator",), weight_decay=decay)
        arrays = AlarmHybrid(settings).fit(reference).arrays
        return sum(np.square(arrays[f"generator.layer_{depth}"][:-1]).sum() for depth in range(4))

    assert size(0.01) < size(0) / 2


def test_a_mistyped_signal_is_refused(reference):
    with pytest.raises(ConfigError, match="no signal 'stator'"):
        AlarmHybrid(AlarmHybridSettings(component_signals={"generator": ("stator",)})).fit(reference)


def test_one_of_four_turbines_can_stand_out():
    shares = np.array([0.9, 0.1, 0.2, 0.3])
    assert shares[0] < shares.mean() + 2 * shares.std(ddof=1)
    weeks = compared(shares)
    assert weeks["share_limit"][0] == pytest.approx(shares[1:].mean() + 2 * shares[1:].std(ddof=1))
    assert list(weeks["share"] > weeks["share_limit"]) == [True, False, False, False]


def test_weather_that_upsets_the_whole_farm_singles_out_no_turbine():
    weeks = compared([0.62, 0.6, 0.6, 0.6])
    assert not (weeks["share"] > weeks["share_limit"]).any()


def test_without_two_peers_the_training_share_is_the_norm():
    assert list(compared([0.5, 0.5, np.nan])["share_limit"][:2]) == pytest.approx([0.11, 0.11])


def test_key_alarms_follow_component_class_keywords_and_exclusions():
    log = alarms(
        ("2024-01-01", "HOT generator"),
        ("2024-01-02", "Generator communication error"),
        ("2024-01-03", "Gen. vent. on, temp 65", {"category": "routine"}),
        ("2024-01-04", "Hot trafo", {"component": "transformer"}),
        ("2024-01-05", "Brush (worn)"),
        ("2024-01-06", None),
    )
    assert list(key_alarm_times(log, "generator", DEFAULTS).day) == [1]
    with_farm_words = AlarmHybridSettings(
        component_keywords={"generator": ("(worn",)}, component_exclusions={"generator": ("hot",)}
    )
    assert list(key_alarm_times(log, "generator", with_farm_words).day) == [5]
    assert list(key_alarm_times(log, "transformer", with_farm_words).day) == [4]


def test_a_flood_counts_once():
    flood = {"episode_started_at": pd.Timestamp("2024-01-01")}
    log = alarms(*((f"2024-01-01 00:0{minute}", "Hot generator", flood) for minute in range(5)))
    assert len(key_alarm_times(log, "generator", DEFAULTS)) == 1
    assert len(key_alarm_times(log, "generator", AlarmHybridSettings(count_floods_once=False))) == 5


def test_two_sources_warn_together_where_neither_would_alone():
    shares = [QUIET, QUIET, HIGH, HIGH]
    log = {"alarms": alarms(("2024-01-20", "Hot generator"), ("2024-01-25", "Hot generator")), "logged_days": ALL_DAYS}
    assert health_of(shares)["zone"][3] == health_of([QUIET] * 4, **log)["zone"][3] == "healthy"
    both = health_of(shares, **log).iloc[3]
    assert (both["value"], both["zone"]) == (pytest.approx(np.hypot(2, 2) / 4), "warning")


def test_no_log_is_not_the_same_as_no_alarms():
    weeks = health_of([QUIET] * 8, logged_days=pd.date_range("2024-01-10", "2024-01-14"))
    assert list(weeks["logged_days"]) == [0, 5, 5, 5, 5, 0, 0, 0]
    assert list(weeks["key_alarms"].fillna(-1)) == [-1, 0, 0, 0, 0, -1, -1, -1]


def test_a_week_without_production_may_warn_but_is_never_healthy():
    log = alarms(*((f"2024-01-{day}", "Hot generator") for day in (9, 10, 11, 12)))
    weeks = health_of([np.nan, np.nan], alarms=log, logged_days=ALL_DAYS)
    assert list(weeks["zone"]) == ["no data", "danger"]
    assert weeks["signal"].isna().all()


def test_a_repair_clears_the_evidence_before_it():
    repair = pd.DataFrame({"started_at": [pd.Timestamp("2024-01-30")], "ended_at": pd.NaT, "component": "generator"})
    assert list(health_of([HIGH] * 7, work_orders=repair)["anomalous_weeks"]) == [1, 2, 3, 4, 0, 1, 2]
    for other in (repair.assign(component="gearbox"), repair.assign(kind="preventive")):
        assert list(health_of([HIGH] * 7, work_orders=other)["anomalous_weeks"]) == [1, 2, 3, 4, 4, 4, 4]


@pytest.fixture(scope="module")
def farm():
    shares = {"quiet": [QUIET] * 4, "worst": [HIGH] * 4, "worse": [QUIET, *[HIGH] * 3], "silent": [HIGH] * 3}
    return pd.concat(indicators_of(weeks, turbine) for turbine, weeks in shares.items())


def test_the_ranking_puts_the_worst_first_and_a_silent_turbine_last(farm):
    ranking = rank_farm(farm)
    assert list(ranking["turbine_id"]) == ["worst", "worse", "quiet", "silent"]
    assert list(ranking["zone"]) == ["danger", "warning", "healthy", "no data"]
    assert ranking["key_alarms"].isna().all()
    assert rank_farm(farm, MONDAYS[2]).set_index("turbine_id")["health"]["silent"] == 0.75
    assert rank_farm(farm, pd.Timestamp("2020-01-01")).empty


def test_a_week_that_has_only_begun_leaves_the_last_one_standing():
    assert list(rank_farm(indicators_of([HIGH, HIGH, HIGH, QUIET, np.nan]))["zone"]) == ["warning"]
    assert list(rank_farm(indicators_of([QUIET, np.nan, np.nan]))["zone"]) == ["no data"]


def test_the_figures_show_the_ranking(farm):
    table, plot = AlarmHybrid().figures(farm, {}).values()
    assert table.data[0].cells.values[1][0] == "worst"
    points = plot.data[-1]
    assert (points.name, list(points.x)) == ("no alarm log", [0, 0.75, 1])
    assert points.text[-1] == "worst generator"
    assert AlarmHybrid().figures(farm.iloc[:0], {}) == {}
