import duckdb
import pytest

from tests.marts import set_settings
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.pipeline.publishing._farm_settings import alarm_temperatures


def test_a_signals_own_alarm_temperature_goes_before_its_sisters_and_reaches_the_warehouse():
    connection = duckdb.connect()
    set_settings(
        connection, FarmConfig(alarm_temperatures={"transformer_phase_2_temp_c": 140, "transformer_phase": 155})
    )
    sensors = "select unnest(temperatures, recursive := true) from stg_farm_settings"
    assert connection.sql(f"from ({sensors}) where alarm_c is not null order by all").fetchall() == [
        (f"transformer_phase_{phase}_temp_c", "transformer", level) for phase, level in [(1, 155), (2, 140), (3, 155)]
    ]


@pytest.mark.parametrize(
    ("key", "level", "cause"),
    [
        ("gearbox", 80, "not the temperature of a component"),
        ("ambient_temp_c", 40, "not the temperature of a component"),
        ("gearbox_oil_temp_c", 353, "outside what"),
        ("gearbox_oil_temp_c", float("nan"), "outside what"),
    ],
)
def test_a_wrong_alarm_temperature_is_refused(key, level, cause):
    with pytest.raises(ConfigError, match=rf"farm.toml \[alarm_temperatures\].*{key}.*{cause}"):
        alarm_temperatures(FarmConfig(alarm_temperatures={key: level}))
