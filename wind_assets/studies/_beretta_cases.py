"""Each turbine's components over the test period: anomalous weeks by detector, key alarms, and what was repaired."""

from typing import Any, cast

import pandas as pd

from wind_assets.detectors.alarm_hybrid.parts import (
    Inputs,
    against_peers,
    fit_autoencoders,
    judge_rows,
    key_alarm_times,
    producing_rows,
    training_inputs,
    week_ends,
    weekly_shares,
)
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.detectors.contract import CannotFit
from wind_assets.farm.components import Component
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings
from wind_assets.storage.models import Model
from wind_assets.studies.contract import StudyInput

DETECTORS = ("autoencoder", "regression", "isolation forest", "one-class SVM", "ridge")
_GRID = ((8, 2), (12, 2), (8, 4), (12, 4), (24, 4), (12, 8, 4))
_OFFSETS_C = (0, 10, 20)


class Cases:
    """Fits and tests all detectors when it is created.

    `table` has a row for each turbine and component that was judged.
    """

    def __init__(
        self, study: StudyInput, settings: AlarmHybridSettings, split: pd.Timestamp, end: pd.Timestamp
    ) -> None:
        self._study, self._settings, self._split, self._end = study, settings, split, end
        self.skipped: dict[str, str] = {}
        self.layouts = pd.DataFrame()
        self.offsets: list[dict[str, Any]] = []
        weeks = []
        for history in study.fleet:
            study.progress(f"Fitting {history.turbine_id}")
            try:
                weeks += self._weeks_of(history)
            except CannotFit as lack:
                self.skipped[history.turbine_id] = str(lack)
        if not weeks:
            reasons = "; ".join(dict.fromkeys(self.skipped.values()))
            raise WindAssetsError(f"No turbine could be trained before {split:%Y-%m-%d} and tested after: {reasons}.")
        self.table = self._with_logs(self._count_anomalous(pd.concat(weeks, ignore_index=True)))

    def _weeks_of(self, history: History) -> list[pd.DataFrame]:
        from wind_assets.studies._beretta_baselines import baseline_anomalies

        study, settings = self._study, self._settings
        reference = ReferenceSet.at(history, self._split, None, study.config.section("reference", ReferenceSettings))
        inputs = training_inputs(reference, settings, study.config.catalogue)
        models = {
            network: fit_autoencoders(inputs, settings.model_copy(update={"network": network}), study.device)
            for network in ("autoencoder", "regression")
        }
        if self.layouts.empty:
            self.layouts = self._search_layouts(inputs).assign(turbine_id=history.turbine_id)
        test, weeks = history.scada[history.scada.index >= self._split], []
        ends = week_ends(test.index).unique()
        for part in inputs:
            rows = producing_rows(test, list(part.rows.columns))
            anomalies = {name: judge_rows(model, part.component, rows)[0] for name, model in models.items()}
            if weekly_shares(anomalies["autoencoder"], ends, settings.min_week_rows)["share"].isna().all():
                continue
            self._try_offsets(history.turbine_id, models, part, rows)
            usual = models["autoencoder"].facts["components"][part.component]["usual_share"]
            for name, flags in (anomalies | baseline_anomalies(part, rows, usual, settings.seed)).items():
                shares = weekly_shares(flags, ends, settings.min_week_rows)
                weeks.append(
                    shares.assign(
                        turbine_id=history.turbine_id, component=part.component, detector=name, usual_share=usual
                    )
                )
        if not weeks:
            raise CannotFit("no week of the test period has enough production")
        return weeks

    def _try_offsets(self, turbine: str, models: dict[str, Model], part: Inputs, rows: pd.DataFrame) -> None:
        """Add heat to a temperature, and record how many rows are flagged.

        An autoencoder may reproduce the heat and miss it.
        """
        signal = part.part_signals[0]
        if self._study.config.catalogue[signal].is_temperature:
            heated = {f"plus_{offset}_c": rows.assign(**{signal: rows[signal] + offset}) for offset in _OFFSETS_C}
            for network, model in models.items():
                shares = {name: judge_rows(model, part.component, hot)[0].mean() for name, hot in heated.items()}
                self.offsets.append({"signal": signal, "turbine_id": turbine, "network": network, **shares})

    def _search_layouts(self, inputs: list[Inputs]) -> pd.DataFrame:
        searching = self._settings.model_copy(update={"layouts": (*self._settings.layouts, *_GRID)})
        components = fit_autoencoders(inputs, searching, self._study.device).facts["components"]
        errors = pd.DataFrame({name: facts["validation_errors"] for name, facts in components.items()})
        return (errors**0.5).add_suffix("_rmse").rename_axis("layout").reset_index()

    def _count_anomalous(self, weeks: pd.DataFrame) -> pd.DataFrame:
        compared = pd.concat(against_peers(rows, self._settings) for _, rows in weeks.groupby("detector"))
        compared["is_anomalous"] = compared["share"] > compared["share_limit"]
        counts = compared.pivot_table("is_anomalous", ["turbine_id", "component"], "detector", "sum")
        return counts[list(DETECTORS)].rename_axis(columns=None).reset_index()

    def _with_logs(self, cases: pd.DataFrame) -> pd.DataFrame:
        histories = {history.turbine_id: history for history in self._study.fleet}
        logs = []
        for turbine, component in zip(cases["turbine_id"], cases["component"], strict=True):
            history = histories[turbine]
            orders = corrective(history.work_orders[history.work_orders["component"] == component])
            alarms = self._in_test(key_alarm_times(history.alarms, cast(Component, component), self._settings))
            days = self._in_test(history.logged_days)
            has_failed = self._in_test(orders["started_at"]) > 0
            logs.append(
                {"key_alarms": alarms if days or alarms else None, "logged_days": days, "has_failed": has_failed}
            )
        return cases.join(pd.DataFrame(logs).astype({"key_alarms": "Int64"}))

    def _in_test(self, times: pd.Series | pd.DatetimeIndex) -> int:
        return int(((times >= self._split) & (times < self._end)).sum())
