"""Training one torch network reproducibly. This imports torch, so import it only where a network is needed."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors.contract import CannotFit

RowLoss = Callable[[Tensor], Tensor]
"""The mean loss of the rows at these positions."""


@dataclass(frozen=True)
class Schedule:
    """How long and how fast Adam runs."""

    epochs: int
    batch_size: int
    learning_rate: float = 0.001
    patience: int = 5
    """Epochs in a row without a gain that end the training."""
    min_gain: float = 0.0
    """The share by which the validation loss must fall to count as a gain."""
    seed: int = 0


class LossCurves(TypedDict):
    """Losses by epoch, ready for `Model.facts`. `best_epoch` counts from 0."""

    training: list[float]
    validation: list[float]
    best_epoch: int


@contextmanager
def seeded(seed: int, device: str = "cpu") -> Iterator[None]:
    """Seed the draws on the CPU and on `device`, and give the caller's random state back afterwards.

    Build networks inside this on the CPU and move them later: their first weights are then the same on any device.
    """
    target = torch.device(device)
    is_cpu = target.type == "cpu"
    with torch.random.fork_rng([] if is_cpu else [target], device_type=target.type):
        torch.default_generator.manual_seed(seed)
        if not is_cpu:
            state = torch.Generator(target).manual_seed(seed).get_state()
            torch.get_device_module(target).set_rng_state(state, target)
        yield


def as_tensor(values: np.ndarray, device: str = "cpu") -> Tensor:
    """A single-precision copy on the device."""
    return torch.from_numpy(np.array(values, dtype=np.float32, order="C")).to(device)


def as_array(values: Tensor) -> np.ndarray:
    return values.detach().cpu().numpy()


def shuffled_batches(rows: int, batch_size: int, generator: torch.Generator, device: torch.device) -> list[Tensor]:
    """One epoch's row positions, in batches of nearly equal size: a small last batch would upset batch norm."""
    order = torch.randperm(rows, generator=generator).to(device)
    return list(order.tensor_split(math.ceil(rows / batch_size)))


def train(
    network: nn.Module, batch_loss: RowLoss, rows: int, validation_loss: Callable[[], Tensor | float], plan: Schedule
) -> LossCurves:
    """Run Adam over `rows` training rows, and leave the network in eval mode with its best epoch's weights.

    The network is on its device already. `validation_loss` is called in eval mode, without gradients.
    """
    device = next(network.parameters()).device
    optimiser = torch.optim.Adam(network.parameters(), plan.learning_rate, fused=True)
    shuffler = torch.Generator().manual_seed(plan.seed)
    curves = LossCurves(training=[], validation=[], best_epoch=0)
    best_loss, best_state, last_gain = math.inf, None, 0
    with seeded(plan.seed, str(device)):
        for epoch in range(plan.epochs):
            network.train()
            training = run_epoch(optimiser, batch_loss, shuffled_batches(rows, plan.batch_size, shuffler, device))
            network.eval()
            with torch.no_grad():
                loss = float(validation_loss())
            if not math.isfinite(loss + float(training)):
                break
            curves["training"].append(float(training))
            curves["validation"].append(loss)
            if loss < best_loss * (1 - plan.min_gain):
                last_gain = epoch
            if loss < best_loss:
                best_loss, curves["best_epoch"] = loss, epoch
                best_state = {name: value.clone() for name, value in network.state_dict().items()}
            if epoch - last_gain >= plan.patience:
                break
    if best_state is None:
        raise CannotFit("the training diverged in its first epoch; lower the learning rate")
    network.load_state_dict(best_state)
    return curves


def run_epoch(optimiser: torch.optim.Optimizer, batch_loss: RowLoss, batches: list[Tensor]) -> Tensor:
    """One step per batch. Returns the mean loss, which for a stack of networks has one value for each."""
    losses = []
    for batch in batches:
        optimiser.zero_grad()
        loss = batch_loss(batch)
        loss.sum().backward()
        optimiser.step()
        losses.append(loss.detach())
    return torch.stack(losses).mean(0)


def to_arrays(network: nn.Module, prefix: str = "network.") -> dict[str, np.ndarray]:
    """The state dict as entries for `Model.arrays`."""
    return {prefix + name: as_array(value).copy() for name, value in network.state_dict().items()}


def load_arrays(network: nn.Module, arrays: Mapping[str, np.ndarray], prefix: str = "network.") -> None:
    """Take the weights that `to_arrays` gave, on whichever device the network is, and switch to eval mode."""
    network.load_state_dict({name: torch.tensor(arrays[prefix + name]) for name in network.state_dict()})
    network.eval()
