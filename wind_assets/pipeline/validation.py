"""Finds mistakes in farm.toml before any work starts."""

from collections.abc import Sequence

from wind_assets.alerting.limits import read_limits
from wind_assets.alerting.settings import WarningSettings
from wind_assets.announce.settings import NotifySettings
from wind_assets.detectors.device import check_device_name, resolve_device
from wind_assets.detectors.registry import check_methods, make_detector
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home
from wind_assets.farm.settings import Settings
from wind_assets.ingest.profiles import apply_profile
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.publishing._farm_settings import alarm_temperatures
from wind_assets.pipeline.settings import ComputeSettings, LiveSettings
from wind_assets.quality.settings import QualitySettings
from wind_assets.reference.sets import ReferenceSettings
from wind_assets.sources.settings import read_sources
from wind_assets.warehouse.postgres.settings import PublishSettings

SECTIONS: dict[str, type[Settings]] = {
    "compute": ComputeSettings,
    "live": LiveSettings,
    "quality": QualitySettings,
    "reference": ReferenceSettings,
    "warnings": WarningSettings,
    "evaluation": EvaluationSettings,
    "notify": NotifySettings,
}


def check_settings(farm: Farm) -> None:
    config = apply_profile(farm.config)
    check_methods(config.methods, "farm.toml methods")
    check_methods(config.method, "farm.toml [method]")
    for name, settings in SECTIONS.items():
        config.section(name, settings)
    for method in config.section("notify", NotifySettings).methods:
        check_methods([method], "farm.toml [notify] methods")
        if method not in config.methods:
            raise ConfigError(f"farm.toml [notify] methods: {method} is not run. Add it to `methods` at the top too.")
    alarm_temperatures(config)
    read_limits(config)
    read_sources(config)
    if config.planted:
        from wind_assets.studies.planted import PlantedSettings

        config.section("planted", PlantedSettings)
    for method in config.method:
        make_detector(method, config)
    check_device_name(config.section("compute", ComputeSettings).device)
    if config.publish:
        config.section("publish", PublishSettings)
    cluster_settings(farm)


def check_device(farm: Farm, methods: Sequence[str], home: Home) -> None:
    """Fail early if the training device is missing.

    On a cluster this is skipped, because the workers have the devices.
    """
    device = farm.config.section("compute", ComputeSettings).device
    if device != "auto" and not cluster_settings(home) and any(make_detector(method).uses_device for method in methods):
        resolve_device(device)
