"""One round's candidates, trained together as a stack of networks. This imports torch."""

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from wind_assets.detectors._training import as_array, as_tensor
from wind_assets.detectors.cpps._groups import Group
from wind_assets.detectors.cpps._search import predictive_power
from wind_assets.detectors.cpps.settings import CppsSettings
from wind_assets.detectors.stacked import Stack

_RIDGE = 0.3
"""The ridge penalty. It is small, and only keeps the least squares solvable when hidden units are dead or alike."""


class StackScorer:
    """Scores candidates on one window. All start from one seed and see the same batches, so luck favours none."""

    def __init__(
        self, training: pd.DataFrame, held_out: pd.DataFrame, targets: Group, settings: CppsSettings, device: str
    ) -> None:
        self._settings, self._device = settings, device
        self.errors: dict[Group, np.ndarray] = {}
        """The prediction errors of each candidate scored so far, by held-out row and target."""
        self._position = {name: position for position, name in enumerate(training.columns)}
        self._known, self._actual = (rows[list(targets)].to_numpy() for rows in (training, held_out))
        generator = torch.Generator().manual_seed(settings.seed)
        draws = torch.randint(len(training), (settings.steps, settings.batch_size), generator=generator).to(device)
        self._batches = self._by_signal(training)[:, draws].transpose(0, 1).contiguous()
        self._answers = as_tensor(self._known.T, device)[:, draws].transpose(0, 1).contiguous()
        self._training, self._held_out = self._by_signal(training), self._by_signal(held_out)

    def __call__(self, candidates: list[Group]) -> list[float]:
        settings, widest = self._settings, max(map(len, candidates))
        padding = len(self._position)
        inputs = torch.tensor(
            [[self._position[name] for name in names] + [padding] * (widest - len(names)) for names in candidates],
            device=self._device,
        )
        layouts = [(len(names), settings.units_per_input * len(names), self._known.shape[1]) for names in candidates]
        stack = Stack(layouts, [settings.seed] * len(layouts), batch_norm=False).to(self._device)
        self._train(stack, inputs)
        stack.solve_output_layer(_gather(self._training, inputs), as_tensor(self._known, self._device), _RIDGE)
        with torch.no_grad():
            predicted = as_array(stack(_gather(self._held_out, inputs)).mT)
        self.errors.update(zip(candidates, predicted - self._actual, strict=True))
        return predictive_power(predicted, self._actual, self._known).tolist()

    def _train(self, stack: Stack, inputs: Tensor) -> None:
        """Train for a fixed number of steps at a falling rate. Early stopping would bias the held-out score."""
        settings = self._settings
        optimiser = torch.optim.Adam(stack.parameters(), settings.learning_rate, betas=(0.9, 0.9), fused=True)
        for step, (batch, answers) in enumerate(zip(self._batches, self._answers, strict=True)):
            optimiser.param_groups[0]["lr"] = settings.learning_rate * (1 - step / settings.steps)
            stack.set_gradients(_gather(batch, inputs), answers)
            optimiser.step()

    def _by_signal(self, rows: pd.DataFrame) -> Tensor:
        """(signals, rows), with a last signal of zeros for the padding."""
        return torch.nn.functional.pad(as_tensor(rows.to_numpy().T, self._device), (0, 0, 0, 1))


def _gather(by_signal: Tensor, inputs: Tensor) -> Tensor:
    return by_signal.index_select(0, inputs.flatten()).view(*inputs.shape, -1)
