"""Warnings on the same part of several turbines at about the same time form one group."""

import pandas as pd
import pytest

from tests.alerting.test_warnings import OIL, day, history, series
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.farm.config import FarmConfig


def excess(turbine, *days, **columns):
    return series([2 * (number in days) for number in range(80)], **columns).assign(turbine_id=turbine)


def groups(*rows, config=None, until=80):
    """Each warning's turbine, followed by the turbine of its group's first warning."""
    indicators = pd.concat(rows).query("ts <= @last", local_dict={"last": day(until)})
    warnings = raise_fleet_warnings("m", indicators, [history(turbine=name) for name in "ABCD"], config)
    return list(warnings["turbine_id"] + warnings["group_id"].map(warnings.set_index("warning_id")["turbine_id"]))


def test_a_group_takes_in_turbines_for_three_weeks_from_its_first_warning():
    rows = excess("C", 1), excess("A", 22), excess("B", 23), excess("D", 30)
    assert groups(*rows) == ["CC", "AC", "BB", "DB"]
    assert groups(*rows, config=FarmConfig(warnings={"group_days": 0})) == ["CC", "AA", "BB", "DD"]


@pytest.mark.parametrize("other", [{"component": "generator"}, {"kind": "sensor", "signal": OIL, "name": "oil:sensor"}])
def test_another_part_or_a_sensor_is_another_group(other):
    assert groups(excess("A", 1), excess("B", 2, **other), excess("C", 3)) == ["AA", "BB", "CA"]


def test_a_turbine_that_warns_again_begins_a_new_group():
    warnings = raise_fleet_warnings("m", excess("A", 1, 18), [history(turbine="A")])
    assert warnings["group_id"].nunique() == 2


def test_later_warnings_change_no_group():
    rows = excess("D", 1), excess("C", 1), excess("B", 10), excess("A", 15, 60)
    assert groups(*rows) == ["CC", "DC", "BC", "AC", "AA"]
    for count, until in [(2, 1), (3, 10), (4, 15)]:
        assert groups(*rows, until=until) == groups(*rows)[:count]
