"""The `lstm_xgb` method."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from wind_assets.detectors.contract import CannotFit, Detector
from wind_assets.detectors.lstm_xgb._changes import Changes
from wind_assets.detectors.lstm_xgb._daily import ANOMALOUS_SHARE, chart_days
from wind_assets.detectors.lstm_xgb._fitting import balance, check_classes, fit_classifier
from wind_assets.detectors.lstm_xgb._predictions import predict
from wind_assets.detectors.lstm_xgb._samples import Samples, choose_signals, fault_labels
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MIN_SCALING_ROWS = 7 * STEPS_PER_DAY


class LstmXgb(Detector[LstmXgbSettings]):
    """Learns what SCADA looks like while a fault alarm is active, and warns when one component keeps looking so."""

    name = "lstm_xgb"
    title = "learnt fault patterns"
    settings_type = LstmXgbSettings
    version = 3
    needs = ("active_power_kw",)
    uses_device = True
    reads_alarms = True
    chart_settings = frozenset({
        "counted_probability", "samples_per_day", "window_days", "warning_days", "warn_when_transferred",
    })  # fmt: skip

    @property
    def lookback(self) -> pd.Timedelta:
        """A model from another farm computes its min-max scaling from this period before the scored month."""
        return pd.Timedelta(days=28)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        history, labels = reference.history, fault_labels(reference.history)
        if labels.isna().all():
            raise CannotFit("no alarm log to take labels from; `wind-assets transfer` brings another farm's model")
        # Rows outside the reference set cannot serve as normal examples, but fault rows are always kept.
        reasons = reference.left_out(states=None).mask(labels == 1).mask(labels.isna(), "no_alarm_log")
        is_used = reasons.isna()
        check_classes((labels[is_used] == 1).to_numpy(), self.settings)
        signals = choose_signals([history.scada[is_used]], self.settings, self.catalogue)
        samples = Samples.of([history], signals, self.settings.window, self.settings.reads_changes)
        reasons = reasons.mask(is_used & ~reasons.index.isin(samples.about["ts"]), "missing_value")
        training = balance(samples[samples.about["ts"].isin(reasons.index[is_used])], self.settings)
        model = fit_classifier(training, signals, self.settings, self.device, self.settings.reads_changes)
        return replace(model, reference=tally(reasons))

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """A prediction for each 10 minutes, with the top signals behind each anomalous one. Needs no alarms."""
        from wind_assets.detectors.lstm_xgb._classifier import Classifier

        signals = model.facts["signals"]
        samples = Samples.of([history], signals, model.facts["window"], Changes.stored_in(model.arrays) is not None)
        times, ranges = samples.about["ts"], None
        due = samples[(times >= start) & (times < end)]
        if is_transferred := model.facts.get("is_transferred", False):
            earlier = samples[(times >= start - self.lookback) & (times < start)]
            if len(earlier) < _MIN_SCALING_ROWS:
                due = due[:0]
            else:
                ranges = earlier.ranges()
        predictions = predict(Classifier(model, self.device, ranges), due, signals, self.settings, self.catalogue)
        return predictions.assign(is_transferred=is_transferred, is_validated=model.facts["held_out_samples"] > 0)

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        return chart_days(scores, corrective(history.work_orders), self.settings)

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.lstm_xgb._figures import (
            anomaly_calendar,
            event_importances,
            leading_signals,
            strongest_events,
        )

        shares = indicators[indicators["name"] == ANOMALOUS_SHARE]
        if shares.empty:
            return {}
        figures = {"Anomalous predictions by day": anomaly_calendar(shares)}
        if shares["detail"].notna().any():
            figures["The signals behind them"] = leading_signals(shares, self.catalogue)
            figures["The strongest events, one by one"] = event_importances(strongest_events(shares), self.catalogue)
        return figures
