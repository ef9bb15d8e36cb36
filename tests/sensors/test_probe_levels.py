"""A drop against the rough thermal model is a probe's fault only if the part's other probes do not contradict it."""

import numpy as np
import pandas as pd
import pytest

from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.signals import standard_catalogue
from wind_assets.reference.history import History
from wind_assets.sensors.health import check_fleet
from wind_assets.storage.lake import conform

FIRST, THIRD = "transformer_phase_1_temp_c", "transformer_phase_3_temp_c"
REPAIR, WINDY = 100, 135


def low_probes(change, signals=(FIRST, THIRD), is_repaired=True):
    """The third phase heats far more with load than the first. After day 100 it is calm, until day 135."""
    random, times = np.random.default_rng(0), pd.date_range("2024-01-01", periods=140 * 144, freq="10min", unit="us")
    day = np.arange(len(times)) // 144
    load = np.where(day >= WINDY, 0.8, np.where(day >= REPAIR, 0.1, random.uniform(0.05, 0.9, 140)[day]))
    scada = pd.DataFrame({"active_power_kw": 2000 * load, FIRST: 50 + 10 * load, THIRD: 50 + 50 * load}, times)
    scada["operating_state"] = "producing"
    change(scada, day)
    scada[[FIRST, THIRD]] += random.normal(0, 0.5, (len(times), 2)) + random.normal(0, 1.5, (140, 2))[day]
    scada = scada[["active_power_kw", "operating_state", *signals]].rename_axis("ts")
    orders = pd.DataFrame({"started_at": [times[REPAIR * 144]], "component": "transformer"})[: int(is_repaired)]
    (checked,) = check_fleet([History("A", scada, work_orders=conform(orders, WORK_ORDERS))], standard_catalogue())
    return set(checked.sensors.query("finding == 'offset'")["signal"])


def test_a_phase_that_follows_the_others_since_its_fan_was_repaired_has_not_shifted():
    def repaired(scada, day):
        scada.loc[day >= REPAIR, THIRD] = scada[FIRST]

    assert low_probes(repaired) == set()


def test_a_probe_that_leaves_the_others_has():
    def shifted(scada, day):
        scada.loc[day >= 125, THIRD] -= 25

    assert low_probes(shifted) == {THIRD}


@pytest.mark.parametrize(("is_repaired", "found"), [(True, set()), (False, {THIRD})])
def test_a_lone_probe_needs_a_larger_drop_after_a_repair(is_repaired, found):
    def cooler(scada, day):
        scada.loc[day >= 125, THIRD] -= 14

    assert low_probes(cooler, [THIRD], is_repaired) == found


@pytest.mark.parametrize(("hours", "found"), [(8, set()), (12, {THIRD})])
def test_a_short_run_does_not_show_that_a_probe_has_dropped(hours, found):
    def still_cold(scada, day):
        scada.loc[day == 125, THIRD] -= 14
        scada.loc[(day == 125) & (scada.index.hour < 24 - hours), "operating_state"] = "idle"

    assert low_probes(still_cold, [THIRD], is_repaired=False) == found


@pytest.mark.parametrize(("load", "found"), [(1.0, set()), (0.8, {THIRD})])
def test_a_lone_probe_is_not_blamed_for_staying_below_a_value_never_expected_before(load, found):
    def held_down(scada, day):
        scada.loc[day >= WINDY, ["active_power_kw", THIRD]] = 2000 * load, 50 + 50 * load - 14

    assert low_probes(held_down, [THIRD], is_repaired=False) == found
