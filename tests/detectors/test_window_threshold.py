"""The four-stage threshold on made-up residuals, under the paper's rules and under those of live runs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import mahalanobis as scipy_mahalanobis
from sklearn.covariance import MinCovDet

from tests.support import simulated_fleet
from wind_assets.detectors.window_ae._gaussian import mahalanobis, robust_normal
from wind_assets.detectors.window_ae._indicators import daily_scores, four_stage_indicators, with_peers
from wind_assets.detectors.window_ae._threshold import Limits
from wind_assets.detectors.window_ae.detector import Mtgcae
from wind_assets.detectors.window_ae.settings import MtgcaeSettings, WindowSettings
from wind_assets.farm.signals import standard_catalogue
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Scenario

SIGNALS = AMBIENT, OIL, HUB = ["ambient_temp_c", "gearbox_oil_temp_c", "hub_temp_c"]
IS_CONDITION = np.array([True, False, False])
TIMES = pd.date_range("2024-01-01", periods=4 * 144, freq="10min", unit="us")
LIVE = WindowSettings()
PAPER = WindowSettings(local_margin=1, remove_conditions=False, only_hotter=False, floor_c=0, peers_excuse=False)


def unit_limits(distance=1.0, hub_follows_ambient=0.0):
    slopes = np.zeros((3, 3))
    slopes[2, 0] = hub_follows_ambient
    return Limits(np.zeros(3), np.eye(3), np.array([distance]), np.zeros(3), slopes, np.ones(3))


def residuals(samples=144, **sizes):
    """Zero, but for `samples` from noon of the second day."""
    rows = pd.DataFrame(0.0, TIMES, SIGNALS)
    for signal, size in sizes.items():
        rows.loc[TIMES[216 : 216 + samples], signal] = size
    return rows


def passing(turbine_rows, settings, limits=None, peers=()):
    catalogue, limits = standard_catalogue(), limits or unit_limits()
    scores = [
        daily_scores(40 + rows, rows, limits, np.ones(3), settings, catalogue).assign(turbine_id=number)
        for number, rows in enumerate([turbine_rows, *peers])
    ]
    compared = with_peers(pd.concat(scores, ignore_index=True))
    rows = four_stage_indicators(compared[compared["turbine_id"] == 0], settings, catalogue)
    return rows[rows["component"].notna() & (rows["value"] > rows["threshold"])]


@pytest.fixture(scope="module")
def validation():
    rows = np.random.default_rng(0).normal(size=(2000, 3))
    rows[:, 2] += 2 * rows[:, 0]
    return rows


def test_the_distance_is_scipys_over_the_values_that_a_row_has(validation):
    mean, covariance, row = validation.mean(axis=0), np.cov(validation.T), validation[0]
    ours = mahalanobis(np.array([row, [np.nan, *row[1:]]]), mean, np.linalg.inv(covariance))
    assert ours[0] == pytest.approx(scipy_mahalanobis(row, mean, np.linalg.inv(covariance)))
    assert ours[1] == pytest.approx(scipy_mahalanobis(row[1:], mean[1:], np.linalg.inv(covariance[1:, 1:])))


def test_the_papers_limits_are_third_quartiles_and_the_covariance_ignores_outliers(validation):
    spoilt = validation + 50 * (np.arange(len(validation)) % 10 == 0)[:, None]
    limits = Limits.fit(spoilt, IS_CONDITION, PAPER)
    assert np.mean(mahalanobis(spoilt, limits.centre, limits.precision) > limits.distance) == 0.25
    assert np.mean(np.abs(spoilt) > limits.local, axis=0).tolist() == [0.25] * 3
    np.testing.assert_allclose(np.diag(np.linalg.inv(limits.precision)), [1, 1, 5], rtol=0.25)


def test_live_limits_learn_how_a_part_follows_the_weather_and_never_another_part(validation):
    limits = Limits.fit(validation, IS_CONDITION, LIVE)
    np.testing.assert_allclose(limits.slopes, [[0, 0, 0], [0, 0, 0], [2, 0, 0]], atol=0.1)
    np.testing.assert_allclose(limits.local, 1.15, atol=0.06)  # the third quartile of |N(0, 1)|


def test_the_robust_distances_are_scikit_learns_and_no_seed_moves_them(validation):
    spoilt = validation[:400] + 8 * (np.arange(400) % 5 == 0)[:, None]
    ours = mahalanobis(spoilt, *robust_normal(spoilt))
    ratios = ours / MinCovDet(random_state=0).fit(spoilt).mahalanobis(spoilt) ** 0.5
    np.testing.assert_allclose(ratios, 1, atol=0.1)
    one, other = (Limits.fit(spoilt, IS_CONDITION, WindowSettings(seed=seed)) for seed in (0, 1))
    np.testing.assert_array_equal(one.precision, other.precision)


def test_a_residual_that_shows_a_quarter_of_a_rise_is_restored_to_its_size(validation):
    limits = Limits.fit(validation, IS_CONDITION, PAPER, response=np.diag([0.5, 0.25, 1]))
    assert limits.local_residuals(residuals(**{AMBIENT: 2, OIL: 2})).max().tolist() == [2, 8, 0]
    np.testing.assert_allclose(limits.local[:2], [1.15, 4 * 1.15], rtol=0.06)


@pytest.mark.parametrize(("stride", "samples"), [(9, 16), (36, 4)])
def test_averaged_levels_have_the_limits_of_averages_but_for_the_conditions(validation, stride, samples):
    limits = Limits.fit(validation, IS_CONDITION, WindowSettings(average_levels=True), stride=stride)
    np.testing.assert_allclose(limits.local, [1.15, *[1.15 / samples**0.5] * 2], rtol=0.15)
    np.testing.assert_allclose(np.diag(np.linalg.inv(limits.precision)) * samples, [1, 1, 5], rtol=0.3)


def test_a_residual_that_hardly_shows_a_rise_is_enlarged_at_most_four_times(validation):
    limits = Limits.fit(validation, IS_CONDITION, PAPER, response=np.diag([1, 0.02, -0.1]))
    assert limits.local_residuals(pd.DataFrame([[1.0, 1.0, 1.0]])).to_numpy().tolist() == [[1, 4, 4]]


@pytest.mark.parametrize(("days", "warnings"), [(45, 0), (120, 1), (400, 1)])
def test_a_young_model_needs_a_larger_residual(validation, days, warnings):
    settings = LIVE.model_copy(update={"young_days": 180})
    limits = replace(unit_limits(), widening=Limits.fit(validation, IS_CONDITION, settings, days=days).widening)
    assert len(passing(residuals(gearbox_oil_temp_c=5), settings, limits)) == warnings


def test_mtgcae_widens_its_limits_by_the_days_that_it_has_learnt_from():
    (history,) = simulated_fleet(Scenario(turbines=1, start="2024-04-01", days=45))
    detector = Mtgcae(MtgcaeSettings(find_downtimes=False, max_epochs=1, information_bins=8))
    model = detector.fit(ReferenceSet.at(history, pd.Timestamp("2024-06-01")))
    assert Limits.of(model).widening.item() == pytest.approx(2)


def test_averaged_noise_does_not_pass_the_global_stage():
    noisy = residuals(360, **{OIL: 6})
    noisy[AMBIENT] = np.resize([20, -20], len(noisy))
    assert len(passing(noisy, LIVE, unit_limits(distance=10)))
    assert passing(noisy, WindowSettings(average_levels=True), unit_limits(distance=10)).empty


@pytest.mark.parametrize(("samples", "warnings"), [(287, 0), (288, 1)])
def test_a_level_can_be_held_for_several_windows(samples, warnings):
    assert len(passing(residuals(samples, **{OIL: 6}), WindowSettings(hold_windows=2))) == warnings


def test_one_low_sample_restarts_the_count_unless_levels_are_averaged():
    dipping = residuals(360, **{OIL: 6})
    dipping.iloc[::100] = 0
    assert passing(dipping, LIVE).empty
    assert set(passing(dipping, WindowSettings(average_levels=True))["signal"]) == {OIL}


def test_f_samples_above_both_limits_pass_at_the_end_of_that_day():
    rows = passing(residuals(**{OIL: 1.5}), PAPER)
    assert rows[["ts", "component", "value", "measured", "expected"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-01-04"), "gearbox", 1.5, 41.5, 40]
    ]


def test_each_of_the_four_stages_can_hold_a_warning_back():
    assert passing(residuals(**{OIL: 1.5}), PAPER, unit_limits(distance=1.6)).empty
    assert passing(residuals(**{OIL: 0.9, AMBIENT: 5}), PAPER).empty
    brief_global = residuals(**{OIL: 1.5}) + residuals(143, **{AMBIENT: 5})
    assert passing(brief_global, PAPER, unit_limits(distance=2)).empty
    brief_local = residuals(143, **{OIL: 1.5}) + residuals(**{AMBIENT: 5})
    assert passing(brief_local, PAPER).empty


def test_the_warning_names_the_highest_signal_of_a_component():
    assert list(passing(residuals(**{AMBIENT: 9, OIL: 2, HUB: 3}), PAPER)["signal"]) == [HUB]


@pytest.mark.parametrize(("size", "is_live_warning"), [(3.1, True), (2.9, False), (-8, False)])
def test_live_runs_need_a_part_to_be_hotter_by_the_floor(size, is_live_warning):
    assert len(passing(residuals(**{OIL: size}), PAPER)) == 1
    assert len(passing(residuals(**{OIL: size}), LIVE)) == is_live_warning


def test_heat_that_the_weather_explains_is_no_warning():
    hot_day, limits = residuals(**{AMBIENT: 4, HUB: 8, OIL: 5}), unit_limits(hub_follows_ambient=2)
    assert list(passing(hot_day, LIVE)["signal"]) == [HUB]
    assert list(passing(hot_day, LIVE, limits)["signal"]) == [OIL]


@pytest.mark.parametrize(("peer_sizes", "values"), [((5, 5, 0), []), ((9, 1.5, 0), [1.5]), ((-3, -3, -3), [2])])
def test_only_the_residual_beyond_the_peers_median_counts(peer_sizes, values):
    peers = [residuals(**{OIL: size}) for size in peer_sizes]
    assert list(passing(residuals(**{OIL: 6}), LIVE, peers=peers)["value"]) == values
    assert len(passing(residuals(**{OIL: 6}), PAPER, peers=peers)) == 1


def test_too_few_samples_for_a_held_level_give_only_the_global_indicator():
    few = residuals().iloc[:100]
    scores = daily_scores(few, few, unit_limits(), np.ones(3), LIVE, standard_catalogue())
    assert list(four_stage_indicators(with_peers(scores), LIVE, standard_catalogue())["name"]) == ["global_mahalanobis"]
