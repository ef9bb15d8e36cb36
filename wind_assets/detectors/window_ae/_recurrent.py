"""The two baseline networks. Batches are windows by signals by samples, and so are outputs, newest sample last."""

import torch
from torch import Tensor, nn

_MIDDLE = 0.5  # of the min-max range; an LSTM learns faster around zero


class LstmAutoencoder(nn.Module):
    """An LSTM reads the window into one code, and a second writes it back, newest samples first."""

    def __init__(self, signals: int, hidden: int, samples_per_step: int) -> None:
        super().__init__()
        self.samples_per_step = samples_per_step
        self.reader = nn.Linear(signals * samples_per_step, hidden)
        self.encoder = nn.LSTM(hidden, hidden, batch_first=True)
        self.decoder = nn.LSTM(hidden, hidden, batch_first=True)
        self.writer = nn.Linear(hidden, signals * samples_per_step)

    def forward(self, batch: Tensor, newest: int | None = None) -> Tensor:
        """The reconstruction of the last `newest` samples, or of all."""
        size, signals, window = batch.shape
        newest = newest or window
        _, state = self.encoder(self.reader(_steps(batch, self.samples_per_step)))
        steps = -(-newest // self.samples_per_step)
        decoded, _ = self.decoder(state[0][0].unsqueeze(1).expand(-1, steps, -1), state)
        written = self.writer(decoded.flip(1)).view(size, steps, signals, self.samples_per_step)
        return written.transpose(1, 2).flatten(2)[..., -newest:] + _MIDDLE


class CnnLstmRegressor(nn.Module):
    """A convolution, an LSTM and attention over its steps predict the newest sample from those before it."""

    def __init__(self, signals: int, hidden: int, samples_per_step: int) -> None:
        super().__init__()
        self.samples_per_step = samples_per_step
        self.convolution = nn.Conv1d(signals, hidden, samples_per_step, stride=samples_per_step)
        self.lstm = nn.LSTM(hidden, hidden, batch_first=True)
        self.attention = nn.Linear(hidden, hidden, bias=False)
        self.head = nn.Linear(2 * hidden, signals)

    def forward(self, batch: Tensor, newest: int | None = None) -> Tensor:
        """The prediction of the newest sample, however many are asked for."""
        earlier = batch[..., self.samples_per_step - 1 : -1] - _MIDDLE
        states, _ = self.lstm(nn.functional.leaky_relu(self.convolution(earlier)).transpose(1, 2))
        last = states[:, -1]
        weights = (states @ self.attention(last).unsqueeze(2)).softmax(dim=1)
        return self.head(torch.cat([(weights * states).sum(dim=1), last], dim=1)).unsqueeze(2) + _MIDDLE


def _steps(batch: Tensor, samples_per_step: int) -> Tensor:
    return batch.unflatten(2, (-1, samples_per_step)).transpose(1, 2).flatten(2) - _MIDDLE
