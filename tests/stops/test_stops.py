"""Each turbine of one small farm is a case. Times are hours from the start, which is a day before a month's end."""

import numpy as np
import pandas as pd
import pytest

from tests.stops.planted import hours_by_cause, plant, right_share
from tests.stops.tables import build_tables, load
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError

START, HOURS = pd.Timestamp("2022-03-31"), 72
CONFIG = FarmConfig(timezone="UTC", rated_power_kw=2000, energy_price_eur_mwh=50)
STANDS = [(10, 15)]
STORM = [(8, 10, 23), (10, 10.5, 26), (10.5, 15, 23)]

# `off`, `gaps` and `wind` are periods. An alarm is (start, end, text), and a work order (start, end, text).
CASES = {
    "curtailed to zero": {
        "alarms": [(10, 15, "Curtailment by grid operator: setpoint 0 kW")],
        "stops": [(10, 15, "curtailment")],
    },
    "logged icing": {"alarms": [(10, 15, "Stop: ice on the blades")], "stops": [(10, 15, "icing")]},
    "storm and restart wait": {"wind": STORM, "stops": [(10, 15, "storm")]},
    "storm logged for a moment": {
        "wind": [(9, 15, 21)],
        "alarms": [(10, 10.1, "Sturmabschaltung")],
        "stops": [(10, 15, "storm")],
    },
    "no restart after the storm": {
        "off": [(10, 20)],
        "wind": STORM,
        "stops": [(10, 15.5, "storm"), (15.5, 20, "unexplained stop")],
    },
    "strong wind without a cut-out": {"wind": [(9, 15, 21)], "stops": [(10, 15, "unexplained stop")]},
    "storm over a broken turbine": {"wind": [(13, 14, 27)], "stops": [(10, 15, "unexplained stop")]},
    "grid loss with its consequences": {
        "alarms": [(9.99, 15.1, "Converter fault"), (10, 15, "Grid loss"), (10.1, None, "Pitch fault")],
        "stops": [(10, 15, "grid")],
    },
    "grid loss without data": {
        "gaps": STANDS,
        "alarms": [(10, 15, "Netzausfall")],
        "stops": [(10, 15, "grid")],
    },
    "lost connection": {"gaps": STANDS, "alarms": [(10, 15, "Communication error")], "stops": []},
    "no restart after the grid is back": {
        "alarms": [(10, 12, "Grid loss")],
        "stops": [(10, 12, "grid"), (12, 15, "unexplained stop")],
    },
    "curtailment during a fault": {
        "alarms": [(10, 15, "Gearbox fault"), (11, 13, "Curtailment")],
        "stops": [(10, 15, "fault")],
    },
    "fault during a partial curtailment": {
        "alarms": [(2, 20, "Curtailment"), (10, 10.1, "Gearbox fault")],
        "stops": [(10, 15, "fault")],
    },
    "fault that outlasts the ice": {
        "alarms": [(10, 12, "Icing (stop)"), (11, 15, "Pitch fault")],
        "stops": [(10, 12, "icing"), (12, 15, "fault")],
    },
    "broken ice sensor": {"alarms": [(10, 15, "Ice sensor fault")], "stops": [(10, 15, "fault")]},
    "fault becomes a repair": {
        "off": [(10, 40)],
        "alarms": [(10, None, "Converter fault")],
        "orders": [(20, 40, "Generator replaced")],
        "stops": [(10, 20, "fault"), (20, 40, "repair")],
    },
    "two repairs, a gap and a lull": {
        "off": [(10, 60)],
        "gaps": [(22, 28)],
        "wind": [(40, 50, 2)],
        "orders": [(9.9, None, "Gearbox damaged"), (20, None, "Generator damaged")],
        "stops": [(10, 20, "repair"), (20, 60, "repair")],
    },
    "gap at the restart": {"gaps": [(15, 20)], "stops": [(10, 15, "unexplained stop")]},
    "calm with a gap": {"wind": [(10, 15, 2)], "gaps": [(11, 13)], "stops": []},
    "logged wait for wind": {"wind": [(10, 15, 5)], "alarms": [(10, 15, "Lack of wind")], "stops": []},
    "order open for weeks": {
        "alarms": [(10, 15, "Grid loss")],
        "orders": [(1, 70, "Gearbox repair")],
        "stops": [(10, 15, "grid")],
    },
    "logged early, as in hourly data": {"alarms": [(9.2, None, "Icing (stop)")], "stops": [(10, 15, "icing")]},
    "too cold": {"alarms": [(10, 15, "Stop: ambient temperature too low")], "stops": [(10, 15, "curtailment")]},
    "grid loss in the lull of a long stop": {
        "off": [(10, 40)],
        "wind": [(12, 38, 2)],
        "alarms": [(20, 21, "Grid loss")],
        "stops": [(10, 20, "unexplained stop"), (20, 21, "grid"), (21, 40, "unexplained stop")],
    },
    "service": {"orders": [(10, 15, "Annual service")], "stops": [(10, 15, "maintenance")]},
    "unknown alarm": {"off": [(10, 16)], "alarms": [(13, 16, "Zq 17 (a)")], "stops": [(10, 16, "unexplained stop")]},
    "still standing": {"off": [(60, 72)], "alarms": [(60, None, "Yaw fault")], "stops": [(60, 72, "fault")]},
    "producing rows only": {"gaps": [(hour, hour + 2.5) for hour in range(25, 70, 4)], "off": [], "stops": []},
    "mostly missing": {"gaps": [(30, 60)], "off": [(62, 65)], "stops": [(62, 65, "unexplained stop")]},
}


