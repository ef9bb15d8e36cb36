"""The LSTM, whose last hidden state is what the trees see."""

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors._training import LossCurves, Schedule, as_array, as_tensor, load_arrays, seeded, train
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings

_BATCH = 512
_JUDGED_PER_CLASS = 2000


class Encoder(nn.Module):
    def __init__(self, signals: int, units: int, layers: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(signals, units, layers, batch_first=True)
        self.head = nn.Linear(units, 2)

    @classmethod
    def load(cls, arrays: dict[str, np.ndarray], signals: int, units: int, layers: int, device: str) -> "Encoder":
        with seeded(0):
            encoder = cls(signals, units, layers)
        load_arrays(encoder.to(device), arrays)
        return encoder.requires_grad_(False)

    def forward(self, windows: Tensor) -> Tensor:
        # Centring the min-max scaled inputs on zero makes training take far fewer epochs.
        return self.lstm(2 * windows - 1)[0][:, -1]

    def hidden(self, windows: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return np.concatenate([as_array(self(batch)) for batch in self._tensor(windows).split(_BATCH)])

    def gradients(self, windows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The gradient of each window's weighted sum of hidden units."""
        gradients = []
        batches = zip(self._tensor(windows).split(_BATCH), self._tensor(weights).split(_BATCH), strict=True)
        # cuDNN refuses the backward pass of an LSTM in eval mode.
        with torch.backends.cudnn.flags(enabled=False):
            for batch, weight in batches:
                inputs = batch.clone().requires_grad_()
                gradients.append(as_array(torch.autograd.grad(self(inputs), inputs, weight)[0]))
        return np.concatenate(gradients)

    def _tensor(self, values: np.ndarray) -> Tensor:
        return as_tensor(values, str(self.head.weight.device))


def train_encoder(
    windows: np.ndarray, labels: np.ndarray, is_held_out: np.ndarray, settings: LstmXgbSettings, device: str
) -> tuple[Encoder, LossCurves]:
    """Train the LSTM as a classifier of its own, with a softmax layer that the trees then replace.

    The validation loss weighs both classes alike. If nothing is held out, it is that of a sample of the training rows.
    """
    with seeded(settings.seed):
        encoder = Encoder(windows.shape[2], settings.units, settings.layers)
    encoder.to(device)
    inputs, targets = as_tensor(windows, device), as_tensor(labels, device).long()
    learnt = np.flatnonzero(~is_held_out)
    judged = np.flatnonzero(is_held_out) if is_held_out.any() else learnt
    by_class = [judged[labels[judged] == label] for label in (0, 1)]
    training, *held_out = (
        torch.from_numpy(rows).to(device)
        for rows in (learnt, *(rows[:: -(-len(rows) // _JUDGED_PER_CLASS)].copy() for rows in by_class))
    )

    def loss(rows: Tensor) -> Tensor:
        return nn.functional.cross_entropy(encoder.head(encoder(inputs[rows])), targets[rows])

    def validation_loss() -> Tensor:
        return torch.stack([loss(rows) for rows in held_out]).mean()

    plan = Schedule(settings.epochs, settings.batch_size, settings.learning_rate, settings.patience, seed=settings.seed)
    return encoder, train(encoder, lambda batch: loss(training[batch]), len(training), validation_loss, plan)
