"""Runs a study on a farm's clean data and files its page under `reports/studies/`."""

from importlib import import_module
from pathlib import Path

from wind_assets.detectors.device import resolve_device
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.time import add_months
from wind_assets.pipeline.scoring.transfer import adopt_model, enable_method
from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.storage.atomic import write_text
from wind_assets.studies.contract import StudyInput, StudyResult

STUDIES = {
    "miele": "Miele et al. (2022) under the paper's own, retrospective protocol.",
    "renstrom": "Renström (2019) under the thesis's own, retrospective protocol.",
    "beretta": "Beretta et al. (2020) under the paper's own, retrospective protocol.",
    "bonacina": "Bonacina et al. (2022) under the paper's own protocol.",
    "chatterjee": "Chatterjee and Dethlefs (2020) under the paper's own, retrospective protocol.",
    "care": "The CARE score of Gück et al. (2024), for the farm's methods.",
    "tune": "The encoder, noise and code-size curves of `deep_ae`.",
    "planted": "The smallest drift that each component would show, from faults planted in the farm's own signals.",
}
_TRANSFERRED_METHOD = "lstm_xgb"


def study_folder(farm: Farm, name: str) -> Path:
    return farm.reports / "studies" / name


def run_study(workspace: Workspace, name: str, device: str) -> StudyResult:
    study, more = _study_input(workspace, device), {}
    if name == "care":  # the data set's labels and its split are in no table
        from wind_assets.studies.care._events import read_events

        more["events"] = read_events(workspace.farm.incoming, [history.turbine_id for history in study.fleet])
    result = import_module(f"wind_assets.studies.{name}").run(study, **more)
    _file(workspace, name, result)
    return result


def run_transfer(source: Workspace, target: Workspace, device: str) -> StudyResult:
    """Fit on the source's labels, and make that the target's model wherever it can fit none of its own."""
    from wind_assets.studies.transfer import transfer

    model, result = transfer(_study_input(source, device), _study_input(target, device))
    adopt_model(target.farm, _TRANSFERRED_METHOD, model, add_months(source.all_months[-1], 1))
    if enable_method(target.farm, _TRANSFERRED_METHOD):
        progress.info("Added %s to `methods` in %s", _TRANSFERRED_METHOD, target.farm.config_path)
    _file(target, "transfer", result)
    return result


def _study_input(workspace: Workspace, device: str) -> StudyInput:
    histories = [workspace.history(turbine) for turbine in workspace.months]
    fleet = [history for history in histories if not history.scada.empty]
    if not fleet:
        raise WindAssetsError(f"{workspace.farm.root} has no usable SCADA data. Put exports into incoming/scada.")
    return StudyInput(fleet, workspace.config, resolve_device(device), progress.info)


def _file(workspace: Workspace, name: str, result: StudyResult) -> None:
    from wind_assets.report.study import as_text, write_study

    folder, is_simulated = study_folder(workspace.farm, name), workspace.config.simulated
    write_study(result, folder, is_simulated)
    write_text(folder / "summary.txt", ("Simulated data.\n" if is_simulated else "") + as_text(result))
