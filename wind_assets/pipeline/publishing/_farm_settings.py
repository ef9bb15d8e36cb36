"""Passes settings from farm.toml to the warehouse: prices, costs, and alarm temperatures."""

import json

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.signals import Signal
from wind_assets.pipeline.publishing.facts import SmallTable
from wind_assets.warehouse.sources import SCHEMAS

_WHERE = "farm.toml [alarm_temperatures]"


class FarmSettings(SmallTable):
    """The prices, costs, alarm temperatures and terms of availability of farm.toml."""

    name = "farm_settings"
    settings = ("energy_price_eur_mwh", "costs", "alarm_temperatures", "signals", "elevation_m", "availability")
    schema = SCHEMAS[name]

    def rows(self) -> pd.DataFrame:
        return settings_row(self.workspace.config)


def settings_row(config: FarmConfig) -> pd.DataFrame:
    alarms = alarm_temperatures(config)
    temperatures = [
        {"signal": name, "component": signal.component, "alarm_c": alarms.get(name)}
        for name, signal in _part_temperatures(config).items()
    ]
    costs = [{"component": name, **prices.model_dump()} for name, prices in config.costs.items()]
    lists = {"costs": json.dumps(costs), "temperatures": json.dumps(temperatures)}
    availability = {
        name: json.dumps(value) if isinstance(value, tuple) else value for name, value in config.availability
    }
    site = {"energy_price_eur_mwh": config.energy_price_eur_mwh, "elevation_m": config.elevation_m}
    return pd.DataFrame([{**site, **lists, **availability}])


def alarm_temperatures(config: FarmConfig) -> dict[str, float]:
    """The alarm temperature of each signal. An entry for the signal overrides one for its group of sisters."""
    signals, levels = _part_temperatures(config), {}
    for key, level in sorted(config.alarm_temperatures.items(), key=lambda entry: entry[0] in signals):
        meant = {name: signal for name, signal in signals.items() if key in (name, signal.sisters)}
        if not meant:
            raise ConfigError(
                f"{_WHERE}: {key!r} is not the temperature of a component. "
                "Name a signal, such as 'gearbox_oil_temp_c', or a group of sisters, such as 'transformer_phase'."
            )
        for name, signal in meant.items():
            if not 0 < level < (signal.max or float("inf")):
                raise ConfigError(f"{_WHERE}: {key} = {level:g} is outside what {name} can read. Give it in °C.")
            levels[name] = level
    return levels


def _part_temperatures(config: FarmConfig) -> dict[str, Signal]:
    return {name: signal for name, signal in config.catalogue.items() if signal.is_temperature and signal.component}
