"""The graph autoencoder as it is trained. Importing torch-geometric takes seconds, so only a fit does it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch_geometric.nn import DenseGCNConv

from wind_assets.detectors.window_ae._graph import propagation_matrix


class GraphAutoencoder(nn.Module):
    """One graph convolution from a window to its code, and one back. Batches are windows by signals by samples."""

    adjacency: Tensor
    propagation: Tensor
    shift: Tensor

    def __init__(
        self, adjacency: np.ndarray, shift: np.ndarray, window: int, code: int, output_relu: bool = False
    ) -> None:
        super().__init__()
        self.register_buffer("adjacency", torch.tensor(adjacency))
        self.register_buffer("propagation", torch.tensor(propagation_matrix(adjacency))[None], persistent=False)
        self.register_buffer("shift", torch.tensor(shift))
        self.encoder = DenseGCNConv(window, code)
        self.decoder = DenseGCNConv(code, window)
        self.output_relu = output_relu
        self._start_as_moving_average()

    def forward(self, batch: Tensor) -> Tensor:
        code = self.encoder(batch + self.shift, self.adjacency).relu()
        # The decoder's own forward widens first and then propagates. This order gives the same for a sixth of the work.
        output = nn.functional.linear(self.propagation @ code, self.decoder.lin.weight, self.decoder.bias) - self.shift
        return output.relu() if self.output_relu else output

    @torch.no_grad()
    def _start_as_moving_average(self) -> None:
        """Each code unit starts as the mean of one stretch of the window: no ReLU is dead, and few steps remain."""
        code, window = self.encoder.lin.weight.shape
        stretches = nn.functional.one_hot(torch.arange(window) * code // window).T.float()
        basis = stretches / stretches.sum(dim=1, keepdim=True).sqrt()
        self.encoder.lin.weight.copy_(basis)
        self.decoder.lin.weight.copy_(basis.T)
