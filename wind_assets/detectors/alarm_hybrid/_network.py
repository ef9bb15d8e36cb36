"""Training the autoencoders. Each is so small that all of a turbine's run as one batched program."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors._training import LossCurves, Schedule, as_array, as_tensor, seeded, train
from wind_assets.detectors.alarm_hybrid._inputs import Inputs
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings

_VALIDATION_BLOCKS, _VALIDATION_EVERY = 50, 5
_EPOCH_ROWS = 10_000


class Trained(NamedTuple):
    layers: list[np.ndarray]
    """Each layer's weights, with its bias as the last row."""
    validation_error: float


class _Stack(nn.Module):
    """Independent dense autoencoders, called members. Inputs have the shape (member, signal, row), which is fastest."""

    is_seen: Tensor

    def __init__(self, is_seen: Tensor, hidden: list[int]) -> None:
        """`is_seen`, of shape (member, 1, signal), is 0 for the inputs that a member must do without."""
        super().__init__()
        members, widths = len(is_seen), [is_seen.shape[2], *hidden, is_seen.shape[2]]
        self.register_buffer("is_seen", is_seen)
        self.weights, self.biases = nn.ParameterList(), nn.ParameterList()
        level = torch.full((members, widths[0], 1), 0.5)
        for fan_in, fan_out in pairwise(widths):
            weight = torch.stack([nn.init.orthogonal_(torch.empty(fan_out, fan_in)) for _ in range(members)])
            weight = weight if self.weights else weight * is_seen
            # The biases make every unit active for an average row. With only four code units, none may be lost to a
            # dead ReLU.
            target = torch.full((members, fan_out, 1), 0.5)
            self.weights.append(weight)
            self.biases.append(target - weight @ level)
            level = target

    def forward(self, values: Tensor) -> Tensor:
        values = values * self.is_seen.mT  # the weights of an unseen input then stay at 0
        for depth, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = torch.baddbmm(bias, weight, values.relu() if depth else values)
        return values

    def layers_of(self, member: int, signals: int) -> list[np.ndarray]:
        """The layers of one member, without the padding."""
        weights = [as_array(weight[member]).T for weight in self.weights]
        weights[0] = weights[0][:signals]
        layers = [
            np.vstack([weight, as_array(bias[member]).T]) for weight, bias in zip(weights, self.biases, strict=True)
        ]
        return [np.ascontiguousarray(layer) for layer in (*layers[:-1], layers[-1][:, :signals])]


def train_autoencoders(
    inputs: list[Inputs], layout: tuple[int, ...], settings: AlarmHybridSettings, device: str
) -> tuple[list[Trained], LossCurves]:
    """One network for each component, and the curves of their mean squared error."""
    tables = [part.scaled for part in inputs]
    is_regression = settings.network == "regression"
    is_judged = [part.is_part_signal | (not is_regression) for part in inputs]
    is_seen = [~part.is_part_signal | (not is_regression) for part in inputs]
    width = max(table.shape[1] for table in tables)
    parts = [_split(table) for table in tables]
    training, validation = (as_tensor(_pad(side, width), device) for side in zip(*parts, strict=True))
    share = as_tensor(_pad(tuple(judged[None] / judged.sum() for judged in is_judged), width), device)
    with seeded(settings.seed):
        stack = _Stack(as_tensor(_pad(tuple(seen[None] for seen in is_seen), width)).mT, [*layout, *layout[-2::-1]])
    stack.to(device)

    def errors(rows: Tensor) -> Tensor:
        return ((stack(rows) - rows).square() * share).sum(1).mean(1)

    def batch_loss(positions: Tensor) -> Tensor:
        loss = errors(training.index_select(2, positions)).mean()
        if settings.weight_decay:
            loss = loss + settings.weight_decay * sum(weight.square().sum() for weight in stack.weights) / len(tables)
        return loss

    plan = Schedule(settings.epochs, settings.batch_size, settings.learning_rate, settings.patience, seed=settings.seed)
    curves = train(stack, batch_loss, training.shape[2], lambda: errors(validation).mean(), plan)
    held_out = as_array(errors(validation))
    members = [Trained(stack.layers_of(at, table.shape[1]), float(held_out[at])) for at, table in enumerate(tables)]
    return members, curves


def _split(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split into training and validation rows, equally many for each member. Blocks from every season are held out."""
    block = np.arange(len(table)) * _VALIDATION_BLOCKS // len(table)
    is_held_out = block % _VALIDATION_EVERY == _VALIDATION_EVERY - 1

    def spread(rows: np.ndarray, count: int) -> np.ndarray:
        return rows[np.arange(count) * len(rows) // count]

    return spread(table[~is_held_out], _EPOCH_ROWS), spread(table[is_held_out], _EPOCH_ROWS // _VALIDATION_EVERY)


def _pad(tables: tuple[np.ndarray, ...], width: int) -> np.ndarray:
    return np.stack([np.pad(table, ((0, 0), (0, width - table.shape[1]))).T for table in tables])
