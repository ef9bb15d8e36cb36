"""The chart's rules, on made-up daily scores whose right verdict is known."""

import json

import numpy as np
import pandas as pd
import pytest

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors._peers import median_of_others, quantiles_of_others
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.detectors.walk_forward import chart_turbine
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.storage.lake import conform

OIL, STATOR = "gearbox_oil_temp_c", "generator_stator_1_temp_c"
PHASES = [f"transformer_phase_{number}_temp_c" for number in (1, 2, 3)]
START = pd.Timestamp("2024-01-01")
QUIET = [0] * 10


def scores(residuals, signal=OIL, high=np.nan, peers=0.0, **columns):
    """Day 1 is 1 January. With this noise, the drift rule's limit is 2.5 °C."""
    rows = {
        "ts": pd.date_range(START, periods=len(residuals) + 1, unit="us")[1:],
        "signal": signal,
        "measured": 50 + np.array(residuals, float),
        "expected": 50.0,
        "high_measured": 70 + np.array(high, float),
        "high_expected": 70.0,
        "peer_residual": peers,
        "high_peer_residual": peers,
        "noise": 0.75,
        "high_noise": 0.75,
        "sister_noise": np.nan,
        "knows_ambient": True,
    }
    return pd.DataFrame(rows | columns)


def chart(*parts, repaired_on=None, **settings):
    orders = [] if repaired_on is None else [("A", START + pd.Timedelta(days=repaired_on - 0.5), "gearbox")]
    orders = conform(pd.DataFrame(orders, columns=["turbine_id", "started_at", "component"]), WORK_ORDERS)
    history = History("A", pd.DataFrame(), work_orders=orders)
    indicators = chart_turbine(FleetNbm(FleetNbmSettings(**settings)), list(parts), history)
    return indicators, raise_warnings("fleet_nbm", indicators, history)


def raised(*parts, **options):
    """The day and kind of each warning."""
    return [((row.raised_at - START).days, row.kind) for row in chart(*parts, **options)[1].itertuples()]


@pytest.mark.parametrize(
    ("residuals", "warnings"),
    [
        ([2.6] * 9, [(16, "drift")]),
        ([2.4] * 40, []),
        ([3, 3, 0] * 3, [(18, "drift")]),
        ([7, 0] * 20, []),
        ([np.nan, 3] * 6, [(22, "drift")]),
        ([12, 12], [(12, "sudden")]),
        ([40, 0, 0], []),
        ([-20] * 20, []),
    ],
)
def test_an_excess_must_last_unless_it_is_large(residuals, warnings):
    assert raised(scores(QUIET + residuals)) == warnings


def test_a_slope_with_load_must_show_on_nearly_every_day_and_in_a_part_that_is_warm():
    def steep(slopes, residual=1.0):
        return scores([residual] * len(slopes), load_slope=slopes)

    assert raised(steep(QUIET + [6] * 14)) == [(21, "load_slope")]
    assert "typically 6.0 °C more than expected" in chart(steep(QUIET + [6] * 14))[1]["summary"].item()
    assert raised(steep([3] * 30)) == raised(steep([20, 20, 20, 20, 0] * 6)) == raised(steep([6] * 30, -1.0)) == []
    assert raised(steep([6] * 30), repaired_on=1) == []


def test_a_quick_response_to_load_is_judged_against_its_own_scatter():
    def quick(slope, scatter=1.0, residual=1.0):
        return scores([residual] * 24, load_step=QUIET + [slope] * 14, load_step_noise=scatter)

    (warning,) = chart(quick(9))[1].itertuples()
    assert (warning.kind, warning.peak_severity, (warning.raised_at - START).days) == ("load_step", "low", 16)
    assert "follows quick changes of load more than it used to" in warning.summary
    assert "typically 9.0 °C more than expected" in warning.summary
    assert raised(quick(4)) == [(16, "load_step")]
    assert raised(quick(4, scatter=2.0)) == raised(quick(9, residual=-1.0)) == raised(quick(9), repaired_on=1) == []


def winding(residual, **columns):
    return scores(QUIET + [residual] * 20, **{"signal": STATOR, "noise": 0.4, "standard_error": 0.8} | columns)


def test_a_lone_and_steady_winding_beside_its_peers_shows_a_smaller_excess():
    assert raised(winding(1.9)) == [(16, "winding")]
    for other in ({"signal": OIL}, {"noise": 0.71}, {"peers": np.nan}, {"peers": 1.0}):
        assert raised(winding(1.9, **other)) == []
    assert raised(winding(1.9), winding(1.9, signal="generator_stator_2_temp_c")) == []


