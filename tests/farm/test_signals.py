from wind_assets.farm.signals import Signal, standard_catalogue


def test_statistics_follow_from_the_mean_and_are_not_watched_as_temperatures():
    catalogue = standard_catalogue()
    highest, spread = catalogue["gearbox_oil_temp_max_c"], catalogue["gearbox_oil_temp_std_c"]
    assert (highest.statistic, highest.component, highest.is_temperature) == ("max", "gearbox", False)
    assert (spread.min, spread.max) == (0, 180)
    assert not any(signal.sisters or signal.worse for signal in catalogue.values() if signal.statistic != "mean")


def test_a_declared_pressure_of_a_part_is_a_condition_signal():
    assert Signal(unit="bar", component="gearbox").worse == "either"
    assert Signal(unit="bar", component="gearbox", worse="low").worse == "low"
    assert Signal(unit="bar").worse is None
