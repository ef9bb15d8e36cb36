"""Training time of the graph autoencoder on dense layers, against the same model on sparse GCNConv layers.

All variants start from the same weights and take the same batches through the product's own training loop, so their
losses must agree. torch-geometric has two ways to batch sparse graphs, and both are measured.
"""

import argparse
import time

import torch
from torch import nn
from torch_geometric.nn import GCNConv
from torch_geometric.utils import dense_to_sparse

from wind_assets.detectors.window_ae._gcn import GraphAutoencoder
from wind_assets.detectors.window_ae._graph import level_shift, propagation_matrix, signal_graph
from wind_assets.detectors.window_ae._network import fit_network
from wind_assets.detectors.window_ae._preprocessing import Scaler, choose_signals, tidy
from wind_assets.detectors.window_ae._windows import Windows
from wind_assets.detectors.window_ae.settings import MtgcaeSettings
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig


class SparseAutoencoder(nn.Module):
    """The dense model's twin. A batch shares one edge list, or is one large graph of disjoint copies."""

    def __init__(self, dense: GraphAutoencoder, is_disjoint: bool) -> None:
        super().__init__()
        self.shift, self.is_disjoint = dense.shift, is_disjoint
        self.encoder, self.decoder = sparse_twin(dense.encoder), sparse_twin(dense.decoder)
        self.edges, self.weights = dense_to_sparse(torch.tensor(propagation_matrix(dense.adjacency.numpy())))
        self.copies = {}

    def forward(self, batch: torch.Tensor) -> torch.Tensor:
        nodes, graph = batch + self.shift, (self.edges, self.weights)
        if self.is_disjoint:
            nodes, graph = nodes.flatten(0, 1), self.disjoint_copies(len(batch))
        output = self.decoder(self.encoder(nodes, *graph).relu(), *graph)
        return output.view(batch.shape) - self.shift

    def disjoint_copies(self, count: int) -> tuple[torch.Tensor, torch.Tensor]:
        if count not in self.copies:
            edges = torch.cat([self.edges + copy * len(self.shift) for copy in range(count)], dim=1)
            self.copies[count] = edges, self.weights.repeat(count)
        return self.copies[count]


def sparse_twin(dense: nn.Module) -> GCNConv:
    """A sparse layer with the dense layer's weights. It takes normalised edges, so normalising is not timed."""
    layer = GCNConv(dense.in_channels, dense.out_channels, normalize=False)
    layer.load_state_dict(dense.state_dict())
    return layer


def compare(rows, windows: Windows, settings: MtgcaeSettings, repeats: int) -> None:
    adjacency = signal_graph(rows, settings)
    shape = (adjacency, level_shift(rows), settings.window, settings.window // settings.compression)
    variants = {
        "dense": lambda: GraphAutoencoder(*shape),
        "sparse, one edge list": lambda: SparseAutoencoder(GraphAutoencoder(*shape), is_disjoint=False),
        "sparse, disjoint copies": lambda: SparseAutoencoder(GraphAutoencoder(*shape), is_disjoint=True),
    }
    training, validation = windows.split(settings.validation_share)
    seconds, losses = dict.fromkeys(variants, float("inf")), {}
    for _ in range(repeats):
        for name, build in variants.items():
            started = time.process_time()
            _, curves = fit_network(build, training, validation, settings, "cpu")
            seconds[name], losses[name] = min(seconds[name], time.process_time() - started), curves["validation"][-1]
    print(f"\nBatches of {settings.batch_size}, {settings.max_epochs} epochs of {settings.windows_per_epoch} windows")
    for name in variants:
        ratio = seconds[name] / seconds["dense"]
        verdict = "" if name == "dense" else f"{ratio:5.1f} times as long"
        print(f"  {name:26} {seconds[name]:6.3f} s CPU, loss {losses[name]:.6f}  {verdict}")
        if abs(losses[name] / losses["dense"] - 1) > 1e-3:
            raise SystemExit(f"{name} is not the same model: its loss differs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="../shared/data/edp")
    parser.add_argument("--profile", default="edp")
    parser.add_argument("--batch-sizes", type=int, nargs="+", default=[MtgcaeSettings().batch_size, 128])
    parser.add_argument("--epochs", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=2, help="the fastest counts")
    arguments = parser.parse_args()
    torch.set_num_threads(1)

    config, settings = FarmConfig(profile=arguments.profile), MtgcaeSettings(max_epochs=arguments.epochs)
    scada = load_fleet(arguments.folder, config)[0].scada
    values = tidy(scada, choose_signals(scada, config.catalogue, settings), [], settings)
    rows = Scaler.fit(values).scale(values)
    windows = Windows.over(rows, values.index, settings.window, settings.max_span)
    as_copies = len(windows) * windows.take(slice(1)).nbytes
    print(f"{len(windows):,} windows of {rows.shape[1]} signals.")
    print(f"As views they take {windows.series.nbytes / 1e6:.1f} MB; copies would take {as_copies / 1e6:.0f} MB.")
    for batch_size in arguments.batch_sizes:
        compare(rows, windows, settings.model_copy(update={"batch_size": batch_size}), arguments.repeats)


if __name__ == "__main__":
    main()