def test_a_winding_s_finer_limit_makes_no_heat_more_severe():
    assert chart(winding(3.6))[1][["kind", "peak_severity"]].to_numpy().tolist() == [["drift", "low"]]


@pytest.mark.parametrize(
    ("coolest", "peers", "warnings"),
    [
        ([4.5] * 14, 0, [(19, "coolest")]),
        ([4] * 14, 0, []),
        (([9] * 8 + [0]) * 3, 0, []),
        ([4.5] * 14, 1, []),
        ([4.5] * 14, [0] * 10 + [3, 0, 0] * 4 + [0, 0], [(19, "coolest")]),
    ],
)
def test_a_restless_bearing_must_stay_warm_even_at_its_coolest(coolest, peers, warnings):
    edge = {"coolest_excess": QUIET + coolest, "coolest_noise": 1.0}
    assert raised(scores(QUIET + [4] * len(coolest), peers=peers, noise=4.0, **edge)) == warnings


@pytest.mark.parametrize(("excess_c", "severity"), [(3.5, "medium"), (5.5, "high")])
def test_a_small_drift_is_not_of_high_severity_however_fine_its_limit(excess_c, severity):
    rows = scores([excess_c] * 10, noise=2.0, local_expected=50.0, local_noise=0.05)
    assert chart(rows)[1][["kind", "peak_severity"]].to_numpy().tolist() == [["neighbours", severity]]


@pytest.mark.parametrize(("later_c", "is_cleared"), [(0, True), (2.2, False)])
def test_a_small_drift_s_warning_can_close_after_the_neighbours_have_lost_their_say(later_c, is_cleared):
    rows = scores([2.2] * 10 + [later_c] * 30, local_expected=50.0, local_noise=[0.1] * 10 + [0.6] * 30)
    (warning,) = chart(rows)[1].itertuples()
    assert (warning.kind, pd.notna(warning.closed_at)) == ("neighbours", is_cleared)


def test_a_noisy_sensor_has_a_wider_limit():
    assert chart(scores(QUIET))[0]["threshold"].tolist() == pytest.approx([2.5] * 10)
    assert raised(scores([3.5] * 20, noise=3.0)) == []
    assert raised(scores([7] * 20, noise=3.0)) == [(6, "drift")]


def test_heat_within_a_noisy_sensor_s_scatter_warns_if_it_persists_and_is_never_urgent():
    _, warnings = chart(scores([6] * 20, noise=3.0))
    assert warnings[["kind", "peak_severity"]].to_numpy().tolist() == [["persistent", "medium"]]
    assert raised(scores(([4] * 8 + [0]) * 2, noise=3.0)) == [(10, "persistent")]
    assert raised(scores([6, 6, 6, 0] * 5, noise=3.0)) == []
    assert raised(scores([6] * 20, noise=3.0, peers=np.nan)) == []


@pytest.mark.parametrize(
    ("residuals", "peers", "warnings"),
    [
        ([5] * 21, [0, 0, 2.5] * 7, [(9, "persistent")]),
        ([4, 4, 3] * 7, [0, 0, -2] * 7, [(9, "persistent")]),
        ([4, 4, 1] * 7, [0, 0, -10] * 7, []),
        ([3] * 21, -2.0, []),
        ([9] * 21, 9.0, []),
    ],
    ids=["scattering peers", "cool days", "a repaired peer", "only the peers have cooled", "warm weather"],
)
def test_persistent_heat_is_not_hidden_by_the_peers_scatter_nor_made_up_by_them(residuals, peers, warnings):
    assert raised(scores(residuals, noise=3.0, peers=peers)) == warnings


@pytest.mark.parametrize(
    ("high", "repaired_on", "warnings"),
    [((4, 0, 0), None, [(11, "sisters_load")]), ((4, 4, 4), None, []), ((0, -9, -9), None, []), ((4, 0, 0), 0, [])],
)
def test_a_phase_is_blamed_when_it_leaves_its_sisters_under_load(high, repaired_on, warnings):
    noisy = {"noise": 4.0, "high_noise": 4.0, "sister_noise": 0.3}
    bearings = [
        scores([0] * 20, f"gearbox_bearing_{number}_temp_c", [residual, *[np.nan] * 4] * 4, **noisy)
        for number, residual in enumerate(high, start=1)
    ]
    assert raised(*bearings, repaired_on=repaired_on) == warnings
    assert all("74.0 °C under high load" in summary for summary in chart(*bearings)[1]["summary"])


