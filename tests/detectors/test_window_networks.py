"""The graph, the three networks and their windows, against independent values."""

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.feature_selection import mutual_info_regression
from sklearn.metrics import mutual_info_score
from torch_geometric.nn import GCNConv
from torch_geometric.utils import dense_to_sparse

from wind_assets.detectors._training import seeded, to_arrays
from wind_assets.detectors.window_ae import _graph
from wind_assets.detectors.window_ae._errors import explained_variance, reconstruction_errors
from wind_assets.detectors.window_ae._gcn import GraphAutoencoder
from wind_assets.detectors.window_ae._information import information_by_bins, information_by_neighbours
from wind_assets.detectors.window_ae._network import batches_of, fit_network
from wind_assets.detectors.window_ae._recurrent import CnnLstmRegressor, LstmAutoencoder
from wind_assets.detectors.window_ae._windows import Windows
from wind_assets.detectors.window_ae.settings import MtgcaeSettings, RecurrentSettings

SIGNALS, WINDOW, CODE = 5, 12, 4
WEEK = pd.Timedelta(days=7)
ADJACENCY = np.triu(np.random.default_rng(0).random((SIGNALS, SIGNALS), np.float32))
ADJACENCY += ADJACENCY.T
BATCH = np.random.default_rng(1).random((3, SIGNALS, WINDOW), np.float32)


def times(count):
    return pd.date_range("2024-01-01", periods=count, freq="10min")


def random_network(shift=0.0, output_relu=False):
    network = GraphAutoencoder(ADJACENCY, np.zeros((SIGNALS, 1), np.float32) + shift, WINDOW, CODE, output_relu)
    with seeded(0):
        for parameter in network.parameters():
            torch.nn.init.normal_(parameter)
    return network.requires_grad_(False)


def test_the_graph_network_is_the_textbook_product():
    network = random_network()
    looped = ADJACENCY + np.eye(SIGNALS)
    root = np.linalg.inv(np.sqrt(np.diag(looped.sum(axis=1))))

    def convolve(nodes, layer):
        return root @ looped @ root @ nodes @ layer.lin.weight.numpy().T + layer.bias.numpy()

    code = convolve(BATCH, network.encoder)
    assert code.min() < 0 < code.max()
    expected = convolve(np.maximum(code, 0), network.decoder)
    np.testing.assert_allclose(network(torch.tensor(BATCH)), expected, atol=1e-5)


def test_the_graph_network_equals_two_sparse_gcnconv_layers():
    network, graph = random_network(), dense_to_sparse(torch.tensor(ADJACENCY) + torch.eye(SIGNALS))
    encoder, decoder = GCNConv(WINDOW, CODE, add_self_loops=False), GCNConv(CODE, WINDOW, add_self_loops=False)
    encoder.load_state_dict(network.encoder.state_dict())
    decoder.load_state_dict(network.decoder.state_dict())
    batch = torch.tensor(BATCH)
    torch.testing.assert_close(network(batch), decoder(encoder(batch, *graph).relu(), *graph))


@pytest.mark.parametrize("output_relu", [False, True])
def test_scoring_without_torch_gives_the_trained_networks_output(output_relu):
    network = random_network(np.linspace(-1, 1, SIGNALS, dtype=np.float32)[:, None], output_relu)
    scored = _graph.reconstruct(to_arrays(network), output_relu, BATCH, 2)
    np.testing.assert_allclose(scored, network(torch.tensor(BATCH))[..., -2:], atol=1e-5)


@pytest.fixture(scope="module")
def related():
    load, noise, unrelated = np.random.default_rng(0).normal(size=(3, 600))
    return np.column_stack([load, load**2 + 0.3 * noise, unrelated, np.round(2 * load)])


def test_information_by_bins_is_scikit_learns(related):
    bins = [pd.qcut(column, 8, labels=False) for column in related.T[:3]]
    expected = [[mutual_info_score(one, other) for other in bins] for one in bins]
    np.testing.assert_allclose(information_by_bins(related[:, :3], 8), expected, atol=1e-9)


def test_information_by_neighbours_is_scikit_learns(related):
    expected = [mutual_info_regression(related, column, random_state=0) for column in related.T]
    np.testing.assert_allclose(information_by_neighbours(related), expected, atol=0.05)
    assert expected[0][1] > 0.5 > 0.1 > expected[0][2]


def test_edges_are_cut_and_scaled_and_a_signal_keeps_its_own_information(related):
    information = information_by_neighbours(related)
    graph = _graph.signal_graph(related, MtgcaeSettings(neighbours=0, min_information=1.2, edge_scale=0.5))
    expected = np.diag(np.diag(information))
    expected[0, 3] = expected[3, 0] = information[0, 3] / 2
    np.testing.assert_allclose(graph, expected, rtol=1e-6)


def test_the_response_to_a_rise_is_what_the_network_does_not_follow():
    mix = np.array([[0.75, 0.25], [0, 0.5]], np.float32)
    windows = Windows.over(np.random.default_rng(0).random((30, 2)), times(30), WINDOW, WEEK)
    np.testing.assert_allclose(windows.response(lambda batch, newest: mix @ batch), np.eye(2) - mix, atol=1e-5)


