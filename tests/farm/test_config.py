import re

import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import standard_catalogue
from wind_assets.farm.time import add_months, month_end, month_range, months_apart
from wind_assets.reference.sets import ReferenceSettings


def config_of(folder, text, encoding="utf-8"):
    (folder / "farm.toml").write_text(text, encoding)
    return Farm.open(folder).config


def test_a_file_with_a_byte_order_mark_reads(tmp_path):
    config = config_of(tmp_path, 'name = "Éole"\ntimezone = "Europe/Paris"', "utf-8-sig")
    assert (config.name, config.timezone) == ("Éole", "Europe/Paris")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name = ", "Invalid value"),
        ('nmae = "x"', "nmae: unknown setting (known: format_version, name"),
        ('timezone = "Paris"', "timezone: 'Paris' is not a time zone"),
        ('timezone = "Europe"', "timezone: 'Europe' is not a time zone"),
        ("rated_power_kw = 0", "rated_power_kw: Input should be greater than 0"),
        ("rated_power_kw = inf", "rated_power_kw: Input should be a finite number"),
        ("methods = []", "methods:"),
        ("format_version = 99", "Upgrade wind-assets"),
        ('[signals.ts]\nunit = "s"', "'ts' cannot name a signal"),
        ('[signals."a b"]\nunit = "s"', "'a b' cannot name a signal"),
        ('[signals.brake_temp_c]\nunit = "°C"\ncomponent = "brake"', "signals.brake_temp_c.component"),
        ('[signals.brake_temp_c]\nunit = "°C"\nmin = 5\nmax = 1', "signals.brake_temp_c: min must not exceed max"),
        ("[costs.gearbox]\nrepair = 1", "costs.gearbox.replacement"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, cause):
    with pytest.raises(ConfigError, match=rf"farm\.toml.*{re.escape(cause)}"):
        config_of(tmp_path, text)


def test_another_encoding_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="Save it as UTF-8"):
        config_of(tmp_path, 'name = "x"', "utf-16")


def test_a_folder_without_settings_points_to_init(tmp_path):
    with pytest.raises(ConfigError, match="wind-assets init"):
        Farm.open(tmp_path)


def test_a_stage_validates_its_own_table():
    config = FarmConfig(reference={"days_before_work_order": 5})
    assert config.section("reference", ReferenceSettings).days_before_work_order == 5
    with pytest.raises(ConfigError, match=r"\[reference\]: days: unknown setting"):
        FarmConfig(reference={"days": 5}).section("reference", ReferenceSettings)


def test_declared_signals_join_the_catalogue_of_their_farm_only():
    catalogue = FarmConfig(signals={"brake_temp_c": {"unit": "°C", "component": "rotor"}}).catalogue
    assert catalogue["brake_temp_c"].is_temperature
    assert catalogue["brake_temp_c"].label
    assert set(catalogue) - set(FarmConfig().catalogue) == {"brake_temp_c"}


def test_standard_signals_carry_their_unit_and_sisters_are_alike():
    sisters = {}
    for name, signal in standard_catalogue().items():
        assert signal.is_temperature == name.endswith("_temp_c")
        sisters.setdefault(signal.sisters or name, set()).add((signal.unit, signal.component, signal.min, signal.max))
    assert [group for group, kinds in sisters.items() if len(kinds) > 1] == []


def test_months_count_across_years():
    assert add_months("2024-01", -13) == "2022-12"
    assert months_apart("2023-11", "2024-02") == 3
    assert month_range("2023-12", "2024-01") == ["2023-12", "2024-01"]
    assert month_range("2024-02", "2024-01") == []
    assert month_end("2023-12") == pd.Timestamp("2024-01-01")
