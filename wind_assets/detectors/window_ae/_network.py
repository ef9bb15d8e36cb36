"""Training and running any of the three networks on windows. This imports torch."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from torch import Tensor, nn

from wind_assets.detectors._training import LossCurves, Schedule, as_array, load_arrays, seeded, to_arrays, train
from wind_assets.detectors.window_ae._windows import Reconstruct, Windows
from wind_assets.detectors.window_ae.settings import WindowSettings

Weights = Mapping[str, np.ndarray]
_VALIDATION_WINDOWS = 128
_MIN_GAIN = 0.005


def fit_network(
    build: Callable[[], nn.Module],
    training: Windows,
    validation: Windows,
    settings: WindowSettings,
    device: str,
    start: Weights | None = None,
) -> tuple[dict[str, np.ndarray], LossCurves]:
    """Train a network.

    Returns the best epoch's weights and the loss curves. It begins from `start` if the shapes match.
    """
    with seeded(settings.seed):
        network = build()
    is_warm = start is not None and _take_parameters(network, start)
    network.to(device)
    draw = batches_of(training, device)
    held_out = torch.from_numpy(validation.at_most(_VALIDATION_WINDOWS).take(slice(None))).to(device)
    plan = Schedule(
        settings.max_epochs,
        settings.batch_size,
        settings.learning_rate,
        settings.patience,
        _MIN_GAIN,
        settings.seed,
        settings.windows_per_epoch,
        settings.anneal,
    )
    curves = train(
        network, lambda rows: _loss(network, draw(rows)), len(training), lambda: _loss(network, held_out), plan, is_warm
    )
    return to_arrays(network), curves


def batches_of(windows: Windows, device: str) -> Callable[[Tensor], Tensor]:
    """Gathers windows by position. The device holds the series once, and the windows are a view of it."""
    view = torch.from_numpy(windows.series).to(device).unfold(1, windows.length, 1).transpose(0, 1)
    starts = torch.from_numpy(windows.ends - windows.length + 1).to(device)
    return lambda positions: view.index_select(0, starts[positions])


def reconstructor(build: Callable[[], nn.Module], weights: Weights, device: str) -> Reconstruct:
    with seeded(0):  # building draws random weights, which must not move the caller's generator
        network = build()
    load_arrays(network, weights)
    network.to(device)

    @torch.inference_mode()
    def reconstruct(batch: np.ndarray, newest: int) -> np.ndarray:
        return as_array(network(torch.from_numpy(batch).to(device), newest))

    return reconstruct


def _loss(network: nn.Module, batch: Tensor) -> Tensor:
    output = network(batch)
    return nn.functional.mse_loss(output, batch[..., -output.shape[-1] :])


@torch.no_grad()
def _take_parameters(network: nn.Module, weights: Weights) -> bool:
    """Copy trained parameters into the network if all shapes match, and return whether they did.

    The graph is not copied.
    """
    parameters = {f"network.{name}": parameter for name, parameter in network.named_parameters()}
    if any(name not in weights or weights[name].shape != parameter.shape for name, parameter in parameters.items()):
        return False
    for name, parameter in parameters.items():
        parameter.copy_(torch.tensor(weights[name]))
    return True
