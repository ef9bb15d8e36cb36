"""Lost power, changed curves and recurring alarms, each on a turbine of one simulated farm."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import simulated_fleet
from wind_assets.alerting.warnings import FIXED_AT_RAISING, raise_fleet_warnings
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.detectors.walk_forward import chart_fleet, chart_turbine, fit_model, score_turbine, walk_forward
from wind_assets.farm.directions import HEADING, VANE
from wind_assets.farm.errors import ConfigError
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.sensors.health import check_fleet
from wind_assets.simulator.scenario import Derating, Icing, RecurringAlarm, Scenario, SensorFault, Wear

ONSET, DAYS = 70, 105
WORN = {
    "lost": ("blade_wear", 0.08, "rotor", "performance", r"power at part load is [78]\.\d% below"),
    "lost behind": ("power", 0.08, "rotor", "performance", r"power at part load is [78]\.\d% below"),
    "reads high": ("anemometer", 0.05, "other", "sensor", r"anemometer has drifted, and reads about [45]\.\d% high"),
    "reads low": ("anemometer", -0.05, "other", "sensor", r"anemometer has drifted, and reads about [45]\.\d% low"),
    "pitched": ("pitch", 2, "pitch", "performance", r"pitch angle at part load is 2\.0° above"),
    "one blade": ("blade", -1.5, "pitch", "performance", r"blade 1 is 1\.5° below that of the other blades"),
    "slow": ("speed", -0.045, "rotor", "performance", r"rotor speed is 4\.\d% below"),
    "vane": ("vane", 8, "yaw", "performance", r"against the nacelle has shifted by [78]\.\d°"),
    "yawed": ("yaw", 15, "yaw", "performance", r"nacelle's direction has shifted by 1[45]\.\d°"),
}
WELL = ("capped", "iced", "compass slipped", "no wind", "sound")
NAMES = (*WORN, *WELL, "alarmed")
FARM = Scenario(
    turbines=len(NAMES),
    names=NAMES,
    start="2024-09-01",
    days=DAYS,
    has_extra_signals=True,
    troubles=(
        *(Wear(name, kind, ONSET, size) for name, (kind, size, *_) in WORN.items()),
        Derating("capped", ONSET),
        Icing("iced", ONSET, days=20, loss=0.6),
        Wear("compass slipped", "drift", ONSET, 15, signal="nacelle_direction_deg"),
        RecurringAlarm("alarmed", "hydraulic_group", ONSET),
    ),
    sensor_faults=(SensorFault("no wind", "wind_speed_ms", ONSET, 99, "missing"),),
)
SMALL = Scenario(turbines=2, days=150, has_alarms=False)
DETECTOR = FleetNbm(FleetNbmSettings(rules=("performance", "alarms")))


def warn(fleet):
    return raise_fleet_warnings("fleet_nbm", walk_forward(DETECTOR, fleet), fleet)


@cache
def of_the_farm():
    return warn(simulated_fleet(FARM))


def only_warning(turbine):
    (warning,) = of_the_farm().query("turbine_id == @turbine").itertuples()
    assert FARM.moment(ONSET) < warning.raised_at <= FARM.moment(ONSET + 20)
    assert pd.isna(warning.closed_at)
    return warning


@pytest.mark.parametrize("turbine", WORN)
def test_each_fault_brings_one_warning_that_names_and_sizes_it(turbine):
    *_, component, kind, finding = WORN[turbine]
    warning = only_warning(turbine)
    assert (warning.component, warning.kind) == (component, kind)
    assert re.search(finding, warning.summary), warning.summary


def test_curtailment_ice_a_slipped_compass_and_a_dead_anemometer_are_no_lost_power():
    assert not set(of_the_farm()["turbine_id"]) & set(WELL)


@pytest.mark.parametrize("degrees", [20, -90])
def test_a_compass_that_jumps_is_no_yaw_error_where_the_vane_is_computed_from_it(degrees):
    """Also after the 30 days of its finding."""

    def jumped(history):
        scada = history.scada.drop(columns=VANE)
        jump = degrees * (history.turbine_id == "sound") * (scada.index >= FARM.moment(DAYS - 43))
        return replace(history, scada=scada.assign(**{HEADING: (scada[HEADING] + jump) % 360}), sensors=None)

    fleet = [
        jumped(history) for history in simulated_fleet(FARM) if history.turbine_id in ("sound", "capped", "alarmed")
    ]
    detector = FleetNbm(FleetNbmSettings(rules=("performance", "sensor")))
    fleet = check_fleet(fleet, detector.catalogue)
    assert [history.turbine_id for history in fleet if history.sensors["finding"].eq("jumped").any()] == ["sound"]
    assert raise_fleet_warnings("fleet_nbm", walk_forward(detector, fleet), fleet).empty


def test_the_energy_lost_is_what_the_healthy_twin_made_more():
    warning = only_warning("lost")
    twin = replace(FARM, turbines=1, names=("lost",), troubles=(), sensor_faults=())
    well, worn = (simulated_fleet(farm) for farm in (twin, replace(twin, troubles=FARM.troubles[:1])))
    lost_kw = (well[0].scada["active_power_kw"] - worn[0].scada["active_power_kw"])[: warning.raised_at]
    stated = float(re.search(r"about ([\d.]+) MWh", warning.summary)[1])
    assert stated == pytest.approx(lost_kw.sum() / 6000, rel=0.25)


def test_a_lone_turbine_s_loss_is_found_and_the_anemometer_not_ruled_out():
    (lone,) = (history for history in simulated_fleet(FARM) if history.turbine_id == "reads high")
    (warning,) = warn([lone]).itertuples()
    assert warning.kind == "performance"
    assert "no nearby turbine could rule that out" in warning.summary


def made_up(misread_share, unsteady=0.0):
    """The warnings of 9% less power from day 80 on. That share of it shows in the wind against a neighbour's."""
    loss = np.where(np.arange(120) < 80, 0, 9.0)
    wander = unsteady * np.sin(np.arange(120) / 4) * (loss == 0)
    days = {"ts": pd.date_range("2024-01-02", periods=120, unit="us"), "rule": "performance"}
    power = {"signal": "active_power_kw", "component": "rotor", "actual": 1000 - 10 * loss, "normal": 1000.0}
    power |= {"peer_change": 0.0, "steepness": 3.0, "short_kwh": 0.0, "judged_kwh": 0.0}
    wind = {"signal": "wind_speed_ms", "component": "other", "actual": 7.0}
    pair = {"signal": "beside B", "component": "other", "heading": 90.0, "wind": misread_share * loss / 3 + wander}
    history = History("A", pd.DataFrame())
    indicators = chart_turbine(DETECTOR, [pd.DataFrame(days | columns) for columns in (power, wind, pair)], history)
    warnings = raise_fleet_warnings("", indicators, [history])
    return [((row.raised_at - SMALL.moment(80)).days, row.kind, row.summary) for row in warnings.itertuples()]


