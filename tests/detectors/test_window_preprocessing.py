"""What the window methods do to SCADA before a network sees it, and what they leave out of the reference set."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import savgol_coeffs, savgol_filter
from sklearn.preprocessing import MinMaxScaler

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.window_ae._preprocessing import (
    Scaler,
    choose_signals,
    interpolate_isolated,
    is_outlier,
    noisy_signals,
    savitzky_golay,
    tidy,
)
from wind_assets.detectors.window_ae._reference import find_downtimes, mark_downtimes
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import standard_catalogue

DEFAULTS = WindowSettings()
NAMES = ["active_power_kw", "ambient_temp_c", "gearbox_oil_temp_c", "hub_temp_c", "nacelle_temp_c"]
GAP = np.nan


def frame(values, start="2024-01-01", **options):
    rows = pd.DataFrame(values, **options)
    return rows.set_axis(pd.date_range(start, periods=len(rows), freq="10min", unit="us"))


def scada(count=400):
    return frame(np.random.default_rng(0).normal(size=(count, 5)), columns=NAMES).assign(operating_state="producing")


def test_only_isolated_gaps_are_interpolated():
    values = frame([GAP, 1, GAP, 3, GAP, GAP, 9, GAP])
    np.testing.assert_array_equal(interpolate_isolated(values, 1)[0], [GAP, 1, 2, 3, GAP, GAP, 9, GAP])
    np.testing.assert_array_equal(interpolate_isolated(values, 2)[0], [GAP, 1, 2, 3, 5, 7, 9, GAP])


def test_a_days_last_value_is_not_interpolated_from_the_next_day():
    np.testing.assert_array_equal(interpolate_isolated(frame([1, GAP, 3], "2024-01-01 23:40"), 1)[0], [1, GAP, 3])


def test_smoothing_is_scipys_filter_and_one_sided_when_live():
    values = np.random.default_rng(0).normal(size=(60, 1))
    centred, live = (savitzky_golay(values, 13, 2, is_centred)[:, 0] for is_centred in (True, False))
    np.testing.assert_allclose(centred[6:-6], savgol_filter(values[:, 0], 13, 2)[6:-6])
    np.testing.assert_allclose(live[12:], np.convolve(values[:, 0], savgol_coeffs(13, 2, pos=12), "valid"))
    np.testing.assert_allclose(savitzky_golay(values[:30], 13, 2)[:, 0], live[:30])


def test_only_a_signal_that_jumps_about_is_noisy():
    values = frame({"slow": np.sin(np.arange(400) / 20), "jumpy": np.random.default_rng(0).normal(size=400)})
    assert noisy_signals(values, DEFAULTS.noisy_above) == ["jumpy"]


def test_a_lost_row_is_filled_but_a_stop_and_a_long_gap_are_dropped():
    rows = scada(20)
    times = rows.index
    rows.loc[times[3], "operating_state"] = "stopped"
    kept = tidy(rows.drop(times[[6, 10, 11]]), NAMES, [], DEFAULTS)
    assert list(times.difference(kept.index)) == list(times[[3, 10, 11]])
    np.testing.assert_allclose(kept.loc[times[6]], rows.loc[times[[5, 7]], NAMES].mean())


def test_an_outlier_lies_beyond_five_sigma():
    values = frame([*[-1, 1] * 5000, 4.9, -5.1])
    assert np.flatnonzero(is_outlier(values, DEFAULTS.outlier_sigmas)).tolist() == [10001]


def test_scaling_is_min_max_and_a_missing_value_follows_its_neighbour():
    load = np.random.default_rng(0).random(200)
    values = frame({"power": 2000 * load, "heat": 40 + 30 * load})
    scaler = Scaler.fit(values)
    scaled = MinMaxScaler().fit_transform(values)
    np.testing.assert_allclose(scaler.scale(values), scaled, atol=1e-12)
    np.testing.assert_allclose(scaler.scale(values.assign(heat=GAP)), scaled, atol=1e-3)


def test_constant_and_patchy_signals_are_not_chosen():
    rows = scada().assign(hub_temp_c=20.0)
    rows.loc[rows.index[::2], "nacelle_temp_c"] = GAP
    assert choose_signals(rows, standard_catalogue(), DEFAULTS) == NAMES[:3]


def test_an_unknown_signal_in_the_settings_is_named():
    with pytest.raises(CannotFit, match="gearbox_oil_tmp"):
        choose_signals(scada(), standard_catalogue(), WindowSettings(signals=("gearbox_oil_tmp",)))


def test_downtimes_are_the_worst_lasting_errors_and_one_per_mtbf_at_most():
    hours = pd.date_range("2024-01-01", periods=140 * 24, freq="h")
    errors = pd.Series(np.random.default_rng(0).random(len(hours)), hours)
    for first, length, size in [(100, 5, 900), (500, 10, 20), (1500, 10, 50), (2500, 10, 10)]:
        errors.iloc[first : first + length] = size
    assert find_downtimes(errors, DEFAULTS) == [(hours[1500], hours[1509]), (hours[500], hours[509])]


@pytest.mark.parametrize(("days", "dropped_before"), [(120, 37.5), (60, 0)])
def test_half_the_mtbf_before_a_downtime_is_left_out_unless_little_would_remain(days, dropped_before):
    hours = pd.date_range("2024-01-01", periods=days * 24, freq="h")
    reasons = mark_downtimes(pd.Series(None, hours, dtype="str"), [(hours[1200], hours[1209])], DEFAULTS)
    assert list(hours[reasons == "downtime"]) == list(hours[1200:1210])
    assert list(hours[reasons == "before_downtime"]) == list(hours[1200 - int(dropped_before * 24) : 1200])
