"""Finds mistakes in farm.toml before any work starts."""

from collections.abc import Sequence

from wind_assets.alerting.settings import WarningSettings
from wind_assets.announce.settings import NotifySettings
from wind_assets.detectors.device import check_device_name, resolve_device
from wind_assets.detectors.registry import check_methods, make_detector
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.farm._portfolio import Home
from wind_assets.farm.settings import Settings
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.publishing._farm_settings import alarm_temperatures
from wind_assets.pipeline.workspace import Workspace
from wind_assets.quality.settings import QualitySettings
from wind_assets.reference.sets import ReferenceSettings

_SECTIONS: dict[str, type[Settings]] = {
    "quality": QualitySettings,
    "reference": ReferenceSettings,
    "warnings": WarningSettings,
    "evaluation": EvaluationSettings,
    "notify": NotifySettings,
}


def check_settings(workspace: Workspace) -> None:
    config = workspace.config
    check_methods(config.methods, "farm.toml methods")
    check_methods(config.method, "farm.toml [method]")
    for name, settings in _SECTIONS.items():
        config.section(name, settings)
    alarm_temperatures(config)
    if config.planted:
        from wind_assets.studies.planted import PlantedSettings

        config.section("planted", PlantedSettings)
    for method in config.method:
        make_detector(method, config)
    check_device_name(workspace.compute.device)
    cluster_settings(workspace.farm)


def check_device(workspace: Workspace, methods: Sequence[str], home: Home) -> None:
    """Fail now rather than after the ingest. On a cluster, only the workers can tell."""
    device = workspace.compute.device
    if device != "auto" and not cluster_settings(home) and any(make_detector(method).uses_device for method in methods):
        resolve_device(device)
