"""The graph autoencoder of Miele et al. (2022), and the two networks that they compare it with."""

from abc import abstractmethod
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wind_assets.detectors.window_ae import _graph
from wind_assets.detectors.window_ae._base import WindowDetector
from wind_assets.detectors.window_ae._windows import Reconstruct
from wind_assets.detectors.window_ae.settings import MtgcaeSettings, RecurrentSettings

if TYPE_CHECKING:
    from torch import nn


class Mtgcae(WindowDetector[MtgcaeSettings]):
    """A graph autoencoder reconstructs the last day of each signal from the signals that it shares information with.
    It warns when the turbine as a whole, and one signal in it, have both been poorly reconstructed for two days.

    It trains on torch-geometric's layers and scores with NumPy alone.
    """

    name = "mtgcae"
    title = "graph autoencoder"
    settings_type = MtgcaeSettings
    version = 5
    scores_on_device = False

    @property
    def _survey_settings(self) -> MtgcaeSettings:
        """The search for downtimes builds its graph from histograms, which are fast and accurate enough for that."""
        return super()._survey_settings.model_copy(update={"information_bins": self.settings.information_bins or 16})

    def _build(self, rows: np.ndarray, settings: MtgcaeSettings) -> "nn.Module":
        from wind_assets.detectors.window_ae._gcn import GraphAutoencoder

        code = settings.window // settings.compression
        adjacency = _graph.signal_graph(rows, settings)
        shift = _graph.level_shift(rows) * settings.align_levels
        return GraphAutoencoder(adjacency, shift, settings.window, code, settings.output_relu)

    def _reconstructor(self, weights: dict[str, np.ndarray], signals: int) -> Reconstruct:
        return partial(_graph.reconstruct, weights, self.settings.output_relu)


class _Recurrent(WindowDetector[RecurrentSettings]):
    settings_type = RecurrentSettings

    @abstractmethod
    def _network(self, signals: int) -> "nn.Module": ...

    def _build(self, rows: np.ndarray, settings: RecurrentSettings) -> "nn.Module":
        return self._network(rows.shape[1])

    def _reconstructor(self, weights: dict[str, np.ndarray], signals: int) -> Reconstruct:
        from wind_assets.detectors.window_ae._network import reconstructor

        return reconstructor(lambda: self._network(signals), weights, self.device)


class LstmAe(_Recurrent):
    """An LSTM autoencoder reconstructs the last day of all signals. A baseline for the graph autoencoder."""

    name = "lstm_ae"
    title = "LSTM autoencoder"

    def _network(self, signals: int) -> "nn.Module":
        from wind_assets.detectors.window_ae._recurrent import LstmAutoencoder

        return LstmAutoencoder(signals, self.settings.hidden_units, self.settings.samples_per_step)


class CnnLstm(_Recurrent):
    """Convolution, LSTM and attention predict each sample from the day before. A baseline for the graph autoencoder."""

    name = "cnn_lstm"
    title = "CNN-LSTM forecast"

    def _network(self, signals: int) -> "nn.Module":
        from wind_assets.detectors.window_ae._recurrent import CnnLstmRegressor

        return CnnLstmRegressor(signals, self.settings.hidden_units, self.settings.samples_per_step)
