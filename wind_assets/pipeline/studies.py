"""Runs a study on a farm's clean data and files its page under `reports/studies/`."""

from importlib import import_module
from pathlib import Path

from wind_assets.detectors.deterministic import deterministic
from wind_assets.detectors.device import resolve_device
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.farm.time import add_months
from wind_assets.pipeline.histories import read_history
from wind_assets.pipeline.scoring.transfer import adopt_model, enable_method
from wind_assets.pipeline.step import RunOptions, Step
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.atomic import write_text
from wind_assets.studies.contract import StudyInput, StudyResult

STUDIES = {
    "miele": "Miele et al. (2022), tested as in the paper, which looks back on known failures.",
    "renstrom": "Renström (2019), tested as in the thesis, which looks back on known failures.",
    "beretta": "Beretta et al. (2020), tested as in the paper, which looks back on known failures.",
    "bonacina": "Bonacina et al. (2022), tested as in the paper.",
    "chatterjee": "Chatterjee and Dethlefs (2020), tested as in the paper, which looks back on known failures.",
    "care": "The CARE score of Gück et al. (2024), for the farm's methods.",
    "tune": "How `deep_ae` does with different encoders, amounts of noise and code sizes.",
    "planted": "How small a fault could be detected on each component, tested with artificial faults.",
    "transfer": "An `lstm_xgb` model fitted on another farm's fault alarms, for a farm that has none.",
}
_TRANSFERRED_METHOD = "lstm_xgb"


def study_folder(farm: Farm, name: str) -> Path:
    return farm.reports / "studies" / name


class Study(Step):
    """Runs a study whenever it is asked for.

    It raises no warnings. `source` is the farm that `transfer` learns from.
    """

    reads = ("scada_clean", "sensor_health", "alarms", "work_orders")
    settings = None

    def __init__(self, farm: Farm, options: RunOptions | None, study: str, source: Farm | None = None) -> None:
        super().__init__(farm, options)
        self.name, self.study, self._source = f"studies/{study}", study, source

    @property
    def description(self) -> str:
        return STUDIES[self.study]

    def is_stale(self) -> bool:
        return True

    def build(self) -> None:
        from wind_assets.report.study import as_text, write_study

        with deterministic(resolve_device(self.options.device)):
            result = self._transfer(self._source) if self._source else self._run()
        folder, is_simulated = study_folder(self.farm, self.study), self.workspace.config.simulated
        write_study(result, folder, is_simulated)
        write_text(folder / "summary.txt", ("Simulated data.\n" if is_simulated else "") + as_text(result))

    def _run(self) -> StudyResult:
        study, more = self._input(self.workspace), {}
        if self.study == "care":  # the data set's labels are not in any of our tables
            from wind_assets.studies.care.events import read_events

            more["events"] = read_events(self.farm.incoming, [history.turbine_id for history in study.fleet])
        return import_module(f"wind_assets.studies.{self.study}").run(study, **more)

    def _transfer(self, source: Farm) -> StudyResult:
        """Fit on the source's labels, and make that this farm's model wherever it can fit none of its own."""
        from wind_assets.studies.transfer import transfer

        labelled = Workspace(source)
        model, result = transfer(self._input(labelled), self._input(self.workspace))
        adopt_model(self.farm, _TRANSFERRED_METHOD, model, add_months(labelled.all_months[-1], 1))
        if enable_method(self.farm, _TRANSFERRED_METHOD):
            progress.info("Added %s to `methods` in %s", _TRANSFERRED_METHOD, self.farm.config_path)
        return result

    def _input(self, workspace: Workspace) -> StudyInput:
        histories = [read_history(workspace, turbine, months) for turbine, months in workspace.months.items()]
        fleet = [history for history in histories if not history.scada.empty]
        if not fleet:
            raise WindAssetsError(f"{workspace.farm.root} has no usable SCADA data. Put exports into incoming/scada.")
        return StudyInput(fleet, workspace.config, resolve_device(self.options.device), progress.info)
