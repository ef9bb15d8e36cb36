"""The graph autoencoder as it is trained. Importing torch-geometric takes seconds, so only a fit does it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch_geometric.nn import DenseGCNConv


class GraphAutoencoder(nn.Module):
    """One graph convolution from a window to its code, and one back. Batches are windows by signals by samples."""

    adjacency: Tensor
    looped: Tensor
    shift: Tensor

    def __init__(
        self, adjacency: np.ndarray, shift: np.ndarray, window: int, code: int, output_relu: bool = False
    ) -> None:
        super().__init__()
        self.register_buffer("adjacency", torch.tensor(adjacency))
        # The layers' own self-loops would overwrite the diagonal, and not add to it.
        self.register_buffer("looped", self.adjacency + torch.eye(len(adjacency)), persistent=False)
        self.register_buffer("shift", torch.tensor(shift))
        self.encoder = DenseGCNConv(window, code)
        self.decoder = DenseGCNConv(code, window)
        self.output_relu = output_relu

    def forward(self, batch: Tensor) -> Tensor:
        code = self.encoder(batch + self.shift, self.looped, add_loop=False).relu()
        output = self.decoder(code, self.looped, add_loop=False) - self.shift
        return output.relu() if self.output_relu else output
