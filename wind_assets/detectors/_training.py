"""Training one torch network reproducibly. This imports torch, so import it only where a network is needed."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors.contract import CannotFit

RowLoss = Callable[[Tensor], Tensor]
"""The mean loss of the rows at these positions."""


@dataclass(frozen=True)
class Schedule:
    """The settings of one training with the Adam optimiser."""

    epochs: int
    batch_size: int
    learning_rate: float = 0.001
    patience: int = 5
    """Epochs in a row without a gain that end the training."""
    min_gain: float = 0.0
    """The share by which the validation loss must fall to count as a gain."""
    seed: int = 0
    rows_per_epoch: int | None = None
    """If set, an epoch draws at most this many of the training rows."""
    anneals: bool = False
    """Whether the learning rate falls in a straight line, to reach 0 after the last epoch."""
    min_batches: int = 1
    """An epoch passes over a small training set several times, to take at least this many steps."""

    def rate_in(self, epoch: int) -> float:
        return self.learning_rate * (1 - epoch / self.epochs if self.anneals else 1)

    @property
    def resumed(self) -> "Schedule":
        """The schedule for going on from trained weights. If the learning rate anneals, only the last third is run."""
        if not self.anneals:
            return self
        return replace(self, epochs=math.ceil(self.epochs / 3), learning_rate=self.learning_rate / 3)


class LossCurves(TypedDict):
    """Losses by epoch, ready for `Model.facts`. `best_epoch` counts from 0."""

    training: list[float]
    validation: list[float]
    best_epoch: int


class Progress:
    """One network's losses so far, and whether its training is over."""

    def __init__(self, plan: Schedule) -> None:
        self.is_over = False
        self._plan = plan
        self._curves = LossCurves(training=[], validation=[], best_epoch=0)
        self._best_loss = math.inf
        self._last_gain = 0

    @property
    def epochs(self) -> int:
        return len(self._curves["training"])

    def record(self, training: float, validation: float) -> bool:
        """Record an epoch's losses. Returns True if its weights are the best so far."""
        if self.is_over or not math.isfinite(training + validation):
            self.is_over = True
            return False
        epoch = self.epochs
        self._curves["training"].append(training)
        self._curves["validation"].append(validation)
        if validation < self._best_loss * (1 - self._plan.min_gain):
            self._last_gain = epoch
        self.is_over = epoch + 1 >= self._plan.epochs or epoch - self._last_gain >= self._plan.patience
        if validation >= self._best_loss:
            return False
        self._best_loss, self._curves["best_epoch"] = validation, epoch
        return True

    def result(self) -> LossCurves:
        if not self._curves["training"]:
            raise CannotFit("the training diverged in its first epoch; lower the learning rate")
        return self._curves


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


def shuffled_batches(rows: int, plan: Schedule, generator: torch.Generator, device: torch.device) -> list[Tensor]:
    """One epoch's row positions, in batches of nearly equal size: a small last batch would upset batch norm."""
    count = math.ceil(min(rows, plan.rows_per_epoch or rows) / plan.batch_size)
    passes = (torch.randperm(rows, generator=generator) for _ in range(math.ceil(plan.min_batches / count)))
    return [batch for order in passes for batch in order[: plan.rows_per_epoch].to(device).tensor_split(count)]


def train(
    network: nn.Module,
    batch_loss: RowLoss,
    rows: int,
    validation_loss: Callable[[], Tensor | float],
    plan: Schedule,
    is_warm: bool = False,
) -> LossCurves:
    """Run Adam over `rows` training rows, and leave the network in eval mode with its best epoch's weights.

    The network is on its device already. `validation_loss` is called in eval mode, without gradients.
    With `is_warm`, the starting weights are epoch 0, and they stay unless training betters them.
    """
    plan = plan.resumed if is_warm else plan
    device = next(network.parameters()).device
    optimiser = torch.optim.Adam(network.parameters(), plan.learning_rate, fused=True)
    shuffler = torch.Generator().manual_seed(plan.seed)
    progress = Progress(replace(plan, epochs=plan.epochs + is_warm))
    best_state: dict[str, Tensor] = {}
    with seeded(plan.seed, str(device)):
        while not progress.is_over:
            batches = shuffled_batches(rows, plan, shuffler, device)
            if is_warm and not best_state:
                network.eval()
                with torch.no_grad():
                    training = torch.stack([batch_loss(batch) for batch in batches]).mean()
            else:
                network.train()
                training = run_epoch(optimiser, batch_loss, batches, plan.rate_in(progress.epochs - is_warm))
            network.eval()
            with torch.no_grad():
                validation = float(validation_loss())
            if progress.record(float(training), validation):
                best_state = {name: value.clone() for name, value in network.state_dict().items()}
    curves = progress.result()
    network.load_state_dict(best_state)
    return curves


def run_epoch(optimiser: torch.optim.Optimizer, batch_loss: RowLoss, batches: list[Tensor], rate: float) -> Tensor:
    """One step per batch. Returns the mean loss, which for a stack of networks has one value for each."""
    optimiser.param_groups[0]["lr"] = rate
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
