from tests.alerting.test_warnings import OIL, day, history, series
from wind_assets.alerting.warnings import raise_warnings


def peak(indicators):
    (warning,) = raise_warnings("m", indicators, history()).to_dict("records")
    return warning["peak_at"], warning["peak_signal"], warning["peak_measured"]


def test_the_peak_of_a_temperature_is_its_largest_deviation():
    rows = series([2, 3, 5, 4], signal=OIL, measured=[55.0, 64.0, 70.0, 58.0], expected=[50.0, 50.0, 60.0, 50.0])
    assert peak(rows) == (day(1), OIL, 64)


def test_any_other_peak_is_the_highest_ratio_to_the_limit():
    rows = series([2, 3, 5, 4], signal="active_power_kw", measured=[900.0, 100.0, 700.0, 800.0], expected=1000.0)
    assert peak(rows) == (day(2), "active_power_kw", 700)
