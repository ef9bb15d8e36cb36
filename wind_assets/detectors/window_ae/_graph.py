"""The graph of signals, and the graph autoencoder's forward pass for scoring, which needs no torch."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae.settings import MtgcaeSettings

_LOWEST_LEVEL = 0.5  # the middle of the min-max range, clear of the ReLU


def equal_frequency_bins(rows: np.ndarray, bins: int) -> np.ndarray:
    """Each value's bin within its column, as signals by rows."""
    edges = np.quantile(rows, np.arange(1, bins) / bins, axis=0)
    return np.stack([np.searchsorted(edge, column) for edge, column in zip(edges.T, rows.T, strict=True)])


def mutual_information(rows: np.ndarray, bins: int) -> np.ndarray:
    """Between each pair of columns, in nats, with a zero diagonal."""

    def entropy(labels: np.ndarray) -> float:
        counts = np.bincount(labels)
        shares = counts[counts > 0] / len(labels)
        return float(-shares @ np.log(shares))

    binned = equal_frequency_bins(rows, bins)
    own = [entropy(labels) for labels in binned]
    information = np.zeros((len(binned), len(binned)))
    for i, j in combinations(range(len(binned)), 2):
        information[i, j] = information[j, i] = max(own[i] + own[j] - entropy(binned[i] * bins + binned[j]), 0)
    return information


def strongest_edges(adjacency: np.ndarray, neighbours: int) -> np.ndarray:
    """Keep an edge if it is among the strongest of either of its ends. 0 keeps all."""
    if not neighbours:
        return adjacency
    is_strong = pd.DataFrame(adjacency).rank(axis=1, method="first", ascending=False).to_numpy() <= neighbours
    return adjacency * (is_strong | is_strong.T)


def signal_graph(rows: np.ndarray, settings: MtgcaeSettings) -> np.ndarray:
    """The adjacency matrix of the columns, without self-loops."""
    information = mutual_information(rows, settings.information_bins)
    return (settings.edge_scale * strongest_edges(information, settings.neighbours)).astype(np.float32)


def propagation_matrix(adjacency: np.ndarray) -> np.ndarray:
    """D^(-1/2) (A + I) D^(-1/2)."""
    looped = adjacency + np.eye(len(adjacency), dtype=adjacency.dtype)
    scale = looped.sum(axis=1) ** -0.5
    return scale[:, None] * looped * scale


def level_shift(rows: np.ndarray, adjacency: np.ndarray) -> np.ndarray:
    """What to add to each signal so that propagation leaves its mean alone, as a column.

    All nodes share their weights, so the network cannot learn that one signal idles at 0.2 and its neighbour at 0.8.
    Propagation keeps exactly one pattern of levels, the square roots of the degrees, so the means are moved onto it.
    """
    levels = np.sqrt(1 + adjacency.sum(axis=1))
    return (_LOWEST_LEVEL * levels / levels.min() - rows.mean(axis=0)).astype(np.float32)[:, None]


def reconstruct(weights: Mapping[str, np.ndarray], output_relu: bool, batch: np.ndarray, newest: int) -> np.ndarray:
    """The last `newest` samples of each window, from the state dict of `_gcn.GraphAutoencoder`."""
    mix, shift = propagation_matrix(weights["network.adjacency"]), weights["network.shift"]
    code = np.maximum(
        mix @ ((batch + shift) @ weights["network.encoder.lin.weight"].T) + weights["network.encoder.bias"], 0
    )
    output = (
        mix @ (code @ weights["network.decoder.lin.weight"][-newest:].T) + weights["network.decoder.bias"][-newest:]
    )
    return np.maximum(output - shift, 0) if output_relu else output - shift