def test_a_warning_waits_a_little_for_the_neighbours_to_agree():
    assert [found[:2] for found in made_up(0.0) + made_up(1.0)] == [(10, "performance"), (10, "sensor")]
    ((days, kind, _),) = made_up(np.where(np.arange(120) < 90, 0.5, 1.2))
    assert kind == "sensor"
    assert 10 < days <= 19


def test_poor_witnesses_leave_it_at_lost_power_and_the_warning_says_so():
    ((days, kind, summary),) = made_up(0.8, unsteady=8)
    assert (days, kind) == (19, "performance")
    assert "too unsteady to rule out an anemometer" in summary


def test_later_data_changes_no_warning():
    fleet = [
        history for history in simulated_fleet(FARM) if history.turbine_id in ("lost", "reads high", "alarmed", "sound")
    ]
    whole = warn(fleet)
    cut = warn([history.between(None, whole["raised_at"].max()) for history in fleet])
    assert len(cut) == 3
    pd.testing.assert_frame_equal(cut[list(FIXED_AT_RAISING)], whole[list(FIXED_AT_RAISING)])


def test_a_recurring_alarm_is_warned_of_on_its_component():
    warning = only_warning("alarmed")
    assert (warning.component, warning.kind) == ("hydraulic_group", "alarms")
    assert '"Hydraulic group fault: pressure low" keeps coming back' in warning.summary


