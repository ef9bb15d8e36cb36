"""The autoencoder on whitened rows, alone or as a stack of variants. This imports torch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors._training import LossCurves, Schedule, as_array, as_tensor, load_arrays, train
from wind_assets.detectors.deep_ae._rows import LearningRows
from wind_assets.detectors.deep_ae.settings import DeepAeSettings
from wind_assets.detectors.stacked import Layout, Stack, single_network, train_stack

_ROWS_AT_ONCE = 512
"""Rows per batch outside training. Larger batches would not fit in the processor's cache."""


@dataclass(frozen=True)
class Variant:
    """What may differ between the networks of a stack."""

    encoder: tuple[int, ...]
    code_size: int
    noise_level: float
    seed: int

    def layout(self, signals: int) -> Layout:
        return (signals, *self.encoder, self.code_size, *reversed(self.encoder), signals)


def corrupt(values: Tensor, kind: str, level: Tensor) -> Tensor:
    """Add training noise to the input. All variants share one random draw, so that only their noise levels differ."""
    if kind == "masking":
        return values * (torch.rand_like(values) >= level)
    return values + level * torch.randn_like(values)


def build(layout: Layout, seed: int, device: str, weights: Mapping[str, np.ndarray] | None = None) -> nn.Module:
    network = single_network(layout, seed, batch_norm=True).to(device)
    if weights is not None:
        load_arrays(network, weights)
    return network


def fit_network(
    network: nn.Module, rows: LearningRows, settings: DeepAeSettings, device: str, is_warm: bool = False
) -> LossCurves:
    """Train the network. The validation loss is the squared Mahalanobis distance per signal."""
    training, validation = as_tensor(rows.training, device), as_tensor(rows.validation, device)
    level, loss = as_tensor(np.array(settings.noise_level), device), _loss_of(rows, settings, device)

    def batch_loss(positions: Tensor) -> Tensor:
        clean = training[positions]
        seen = corrupt(clean, settings.noise, level) if settings.noise_level else clean
        return loss(network(seen) - clean)

    return train(
        network,
        batch_loss,
        len(training),
        lambda: _errors(network, validation).square().mean(),
        _plan(settings),
        is_warm,
    )


def errors_of(network: nn.Module, whitened: np.ndarray, device: str) -> np.ndarray:
    """Input minus reconstruction."""
    return as_array(_errors(network, as_tensor(whitened, device))).astype(float)


@torch.no_grad()
def _errors(network: nn.Module, values: Tensor) -> Tensor:
    return torch.cat([part - network(part) for part in values.split(_ROWS_AT_ONCE)])


def fit_stack(
    variants: Sequence[Variant], rows: LearningRows, settings: DeepAeSettings, device: str
) -> tuple[Stack, list[LossCurves]]:
    """Train the variants together. All else comes from `settings`."""
    layouts = [variant.layout(len(rows.signals)) for variant in variants]
    stack = Stack(layouts, [variant.seed for variant in variants], batch_norm=True).to(device)
    training, validation = as_tensor(rows.training, device), as_tensor(rows.validation, device)
    levels = as_tensor(np.array([variant.noise_level for variant in variants]), device).view(-1, 1, 1)
    loss = _loss_of(rows, settings, device)

    def batch_loss(positions: Tensor) -> Tensor:
        clean = training[positions]
        seen = corrupt(clean, settings.noise, levels).mT
        return loss(stack(seen).mT - clean)

    def validation_loss() -> Tensor:
        return _squared_distances(stack, validation).mean(1) / len(rows.signals)

    return stack, train_stack(stack, batch_loss, len(training), validation_loss, _plan(settings))


def distances_of(stack: Stack, whitened: np.ndarray, device: str) -> np.ndarray:
    """The Mahalanobis distance of each row's reconstruction, with one column per network."""
    return np.sqrt(as_array(_squared_distances(stack, as_tensor(whitened, device))).T.astype(float))


@torch.no_grad()
def _squared_distances(stack: Stack, values: Tensor) -> Tensor:
    parts = (part.T.contiguous().expand(stack.size, -1, -1) for part in values.split(_ROWS_AT_ONCE))
    return torch.cat([(stack(part) - part).square().sum(1) for part in parts], dim=1)


def _loss_of(rows: LearningRows, settings: DeepAeSettings, device: str) -> Callable[[Tensor], Tensor]:
    """The training loss, as a function of whitened errors whose last axes are rows and signals."""
    plain = rows.whitening.to_deviations
    metric = as_tensor(np.eye(len(plain)) + settings.plain_weight * plain @ plain.T, device)
    return lambda errors: (errors @ metric * errors).mean((-2, -1))


def _plan(settings: DeepAeSettings) -> Schedule:
    return Schedule(
        epochs=settings.epochs,
        batch_size=settings.batch_size,
        learning_rate=settings.learning_rate,
        patience=settings.patience,
        min_gain=settings.min_gain,
        seed=settings.seed,
        anneals=settings.anneal,
        min_batches=settings.min_epoch_batches,
    )