def test_peers_that_are_switched_off_do_not_hold_back_a_small_drift():
    rows = scores([2.0] * 10, peers=2.0, noise=2.0, local_expected=50.0, local_noise=0.05)
    assert (raised(rows), raised(rows, use_peers=False)) == ([], [(6, "neighbours")])


def test_the_peers_residual_is_subtracted_only_when_it_is_positive():
    assert raised(scores([6] * 20, peers=5.0)) == []
    assert raised(scores([6] * 20, peers=5.0), use_peers=False) == [(6, "drift")]
    assert raised(scores([1] * 20, peers=-5.0)) == []


def test_a_turbine_without_peers_needs_a_larger_excess():
    assert raised(scores([3.5] * 20)) == [(6, "drift")]
    assert raised(scores([3.5] * 20, peers=np.nan)) == []


def test_heat_under_load_adds_up_across_calm_spells_and_shows_its_own_figures():
    rows = scores([1] * 40, high=[6, *[np.nan] * 9] * 4)
    assert raised(rows) == [(31, "load")]
    assert "76.0 °C under high load, 6.0 °C above the expected 70.0 °C" in chart(rows)[1]["summary"][0]
    assert raised(rows, rules=["drift"]) == []


@pytest.mark.parametrize(
    ("residuals", "sister_noise", "warnings"),
    [
        ((4, 0, 0), 0.3, [(6, "sisters")]),
        ((4, 4, 4), 0.3, []),
        ((0, -9, -9), 0.3, []),
        ((4.5, 0, 0), 1.0, [(6, "sisters")]),
        ((4.5, 0, 0), 3.0, []),
    ],
)
def test_a_phase_is_blamed_when_it_leaves_sisters_that_it_used_to_follow(residuals, sister_noise, warnings):
    phases = [
        scores([residual] * 9, name, noise=4.0, sister_noise=sister_noise)
        for name, residual in zip(PHASES, residuals, strict=True)
    ]
    assert raised(*phases) == warnings


def test_a_repair_restarts_the_count_and_tightens_the_limit_for_a_time():
    assert raised(scores([5] * 20), repaired_on=5) == [(11, "drift")]
    assert raised(scores([2] * 20), repaired_on=5) == [(11, "drift")]
    assert raised(scores([0] * 66 + [2] * 20), repaired_on=5) == []


def test_a_larger_budget_lowers_every_limit():
    limits = [chart(scores(QUIET), false_warnings_per_turbine_year=budget)[0]["threshold"][0] for budget in (1, 2, 8)]
    assert limits[0] > limits[1] > limits[2]
    assert raised(scores([2] * 9), false_warnings_per_turbine_year=8) == [(6, "drift")]


def findings(finding, hours):
    hours = np.array(hours, float)
    return {
        "sensor_finding": np.where(hours > 0, finding, None),
        "sensor_since": "2024-01-01",
        "sensor_hours": hours,
        "sensor_deviation": -8.0,
    }


@pytest.mark.parametrize(
    ("finding", "hours", "day"),
    [
        ("invalid", [1.5, *[0] * 7] * 3, None),
        ("invalid", [1.5, 0, 1.5], 3),
        ("absent", [24, 0, 0], None),
        ("absent", [24, 24, 24], 2),
        ("offset", [24, 24, 0, 0], None),
        ("offset", [24] * 20, 3),
        ("listed", [24] * 20, None),
    ],
)
def test_a_sensor_is_warned_of_once_its_findings_gather_in_a_week(finding, hours, day):
    assert raised(scores([0] * len(hours), **findings(finding, hours))) == ([(day, "sensor")] if day else [])


def test_sensors_that_are_lost_together_share_one_warning():
    (warning,) = chart(*(scores([0] * 3, name, **findings("absent", [24] * 3)) for name in PHASES))[1].itertuples()
    assert (warning.component, warning.signals) == ("other", ", ".join(PHASES))


def test_a_day_unlike_those_learnt_has_a_wider_limit_or_no_verdict():
    assert raised(scores([4] * 20, standard_error=0.1)) == [(6, "drift")]
    assert raised(scores([4] * 20, standard_error=2.25)) == []
    indicators, _ = chart(scores([0, np.nan, 0], hours=[20, 0, 5], unlearnt_hours=[0, 20, 15]))
    assert indicators["caveat"].fillna("").tolist() == ["", "unlearnt", "unlearnt"]