def with_log(history, days, logged, floods=None):
    times = pd.DatetimeIndex([SMALL.moment(day) for day in days]).as_unit("us")
    entries = {"component": "gearbox", "category": "fault", "template": "Oil low # bar", "started_at": times}
    entries["message"] = [f"Oil low {place} bar" for place in range(len(times))]
    alarms = pd.DataFrame(entries | {"episode_started_at": times.floor(floods) if floods else times})
    logged_days = pd.DatetimeIndex([SMALL.moment(day) for day in logged]).floor("D").unique()
    alarms = alarms.reindex(columns=history.alarms.columns).astype(history.alarms.dtypes)
    return replace(history, alarms=alarms, logged_days=logged_days)


def alarm_warnings(alarm_days, peers=(), logged=range(150), floods=None):
    logs = [
        with_log(history, days, logged, floods)
        for history, days in zip(simulated_fleet(SMALL), [alarm_days, peers], strict=True)
    ]
    scores = {history.turbine_id: score_turbine(DETECTOR, history) for history in logs}
    return raise_fleet_warnings("", chart_fleet(DETECTOR, scores, {h.turbine_id: h for h in logs}), logs)


def test_a_log_of_only_that_alarm_is_enough_and_the_alarm_never_becomes_normal():
    (warning,) = alarm_warnings(range(70, 150), logged=range(70, 150)).itertuples()
    assert warning.raised_at == SMALL.moment(76)
    assert warning.latest_limit_ratio > 2
    assert '"Oil low 5 bar" keeps coming back' in warning.summary  # the latest real text at that time
    assert warning.related_alarms == "Oil low 5 bar (6)"


@pytest.mark.parametrize(
    "log",
    [
        pytest.param({"alarm_days": range(150)}, id="it always came daily"),
        pytest.param({"alarm_days": range(70, 90), "peers": range(70, 90)}, id="the peers have it too"),
        pytest.param({"alarm_days": [70 + hour / 24 for hour in range(72)]}, id="one burst"),
        pytest.param(
            {"alarm_days": [day + hour / 24 for day in range(70, 75) for hour in range(20)], "floods": "D"}, id="floods"
        ),
    ],
)
def test_what_is_no_recurring_fault(log):
    assert alarm_warnings(**log).empty


def test_only_logged_days_without_the_alarm_close_its_warning():
    assert alarm_warnings(range(70, 80))["close_reason"].tolist() == ["recovery"]
    assert alarm_warnings(range(70, 80), logged=range(80))["closed_at"].isna().tolist() == [True]


def test_wear_on_a_signal_that_the_scenario_lacks_is_refused():
    with pytest.raises(ConfigError, match="has_extra_signals"):
        replace(SMALL, troubles=[Wear("T01", "blade", 1, 2)])


def test_power_that_lags_behind_its_mended_cause_brings_no_second_warning():
    farm = Scenario(turbines=3, days=110, has_extra_signals=True, troubles=(Wear("T01", "yaw", 62, 18, days=28),))
    assert warn(simulated_fleet(farm))["component"].tolist() == ["yaw"]


def with_only(history, *signals):
    return replace(history, scada=history.scada[[*signals, "operating_state"]])


def test_a_farm_without_temperatures_is_watched_for_lost_power_alarms_and_lost_inputs():
    names = ("lost", "capped", "sound", "alarmed")
    fleet = [with_only(h, "active_power_kw", "wind_speed_ms") for h in simulated_fleet(FARM) if h.turbine_id in names]
    sound = next(history for history in fleet if history.turbine_id == "sound")
    sound.scada.loc[FARM.moment(50) : FARM.moment(55), "wind_speed_ms"] = np.nan
    indicators = walk_forward(FleetNbm(), fleet)
    warnings = raise_fleet_warnings("fleet_nbm", indicators, fleet)
    assert set(zip(warnings["turbine_id"], warnings["kind"], warnings["closed_at"].isna(), strict=True)) == {
        ("lost", "performance", True),
        ("alarmed", "alarms", True),
        ("sound", "sensor", False),
    }
    assert "gearbox" not in set(indicators["component"])  # no evidence, so it is not ticked


def test_a_turbine_with_power_alone_is_skipped_with_the_reason():
    history = with_only(simulated_fleet(SMALL)[0], "active_power_kw")
    with pytest.raises(CannotFit, match="needs a part's temperature"):
        fit_model(FleetNbm(), ReferenceSet.at(history, SMALL.moment(60)))