def at(hours):
    return None if hours is None else START + pd.Timedelta(minutes=round(60 * hours))


def scada_of(name, case):
    hours = np.arange(6 * HOURS) / 6
    wind = np.full(len(hours), 9.0)
    for first, last, speed in case.get("wind", []):
        wind[(hours >= first) & (hours < last)] = speed
    scatter = np.random.default_rng(0).uniform(-1, 1, len(hours))
    power = np.where(wind > 12, 2000, 1000) + scatter

    def within(periods):
        return np.any([(hours >= first) & (hours < last) for first, last in [(0, 0), *periods]], axis=0)

    power[within(case.get("off", STANDS))] = -5
    rows = {"turbine_id": name, "ts": list(map(at, hours)), "wind_speed_ms": wind + scatter / 10}
    return pd.DataFrame({**rows, "active_power_kw": power})[~within(case.get("gaps", []))]


def write_cases(folder, cases):
    tables = {"scada": pd.concat(scada_of(name, case) for name, case in cases.items())}
    for kind, key, text in [("alarms", "alarms", "message"), ("work_orders", "orders", "description")]:
        tables[kind] = pd.DataFrame(
            {"turbine_id": name, "started_at": at(start), "ended_at": at(end), text: words}
            for name, case in cases.items()
            for start, end, words in case.get(key, [])
        )
    for kind, rows in tables.items():
        if len(rows):
            (folder / kind).mkdir(parents=True)
            rows.to_csv(folder / kind / "all.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    return write_cases(tmp_path_factory.mktemp("stops"), CASES)


@pytest.fixture(scope="module")
def farm(exports):
    return build_tables(load(exports, CONFIG), CONFIG)


def rows(farm, table, turbine, columns, where="true"):
    return farm.execute(f"select {columns} from {table} where turbine_id = ? and {where}", [turbine]).fetchall()


@pytest.mark.parametrize("name", CASES)
def test_each_stop_has_its_time_and_cause(farm, name):
    expected = [(at(start), at(end), cause) for start, end, cause in CASES[name]["stops"]]
    assert rows(farm, "stops", name, "started_at, ended_at, cause") == expected


@pytest.mark.parametrize("name", ["curtailed to zero", "logged icing", "storm and restart wait"])
def test_a_stop_from_outside_lowers_only_the_operational_availability(farm, name):
    columns = "time_availability, energy_availability, technical_time_availability, operational_time_availability"
    assert rows(farm, "availability", name, columns, "month = '2022-03'") == [(1, 1, 1, round(19 / 24, 5))]


def test_a_stop_names_its_alarm_its_work_orders_and_its_loss(farm):
    columns = "component, iec_category, alarm_message, work_orders, round(lost_mwh), round(lost_eur, -1), is_ongoing"
    assert rows(farm, "stops", "fault becomes a repair", columns) == [
        ("converter", "forced outage", "Converter fault", None, 10, 500, False),
        ("generator", "forced outage", "Converter fault", "Generator replaced", 20, 1000, False),
    ]
    columns = "component, work_orders, hours_without_data, round(lost_mwh)"
    assert rows(farm, "stops", "two repairs, a gap and a lull", columns) == [
        ("gearbox", "Gearbox damaged", 0, 10),
        (
            "generator",
            "Generator damaged",
            6,
            30,
        ),  # the others value the gap, and the lull costs nothing
    ]
    assert rows(farm, "stops", "grid loss with its consequences", "alarm_message, iec_category") == [
        ("Grid loss", "out of electrical specification")
    ]
    assert rows(farm, "stops", "unknown alarm", "alarm_message, cause_by") == [("Zq 17 (a)", None)]
    assert rows(farm, "stops", "still standing", "is_ongoing") == [(True,)]
    assert rows(farm, "stops", "storm and restart wait", "round(lost_mwh)") == [(9,)]  # nothing above the cut-out


def test_the_hours_of_stops_are_those_of_the_monthly_losses(farm):
    query = "select turbine_id, cause, round(sum({}), 1) from {} where {} > 0 group by all order by all"
    by_month = farm.sql(query.format("stopped_hours", "energy_losses", "stopped_hours")).fetchall()
    assert by_month == farm.sql(query.format("hours", "stops", "hours")).fetchall()
    assert rows(farm, "energy_losses", "fault becomes a repair", "month, hours", "cause = 'repair'") == [
        ("2022-03", 4),
        ("2022-04", 16),
    ]


def test_a_logged_curtailment_also_explains_the_hours_in_which_the_turbine_ran(farm):
    columns, name = "hours, stopped_hours", "fault during a partial curtailment"
    assert rows(farm, "energy_losses", name, columns, "cause = 'curtailment'") == [(13, 0)]


def test_too_little_data_gives_no_figure_and_says_why(farm):
    columns, april = "time_availability, operational_energy_availability, unknown_because", "month = '2022-04'"
    assert rows(farm, "availability", "mostly missing", columns, april) == [(None, None, "too little data")]
    assert rows(farm, "availability", "producing rows only", columns, april) == [
        (None, None, "the data holds only producing rows")
    ]


def test_a_fault_and_its_repair_are_one_failure_and_two_repairs_are_two(farm):
    columns = "month, component, failures, mtbf_hours, mttr_hours"
    assert rows(farm, "reliability", "fault becomes a repair", columns, "failures > 0") == [
        ("2022-03", "generator", 1, 10, 30)
    ]
    assert rows(farm, "reliability", "two repairs, a gap and a lull", "sum(failures)") == [(2,)]
    assert rows(farm, "reliability", "grid loss with its consequences", "sum(failures)") == [(0,)]


def test_alarms_are_ranked_by_count_hours_and_energy(farm):
    query = "select template, episodes, stops, stopped_hours from alarm_ranking where month = '2022-03' and {} = 1"
    assert farm.sql(query.format("rank_by_count")).fetchall() == [("Grid loss", 4, 4, 13)]
    assert farm.sql(query.format("rank_by_hours")).fetchall() == [("Converter fault", 2, 1, 14)]
    assert farm.sql(query.format("rank_by_energy")).fetchall() == [("Converter fault", 2, 1, 14)]


def test_the_contract_chooses_the_downtime_and_a_rule_the_cause(exports):
    terms = {"downtime_causes": ["fault", "icing"], "excluded_causes": ["grid"]}
    rules = [{"match": "^Zq", "cause": "grid"}]
    config = FarmConfig(timezone="UTC", rated_power_kw=2000, availability=terms, alarms={"rules": rules})
    farm, march = build_tables(load(exports, config), config), "month = '2022-03'"
    assert rows(farm, "availability", "logged icing", "time_availability", march) == [(round(19 / 24, 5),)]
    assert rows(farm, "availability", "service", "time_availability, technical_hours", march) == [(1, 19)]
    assert rows(farm, "availability", "grid loss without data", "contractual_hours", march) == [(19,)]
    assert ("grid", "rule") in rows(farm, "stops", "unknown alarm", "cause, cause_by")


def test_contradictory_terms_are_refused():
    with pytest.raises(ConfigError, match="'maintenance' is in both"):
        FarmConfig.from_table({"availability": {"excluded_causes": ["maintenance"]}}, "farm.toml")


def test_thin_air_counts_as_less_wind(tmp_path):
    def usual_bin(config, pressure=None):
        connection = load(exports, config)
        connection.execute(f"alter table scada_clean add air_pressure_hpa double default {pressure or 'null'}")
        build_tables(connection, config)
        return connection.sql("select arg_max(wind_bin, row_count) from int_energy_bins").fetchall()[0][0]

    exports, high = write_cases(tmp_path, {"A": {}}), FarmConfig(timezone="UTC", elevation_m=3000)
    assert [usual_bin(CONFIG), usual_bin(high), usual_bin(CONFIG, 700), usual_bin(high, 1013)] == [18, 16, 16, 18]


def test_planted_stops_get_their_cause(tmp_path):
    hours = hours_by_cause(plant(seed=0, turbines=3, days=80), tmp_path)
    assert len(hours) == 8
    assert right_share(hours) >= 0.98