def test_heat_that_is_not_yet_a_warning_is_no_evidence_of_health():
    indicators, warnings = chart(scores([*QUIET, 9, 9, 9], noise=5.0))
    assert warnings.empty
    assert indicators["caveat"].fillna("").tolist() == [""] * 10 + ["elevated"] * 3


@pytest.mark.parametrize(("later_load", "is_cleared"), [(0.4, False), (0.9, True)])
def test_heat_under_load_is_cleared_only_by_days_under_load(later_load, is_cleared):
    rows = scores([6] * 9 + [0] * 60, load=[0.9] * 9 + [later_load] * 60)
    assert chart(rows)[1]["closed_at"].notna().tolist() == [is_cleared]


def test_the_summary_says_since_when_and_what_the_sisters_did():
    hot = scores([*QUIET, 5, 0, 5, 5, 5, 5, 5], PHASES[0], peers=0.5)
    indicators, warnings = chart(hot, scores([-1] * 17, PHASES[1]), scores([-2] * 17, PHASES[2]))
    assert list(map(json.loads, indicators["detail"].dropna())) == [
        {"days_beyond": 6, "since": "2024-01-11", "sister_residual": -1.5}
    ]
    assert warnings["summary"][0].startswith(
        "A transformer: transformer phase 1 temperature is 55.0 °C, 5.0 °C above the expected 50.0 °C. "
        "Its daily mean was too high on 6 days since 2024-01-11. "
        "The other turbines are 0.5 °C above expected. "
        "This turbine's other transformer phase readings are 1.5 °C below expected."
    )


def test_a_jump_is_claimed_only_if_the_reading_rose():
    (rose,) = chart(scores([*QUIET, 20, 20]))[1]["summary"]
    assert "has jumped to 70.0 °C, 20.0 °C above the expected 50.0 °C" in rose
    assert "it averaged 50.0 °C where 50.0 °C was expected. " in rose
    (flat,) = chart(scores([0] * 12, expected=[50] * 10 + [30, 30]))[1]["summary"]
    assert "temperature is 50.0 °C, 20.0 °C above the expected 30.0 °C" in flat
    assert "it is mainly the expected value that has fallen" in flat


@pytest.mark.parametrize(
    ("since_repair", "is_said"), [([5] * 6, True), ([-20] * 20 + [20] * 2, True), ([0] * 20 + [20] * 2, False)]
)
def test_a_repair_is_named_only_if_the_part_has_differed_on_most_days_since(since_repair, is_said):
    (summary,) = chart(scores([0] * 5 + since_repair), repaired_on=5)[1]["summary"]
    assert ("The part has behaved differently since its repair on 2024-01-05." in summary) == is_said


@pytest.mark.parametrize(
    ("first_spell", "words"),
    [
        ("offset", "began on 2024-01-01, and showed in 72 hours"),
        ("erratic", "began on 2024-01-05, and showed in 24 hours"),
    ],
)
def test_a_sensor_s_hours_are_those_since_the_date_that_is_given(first_spell, words):
    found = findings([first_spell] * 2 + ["offset"] * 3, [24, 24, 0, 0, 24])
    found["sensor_since"] = ["2024-01-01"] * 2 + [None, None, "2024-01-05"]
    (summary,) = chart(scores([0] * 5, **found))[1]["summary"]
    assert words in summary


def test_the_median_of_the_others_equals_a_plain_loop():
    random = np.random.default_rng(0)
    values, group = random.integers(0, 9, 300).astype(float), random.integers(0, 90, 300)
    values[::7] = np.nan
    plain = [pd.Series(values)[group == number].drop(row).median() for row, number in enumerate(group)]
    np.testing.assert_array_equal(median_of_others(values, group), np.where(np.isnan(values), np.nan, plain))
    upper = [pd.Series(values)[group == number].drop(row).quantile(0.75) for row, number in enumerate(group)]
    np.testing.assert_allclose(quantiles_of_others(values, group, [0.75])[0], np.where(np.isnan(values), np.nan, upper))


def test_without_ambient_temperature_or_peers_a_warm_season_is_no_fault_and_one_hot_part_is():
    signals = [OIL, PHASES[0], "generator_bearing_1_temp_c", "main_bearing_temp_c"]
    adrift = {"peers": np.nan, "knows_ambient": False}
    season = [scores(QUIET + [7] * 10, signal, **adrift) for signal in signals]
    assert not raised(*season)
    _, warnings = chart(scores(QUIET + [14] * 10, OIL, **adrift), *season[1:])
    assert list(warnings["signal"]) == [OIL]
