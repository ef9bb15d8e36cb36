"""A nacelle compass that jumps is named, on the turbine that has it."""

import numpy as np
import pandas as pd
import pytest

from wind_assets.farm.directions import DIRECTION, HEADING
from wind_assets.farm.signals import standard_catalogue
from wind_assets.reference.history import History
from wind_assets.sensors.health import check_fleet

START, DAYS, ONSET = pd.Timestamp("2024-01-01"), 75, 29


def jumps(degrees, turbines=3, moved=(HEADING,), until=DAYS, days=DAYS):
    """The findings when turbine 0's compass is that far off from day 29 on. Each compass has a north of its own."""
    random, times = np.random.default_rng(0), pd.date_range(START, periods=DAYS * 144, freq="10min", unit="us")
    day, wind = np.arange(len(times)) // 144, random.normal(0, 3, len(times)).cumsum()
    fleet = []
    for number in range(turbines):
        scada = pd.DataFrame({"active_power_kw": random.uniform(200, 1800, len(times))}, times.rename("ts"))
        for name in (HEADING, DIRECTION):
            jump = degrees * (number == 0 and name in moved) * ((day >= ONSET) & (day < until))
            scada[name] = (wind + 170 * number + random.normal(0, 6, len(times)) + jump) % 360
        fleet.append(History(str(number), scada[day < days].assign(operating_state="producing")))
    found = pd.concat(history.sensors for history in check_fleet(fleet, standard_catalogue())).query(
        "finding == 'jumped'"
    )
    return found.assign(day=(found["day"] - START).dt.days)


@pytest.mark.parametrize("degrees", [20, -20, 179])
@pytest.mark.parametrize("moved", [(HEADING,), (HEADING, DIRECTION)])
def test_a_jump_is_named_from_its_third_day_and_is_the_new_north_after_a_month(degrees, moved):
    found = jumps(degrees, moved=moved)
    assert set(found["turbine_id"]) == {"0"}
    assert found["day"].tolist() == list(range(ONSET + 2, ONSET + 32))
    assert (np.cos(np.radians(found["deviation"] - degrees)) > np.cos(np.radians(3))).all()


@pytest.mark.parametrize("turbines", [1, 2])
def test_without_two_neighbours_the_wind_direction_shows_it(turbines):
    found = jumps(25, turbines)
    assert set(zip(found["turbine_id"], found["compared_with"], strict=True)) == {("0", DIRECTION)}


def test_a_small_or_a_short_jump_is_not_named():
    assert jumps(8).empty
    assert jumps(40, until=ONSET + 2).empty


def test_the_finding_ends_when_the_compass_is_set_right():
    assert jumps(30, until=ONSET + 10)["day"].max() == ONSET + 10


def test_later_days_change_no_finding():
    pd.testing.assert_frame_equal(jumps(30, days=ONSET + 6), jumps(30).head(4))
