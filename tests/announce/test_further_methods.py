"""The warnings of further methods are announced, with one message when several agree."""

import shutil

import pandas as pd
import pytest

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.plan import choose_methods
from wind_assets.pipeline.publishing.fleet import announced_warnings
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.lake import Lake, conform


@pytest.fixture
def live(live, server):
    live.configure(server.url, methods=["cpps"])
    return live


def test_methods_that_agree_in_one_run_share_a_message(live, server):
    assert live.run(101, live.warning("a", 101), live.warning("b", 101, method="cpps")).sent == 1
    (message,) = server.messages
    assert "T01 generator bearing, warnings of 2 methods" in message["title"]
    assert "by cpps (temperature predictability), and also by fleet_nbm (normal" in message["message"]


@pytest.mark.parametrize(
    ("first", "later", "sent"),
    [
        ({}, {}, 0),
        ({"peak_severity": "high"}, {"peak_severity": "high"}, 0),
        ({}, {"peak_severity": "high"}, 1),
        ({}, {"component": "gearbox"}, 1),
        ({}, {"turbine_id": "T02"}, 1),
        ({"kind": "sensor", "signal": "generator_bearing_1_temp_c"}, {}, 1),
    ],
)
def test_a_later_method_is_heard_only_if_it_has_news(live, first, later, sent):
    lead, further = live.warning("a", 101, **first), live.warning("b", 104, method="cpps", **later)
    assert live.run(101, lead).sent == 1
    assert [live.run(day, lead, further).sent for day in (104, 105)] == [sent, 0]


def test_that_a_part_has_turned_high_is_told_once(live):
    def run(day, *severities):
        both = zip("ab", ["fleet_nbm", "cpps"], severities, strict=True)
        return live.run(day, *(live.warning(key, 101, method=name, peak_severity=level) for key, name, level in both))

    assert [run(101, "low", "low").sent, run(102, "low", "high").sent, run(103, "high", "high").sent] == [1, 1, 0]


def test_a_warning_whose_start_moves_is_not_taken_for_the_other_methods(live):
    lead = live.warning("a", 101, peak_severity="low")
    live.run(102, lead, live.warning("b", 102, method="cpps"))
    assert live.run(105, lead, live.warning("moved", 104, method="cpps")).sent == 0


def test_only_the_named_methods_are_announced_and_always_run(lake_farm, tmp_path):
    farm = Farm.open(shutil.copytree(lake_farm.root, tmp_path / "copy"))
    lake, text = Lake(farm.lake), farm.config_path.read_text()
    turbine = next(iter(Workspace(farm).months))
    for method in ("fleet_nbm", "cpps", "mtgcae"):
        rows = conform(pd.DataFrame({"method": [method]}), WARNINGS)
        lake.write("warnings", turbine, method, rows, schema=WARNINGS)
        lake.write("indicators", turbine, method, lake.read("indicators", turbine))
    farm.config_path.write_text(f'{text}\n[notify]\nmethods = ["cpps"]\n')
    farm = Farm.open(farm.root)
    assert set(announced_warnings(Workspace(farm))["method"]) == {"fleet_nbm", "cpps"}
    assert choose_methods(farm, ["mtgcae"]) == ["fleet_nbm", "mtgcae", "cpps"]


@pytest.mark.parametrize(("method", "cause"), [("cpps", "cpps is not run"), ("cps", "there is no method 'cps'")])
def test_a_method_that_is_not_run_cannot_be_announced(operator, method, cause):
    operator.configure(methods=[method])
    with pytest.raises(ConfigError, match=cause):
        check_settings(Farm.open(operator.farm.root))


def test_a_part_is_called_well_only_when_its_last_warning_has_closed(live, server):
    def run(day, first_closed=None, second_closed=None):
        live.run(day, live.warning("a", 101, first_closed), live.warning("b", 104, second_closed, method="cpps"))

    live.run(101, live.warning("a", 101))
    run(104)
    run(110, 110)
    run(120, 110, 120)
    assert [message["type"] for message in server.messages] == ["warning", "warning", "success"]
    assert "This part still has an open warning from cpps." in server.messages[1]["message"]
