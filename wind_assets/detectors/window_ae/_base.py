"""The framework that the three networks share: reference set, fit, residuals and threshold."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import days_with_rows
from wind_assets.detectors.contract import CannotFit, Detector
from wind_assets.detectors.window_ae._errors import explained_variance, reconstruction_errors
from wind_assets.detectors.window_ae._indicators import daily_scores, four_stage_indicators, with_peers
from wind_assets.detectors.window_ae._preprocessing import (
    Scaler,
    choose_signals,
    is_outlier,
    noisy_signals,
    rows_in_states,
    tidy,
)
from wind_assets.detectors.window_ae._reference import PROBE_STRIDE, Period, find_downtimes, mark_downtimes
from wind_assets.detectors.window_ae._threshold import Limits, is_part_temperature
from wind_assets.detectors.window_ae._windows import Reconstruct, Windows
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from torch import nn

W = TypeVar("W", bound=WindowSettings)
_LIMIT_WINDOWS = 3000
_ERROR_WINDOWS = 256
_RESPONSE_WINDOWS = 16


@dataclass(frozen=True)
class _Trained:
    scaler: Scaler
    weights: dict[str, np.ndarray]
    curves: Any
    training: Windows
    validation: Windows


class WindowDetector(Detector[W]):
    """Fits and scores a network on day-long windows. A subclass supplies the network."""

    needs = ("active_power_kw",)
    uses_device = True
    version = 3
    chart_settings = frozenset({"peers_excuse"})

    def __init__(
        self,
        settings: W | None = None,
        catalogue: Catalogue | None = None,
        device: str = "cpu",
        *,
        retrospective: bool = False,
    ) -> None:
        """`retrospective` centres the smoothing filter, which then looks ahead. It is for studies only."""
        super().__init__(settings, catalogue, device)
        self._is_centred = retrospective

    @abstractmethod
    def _build(self, rows: np.ndarray, settings: W) -> "nn.Module":
        """An untrained network for these scaled training rows."""

    @abstractmethod
    def _reconstructor(self, weights: dict[str, np.ndarray], signals: int) -> Reconstruct:
        """The trained network as a function of arrays."""

    @property
    def lookback(self) -> pd.Timedelta:
        """The windows that an indicator needs, and a further day for the smoothing filter."""
        return self._windows_behind * self.settings.max_span + pd.Timedelta(days=1)

    @property
    def _windows_behind(self) -> int:
        """How many windows an indicator needs: one for the residual, one to average it, and the holding time."""
        return 1 + self.settings.average_levels + self.settings.hold_windows

    @property
    def _survey_settings(self) -> W:
        epochs = min(self.settings.survey_epochs, self.settings.max_epochs)
        return self.settings.model_copy(update={"states": (), "max_epochs": epochs})

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        settings, scada = self.settings, reference.history.scada
        signals = choose_signals(scada, self.catalogue, settings)
        noisy = noisy_signals(rows_in_states(scada, settings)[signals], settings.noisy_above)
        start = previous.arrays if previous is not None and previous.facts["signals"] == signals else None
        downtimes = self._downtimes(scada, signals, noisy, start) if settings.find_downtimes else []
        values, reasons = self._healthy_rows(reference, signals, noisy, downtimes)
        trained = self._train(values, settings, start)

        reconstruct = self._reconstructor(trained.weights, len(signals))
        held_out = trained.validation.at_most(_LIMIT_WINDOWS)
        residuals = held_out.residuals(reconstruct)
        response = held_out.at_most(_RESPONSE_WINDOWS).response(reconstruct) if settings.restore_size else None
        as_dense = trained.training.at_most(len(held_out) * len(trained.training) // len(trained.validation))
        normal = np.vstack([residuals, as_dense.residuals(reconstruct)]) if settings.limits_from_all else residuals
        is_condition = ~is_part_temperature(signals, self.catalogue)
        stride = len(trained.validation) / len(held_out)
        limits = Limits.fit(normal, is_condition, settings, response, stride, days_with_rows(scada))
        sample = held_out.at_most(_ERROR_WINDOWS).take(slice(None))
        output = reconstruct(sample, settings.window)
        explained = explained_variance(held_out.newest, residuals)
        facts = {
            "signals": signals,
            "smoothed": noisy,
            "downtimes": [[str(first), str(last)] for first, last in downtimes],
            "training_windows": len(trained.training),
            "validation_windows": len(trained.validation),
            "loss": trained.curves,
            "errors": reconstruction_errors(sample[..., -output.shape[-1] :], output),
            "explained_variance": dict(zip(signals, explained.round(4).tolist(), strict=True)),
        }
        return Model(facts, trained.weights | trained.scaler.arrays | limits.arrays, reference=tally(reasons))

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        settings, signals, scaler = self.settings, model.facts["signals"], Scaler.of(model)
        values = tidy(history.scada, signals, model.facts["smoothed"], settings, self._is_centred)
        values = values.iloc[max(0, values.index.searchsorted(start) - self._windows_behind * settings.window) :]
        windows = Windows.over(scaler.scale(values), values.index, settings.window, settings.max_span)
        if not len(windows):
            return pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")})
        measured = values.iloc[windows.ends]
        residuals = windows.residuals(self._reconstructor(model.arrays, len(signals)))
        by_signal = pd.DataFrame(residuals, measured.index, signals)
        rows = daily_scores(measured, by_signal, Limits.of(model), scaler.span, settings, self.catalogue)
        return rows[rows["ts"].between(start, end, inclusive="right")].reset_index(drop=True)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        return with_peers(scores)

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        return four_stage_indicators(scores, self.settings, self.catalogue)

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.window_ae._figures import method_figures

        return method_figures(indicators, models, self.catalogue)

    def _downtimes(
        self, scada: pd.DataFrame, signals: list[str], noisy: list[str], start: dict[str, np.ndarray] | None
    ) -> list[Period]:
        """Find downtimes as the periods that a short fit on all rows reconstructs badly.

        Waiting for wind is left out.
        """
        settings = self._survey_settings
        values = tidy(scada, signals, noisy, settings, self._is_centred)
        trained = self._train(values, settings, start)
        windows = Windows.over(trained.scaler.scale(values), values.index, settings.window, settings.max_span)
        is_idle = scada["operating_state"].reindex(values.index).eq("idle").to_numpy()
        probes = windows.only(~is_idle[windows.ends]).only(slice(None, None, PROBE_STRIDE))
        residuals = probes.residuals(self._reconstructor(trained.weights, len(signals)))
        return find_downtimes(pd.Series(np.mean(residuals**2, axis=1), values.index[probes.ends]), settings)

    def _healthy_rows(
        self, reference: ReferenceSet, signals: list[str], noisy: list[str], downtimes: list[Period]
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The tidy rows to learn from, and for each SCADA row the reason why it is not among them."""
        settings, scada = self.settings, reference.history.scada
        if not settings.use_logs:
            reference = ReferenceSet(reference.history, reference.as_of, reference.exclusions.iloc[:0])
        reasons = mark_downtimes(reference.left_out(states=settings.states or None), downtimes, settings)
        values = tidy(scada, signals, noisy, settings, self._is_centred)
        values = values[reasons.reindex(values.index, method="ffill").isna()]
        reasons = reasons.mask(reasons.isna() & ~reasons.index.isin(values.index), "missing_values")
        outliers = is_outlier(values, settings.outlier_sigmas)
        return values[~outliers], reasons.mask(reasons.index.isin(values.index[outliers]), "outlier")

    def _train(self, values: pd.DataFrame, settings: W, start: dict[str, np.ndarray] | None) -> _Trained:
        scaler = Scaler.fit(values)
        rows = scaler.scale(values)
        windows = Windows.over(rows, values.index, settings.window, settings.max_span)
        training, validation = windows.split(settings.validation_share)
        fewest_held_out = 2 * values.shape[1] + 1  # for a robust covariance
        if len(training) < settings.min_windows or len(validation) < fewest_held_out:
            raise CannotFit(
                f"too little data: {len(training)} training and {len(validation)} validation windows of "
                f"{settings.window} healthy samples, where {settings.min_windows} and {fewest_held_out} are needed"
            )
        from wind_assets.detectors.window_ae._network import fit_network

        weights, curves = fit_network(
            lambda: self._build(rows[training.ends], settings), training, validation, settings, self.device, start
        )
        return _Trained(scaler, weights, curves, training, validation)