def test_the_graph_network_learns_from_torch_geometrics_own_first_weights():
    rows = 0.5 + 0.4 * np.sin(np.arange(900)[:, None] / [5, 7, 9, 11, 13])
    parts, alone = Windows.over(rows, times(900), WINDOW, WEEK).split(0.3), np.zeros_like(ADJACENCY)

    def loss(**changes):
        settings = MtgcaeSettings(window=WINDOW, max_epochs=8, **changes)
        shape = alone, _graph.level_shift(rows), WINDOW, CODE
        return min(fit_network(lambda: GraphAutoencoder(*shape), *parts, settings, "cpu")[1]["validation"])

    assert loss() < rows.var() / 10 < rows.var() / 2 < loss(learning_rate=1e-12)


def test_thinning_keeps_an_edge_that_either_end_wants():
    full = np.array([[0, 9, 5, 1], [9, 0, 4, 2], [5, 4, 0, 3], [1, 2, 3, 0]])
    assert _graph.strongest_edges(full, 1).tolist() == [[0, 9, 5, 0], [9, 0, 0, 0], [5, 0, 0, 3], [0, 0, 3, 0]]


def test_windows_are_views_of_one_copy_of_the_rows():
    rows = np.random.default_rng(0).random((500, SIGNALS), np.float32)
    windows = Windows.over(rows, times(500), 144, WEEK)
    assert (len(windows), windows.series.nbytes) == (357, rows.nbytes)
    assert np.shares_memory(windows.view, windows.series)
    assert all(part.series is windows.series for part in windows.split(0.3))
    np.testing.assert_array_equal(windows.take(np.array([7]))[0], rows[7:151].T)

    draw = batches_of(windows, "cpu")
    windows.series[0, 150] = -1  # training sees it only if it reads the same memory
    assert draw(torch.tensor([7, 8]))[:, 0, -2:].eq(-1).tolist() == [[False, True], [True, False]]


def test_a_window_closes_over_a_short_gap_but_not_over_a_long_one():
    def ends(gap):
        return Windows.over(np.zeros((8, 1)), times(4).append(times(4) + gap), 3, WEEK).ends.tolist()

    assert ends(WEEK / 2) == [2, 3, 4, 5, 6, 7]
    assert ends(2 * WEEK) == [2, 3, 6, 7]


def test_training_and_validation_share_no_row_and_validation_spans_the_seasons():
    parts = Windows.over(np.arange(3000)[:, None], times(3000), WINDOW, WEEK).split(0.3)
    training, validation = (set(part.take(slice(None)).ravel()) for part in parts)
    assert not training & validation
    assert len(validation) == pytest.approx(900, abs=3)
    assert {row // 1000 for row in validation} == {0, 1, 2}


def test_the_regressor_never_sees_the_sample_that_it_predicts():
    with seeded(0):
        network = CnnLstmRegressor(SIGNALS, 8, 3)
    batch = torch.tensor(BATCH, requires_grad=True)
    network(batch).sum().backward()
    assert not batch.grad[..., -1].any()
    assert batch.grad[..., -2].all()


def test_the_lstm_autoencoder_gives_the_same_newest_samples_however_many_are_asked_for():
    with seeded(0):
        network = LstmAutoencoder(SIGNALS, 8, 3)
    whole = network(torch.tensor(BATCH))
    assert whole.shape == BATCH.shape
    torch.testing.assert_close(network(torch.tensor(BATCH), 4), whole[..., -4:])


@pytest.mark.parametrize("kind", [LstmAutoencoder, CnnLstmRegressor])
def test_a_recurrent_network_learns_and_a_refit_starts_from_its_weights(kind):
    rows = 0.5 + 0.4 * np.sin(np.arange(900)[:, None] / 20 + np.arange(SIGNALS))
    parts = Windows.over(rows, times(900), WINDOW, WEEK).split(0.3)
    settings = RecurrentSettings(window=WINDOW, max_epochs=5, learning_rate=0.02)
    weights, curves = fit_network(lambda: kind(SIGNALS, 8, 3), *parts, settings, "cpu")
    assert min(curves["validation"]) < rows.var() / 5
    _, again = fit_network(lambda: kind(SIGNALS, 8, 3), *parts, settings, "cpu", weights)
    assert again["validation"][0] == pytest.approx(min(curves["validation"]))


def test_the_error_figures():
    actual, output = np.array([0, 0.5, 1, 0.25]), np.array([0.1, 0.4, 0.7, 0.25])
    expected = {"mae": 0.125, "mse": 0.0275, "rmse": 0.0275**0.5, "mdape": 0.2}
    assert reconstruction_errors(actual, output) == pytest.approx(expected)
    assert explained_variance(actual, actual - actual.mean()) == pytest.approx(0)


@pytest.mark.parametrize(
    ("kind", "values", "named"),
    [
        (MtgcaeSettings, {"window": 288, "max_span_days": 1}, "max_span_days"),
        (MtgcaeSettings, {"smoothing_length": 3, "smoothing_order": 3}, "smoothing_order"),
        (RecurrentSettings, {"samples_per_step": 7}, "samples_per_step"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(kind, values, named):
    with pytest.raises(ValueError, match=named):
        kind(**values)
