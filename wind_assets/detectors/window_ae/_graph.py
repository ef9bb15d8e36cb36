"""The graph of signals, and the graph autoencoder's forward pass for scoring, which needs no torch."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae._information import information_by_bins, information_by_neighbours
from wind_assets.detectors.window_ae.settings import MtgcaeSettings


def strongest_edges(adjacency: np.ndarray, neighbours: int) -> np.ndarray:
    """Keep an edge if it is among the strongest of either of its ends. 0 keeps all."""
    if not neighbours:
        return adjacency
    is_strong = pd.DataFrame(adjacency).rank(axis=1, method="first", ascending=False).to_numpy() <= neighbours
    return adjacency * (is_strong | is_strong.T)


def signal_graph(rows: np.ndarray, settings: MtgcaeSettings) -> np.ndarray:
    """The adjacency matrix of the columns. Its diagonal is each signal's information about itself."""
    bins = settings.information_bins
    information = information_by_bins(rows, bins) if bins else information_by_neighbours(rows)
    diagonal = np.diag(np.diag(information))
    edges = np.where(information >= settings.min_information, information - diagonal, 0)
    return (diagonal + settings.edge_scale * strongest_edges(edges, settings.neighbours)).astype(np.float32)


def propagation_matrix(adjacency: np.ndarray) -> np.ndarray:
    """D^(-1/2) (A + I) D^(-1/2)."""
    looped = adjacency + np.eye(len(adjacency), dtype=adjacency.dtype)
    scale = looped.sum(axis=1) ** -0.5
    return scale[:, None] * looped * scale


def level_shift(rows: np.ndarray) -> np.ndarray:
    """The column to add so that each signal has a mean of zero.

    All nodes share their weights, so the network cannot learn that one signal is usually at 0.2 and another at 0.8.
    """
    return -rows.mean(axis=0).astype(np.float32)[:, None]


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
