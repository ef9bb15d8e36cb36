"""The training loop, and stacks of networks against the same networks in plain torch layers."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.linear_model import Ridge
from torch.nn.functional import mse_loss, pad

from wind_assets.detectors._training import Schedule, load_arrays, seeded, shuffled_batches, to_arrays, train
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.stacked import Stack, single_network, train_stack

LAYOUT = (4, 16, 8, 2)
PLAN = Schedule(epochs=40, batch_size=16, learning_rate=0.02, patience=3)
with seeded(0):
    INPUTS = torch.randn(248, 4)
    TARGETS = INPUTS[:, :2].abs() + torch.randn(248, 2) / 2
ROWS = 48
HELD_OUT = slice(ROWS, None)


def loss_of(network, positions, inputs=INPUTS, targets=TARGETS):
    return mse_loss(network(inputs[positions]), targets[positions])


def fit(network, plan=PLAN, is_warm=False, **data):
    def loss(positions):
        return loss_of(network, positions, **data)

    return train(network, loss, ROWS, lambda: loss(HELD_OUT), plan, is_warm)


def test_training_stops_early_and_keeps_the_best_weights():
    network = single_network(LAYOUT, 0, batch_norm=True)
    curves = fit(network, replace(PLAN, learning_rate=0.005))
    assert len(curves["validation"]) == curves["best_epoch"] + PLAN.patience + 1 < PLAN.epochs
    assert loss_of(network, HELD_OUT).item() == min(curves["validation"]) < curves["validation"][0]


def test_small_gains_do_not_prolong_the_training():
    curves = fit(single_network(LAYOUT, 0, batch_norm=True), replace(PLAN, min_gain=0.99))
    assert len(curves["validation"]) == PLAN.patience + 1


def test_a_warm_start_is_kept_if_training_spoils_it():
    network = single_network(LAYOUT, 0, batch_norm=True)
    best = min(fit(network)["validation"])
    assert fit(network, replace(PLAN, learning_rate=5), is_warm=True)["best_epoch"] == 0
    assert loss_of(network, HELD_OUT).item() == best


def test_a_seed_settles_dropout_and_leaves_the_global_state_alone():
    def curves(seed):
        network = torch.nn.Sequential(torch.nn.Dropout(0.3), single_network(LAYOUT, 0, batch_norm=False))
        return fit(network, replace(PLAN, epochs=2, seed=seed))

    before = torch.get_rng_state()
    first = curves(1)
    assert torch.equal(before, torch.get_rng_state())
    torch.rand(1)
    assert first == curves(1) != curves(2)


def test_divergence_is_refused():
    with pytest.raises(CannotFit, match="diverged"):
        fit(single_network(LAYOUT, 0, batch_norm=False), targets=TARGETS * torch.inf)


@pytest.mark.parametrize(("rows_per_epoch", "sizes"), [(None, [11, 11, 11]), (20, [10, 10])])
def test_batches_are_even_and_repeat_no_row(rows_per_epoch, sizes):
    batches = shuffled_batches(33, replace(PLAN, rows_per_epoch=rows_per_epoch), torch.Generator(), torch.device("cpu"))
    assert [len(batch) for batch in batches] == sizes
    assert len(torch.cat(batches).unique()) == sum(sizes)


def test_a_small_training_set_is_passed_over_until_an_epoch_has_its_steps():
    batches = shuffled_batches(33, replace(PLAN, min_batches=7), torch.Generator(), torch.device("cpu"))
    assert torch.cat(batches).bincount().tolist() == [3] * 33


@pytest.mark.parametrize(("is_warm", "rates"), [(False, [6, 5, 4, 3, 2, 1]), (True, [2, 1])])
def test_an_annealed_rate_falls_and_a_warm_start_runs_its_last_third(is_warm, rates):
    # With a constant gradient, each of Adam's steps is as long as the rate.
    network, plan = torch.nn.Linear(1, 1, bias=False), Schedule(6, ROWS, learning_rate=6, anneals=True)
    torch.nn.init.zeros_(network.weight)
    curves = train(network, lambda _: network.weight.sum(), ROWS, network.weight.sum, plan, is_warm)
    np.testing.assert_allclose(-np.diff([0, *curves["validation"][is_warm:]]), rates, rtol=1e-4)


def test_weights_pass_through_arrays():
    trained, fresh = (single_network(LAYOUT, seed, batch_norm=True) for seed in (0, 1))
    fit(trained, replace(PLAN, epochs=2))
    load_arrays(fresh, to_arrays(trained))
    assert torch.equal(fresh(INPUTS), trained(INPUTS))


@pytest.mark.parametrize(("batch_norm", "anneals"), [(False, True), (True, False)])
def test_a_stack_learns_what_its_networks_learn_singly(batch_norm, anneals):
    plan = replace(PLAN, anneals=anneals)
    layouts, seeds = [LAYOUT, (2, 5, 3, 2), (3, 20, 4, 2), LAYOUT], [0, 1, 2, 3]
    # Double precision, because Adam magnifies rounding where a gradient is nearly 0.
    inputs, targets = INPUTS.double(), TARGETS.double()
    padded = torch.stack([pad(inputs[:, : layout[0]], (0, 4 - layout[0])).T for layout in layouts])
    stack = Stack(layouts, seeds, batch_norm).double()

    def losses(positions):
        return (stack(padded[..., positions]) - targets[positions].T).square().mean((1, 2))

    together = train_stack(stack, losses, ROWS, lambda: losses(HELD_OUT), plan)
    assert len({len(curves["validation"]) for curves in together}) > 1
    for layout, seed, curves, outputs in zip(layouts, seeds, together, stack(padded), strict=True):
        network = single_network(layout, seed, batch_norm).double()
        alone = fit(network, plan, inputs=inputs[:, : layout[0]], targets=targets)
        np.testing.assert_allclose(curves["validation"], alone["validation"], rtol=1e-6)
        torch.testing.assert_close(outputs.T, network(inputs[:, : layout[0]]), rtol=1e-6, atol=1e-6)


def test_a_stacks_own_gradients_are_autograds():
    stack = Stack([(4, 20, 2), (2, 10, 2)], [0, 1], batch_norm=False)
    values = torch.stack([INPUTS.T, pad(INPUTS[:, :2], (0, 2)).T])
    expected = torch.autograd.grad((stack(values) - TARGETS.T).square().sum() / 2, list(stack.parameters()))
    stack.set_gradients(values, TARGETS.T)
    torch.testing.assert_close([weights.grad for weights in stack.parameters()], list(expected), rtol=1e-4, atol=1e-3)


def test_a_solved_output_layer_is_a_ridge_regression_on_the_hidden_units():
    stack = Stack([(4, 20, 2)], [0], batch_norm=False)
    inputs, targets = torch.cat([INPUTS, 2 + INPUTS]), TARGETS.repeat(2, 1)  # more rows than are summed at once
    stack.solve_output_layer(inputs.T[None], targets, ridge=0.3)
    units = stack.layers[0](inputs.T[None])[0].T.detach().double()
    expected = Ridge(0.3).fit(units, targets.double()).predict(units)
    np.testing.assert_allclose(stack(inputs.T[None])[0].T.detach(), expected, atol=1e-3)
