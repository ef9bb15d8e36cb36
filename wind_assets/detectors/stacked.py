"""Many small networks as one batched tensor program. This imports torch.

Networks of one depth and any widths are padded with zeros to the widest. A padded unit gives 0 and gets no gradient,
and Adam treats every weight apart, so each network of a stack learns just what it would have learnt alone.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import cast

import torch
from torch import Tensor, nn

from wind_assets.detectors._training import LossCurves, Progress, RowLoss, Schedule, run_epoch, seeded, shuffled_batches

Layout = tuple[int, ...]
"""A network's widths, from its input to its output."""
_ROWS_AT_ONCE = 256
"""More would push a stack's hidden units out of the processor's cache."""


def first_weights(layout: Layout, seed: int) -> list[tuple[Tensor, Tensor]]:
    """Each layer's weights, normal with a deviation of 1/sqrt(inputs), and its biases, equal to that deviation."""
    generator = torch.Generator().manual_seed(seed)
    return [
        (torch.randn(outputs, inputs, generator=generator) * inputs**-0.5, torch.full((outputs,), inputs**-0.5))
        for inputs, outputs in pairwise(layout)
    ]


def _batch_norm(units: int) -> nn.BatchNorm1d:
    """Batch norm with a bias of 1, so that most ReLUs start active.

    The network is then nearly linear, and learns fast.
    """
    norm = nn.BatchNorm1d(units)
    nn.init.ones_(norm.bias)
    return norm


def single_network(layout: Layout, seed: int, batch_norm: bool) -> nn.Sequential:
    """One ReLU network in plain torch layers, with the weights that it would start from in a `Stack`."""
    layers: list[nn.Module] = []
    for depth, (weight, bias) in enumerate(first_weights(layout, seed), start=2):
        is_hidden = depth < len(layout)
        is_normalised = is_hidden and batch_norm
        linear = nn.Linear(weight.shape[1], len(weight), bias=False, device="meta")
        linear.weight = nn.Parameter(weight)
        if not is_normalised:  # batch norm would cancel a bias
            linear.bias = nn.Parameter(bias)
        layers.append(linear)
        if is_normalised:
            layers.append(_batch_norm(len(weight)))
        if is_hidden:
            layers.append(nn.ReLU(inplace=True))
    return nn.Sequential(*layers)


class Stack(nn.Module):
    """ReLU networks side by side. Values have the shape (networks, features, rows); padded inputs must be 0."""

    def __init__(self, layouts: Sequence[Layout], seeds: Sequence[int], batch_norm: bool) -> None:
        super().__init__()
        self.size = len(layouts)
        members = list(zip(layouts, seeds, strict=True))
        drawn = {member: first_weights(*member) for member in set(members)}
        *hidden, output = zip(*(drawn[member] for member in members), strict=True)
        self.layers = nn.Sequential(
            *(_Layer(starts, is_hidden=True, batch_norm=batch_norm) for starts in hidden),
            _Layer(output, is_hidden=False, batch_norm=False),
        )

    def forward(self, values: Tensor) -> Tensor:
        return self.layers(values)

    @torch.no_grad()
    def set_gradients(self, values: Tensor, targets: Tensor) -> None:
        """Set the gradients of half the summed squared error. It works only for one hidden layer without batch norm.

        For networks this small, autograd's overhead takes longer than the arithmetic.
        """
        hidden, output = cast(Sequence[_Layer], self.layers)
        units = hidden.forward(values)
        errors = output.forward(units).sub_(targets)
        output.set_gradients(units, errors)
        hidden.set_gradients(values, torch.bmm(output.weight.mT, errors).mul_(units.sign_()))

    @torch.no_grad()
    def solve_output_layer(self, values: Tensor, targets: Tensor, ridge: float) -> None:
        """Give each network the output layer with the least squared error on `targets`, of shape (rows, outputs)."""
        hidden, target_mean = self.layers[:-1], targets.mean(0)
        # Subtracting a rough mean first keeps the sums accurate in single precision.
        origin = hidden(values[..., :_ROWS_AT_ONCE]).mean(2, keepdim=True)
        gram, moments, sums = origin.new_zeros(3)
        for part, answers in zip(values.split(_ROWS_AT_ONCE, 2), targets.split(_ROWS_AT_ONCE), strict=True):
            units = hidden(part).sub_(origin)
            gram, moments = gram + units @ units.mT, moments + units @ (answers - target_mean)
            sums = sums + units.sum(2, keepdim=True)
        gram -= sums @ sums.mT / len(targets)
        gram.diagonal(dim1=1, dim2=2).add_(ridge)
        weights = torch.linalg.solve(gram, moments).mT
        bias = target_mean[:, None] - weights @ (origin + sums / len(targets))
        self.layers[-1].load_state_dict({"weight": weights, "bias": bias})


class _Layer(nn.Module):
    def __init__(self, starts: Sequence[tuple[Tensor, Tensor]], is_hidden: bool, batch_norm: bool) -> None:
        super().__init__()
        outputs, inputs = (max(weight.shape[axis] for weight, _ in starts) for axis in (0, 1))
        weights, biases = torch.zeros(len(starts), outputs, inputs), torch.zeros(len(starts), outputs, 1)
        for member, (weight, bias) in enumerate(starts):
            weights[member, : len(weight), : weight.shape[1]] = weight
            biases[member, : len(bias), 0] = bias
        self.is_hidden = is_hidden
        self.weight = nn.Parameter(weights)
        self.bias = None if batch_norm else nn.Parameter(biases)
        self.norm = _batch_norm(len(starts) * outputs) if batch_norm else nn.Identity()
        if isinstance(self.norm, nn.BatchNorm1d):
            self.norm.bias.data *= biases.flatten() > 0  # padded units stay at 0

    def forward(self, values: Tensor) -> Tensor:
        if self.bias is None:
            # To batch norm, every unit of every network is one channel.
            sums = self.weight @ values
            return self.norm(sums.view(1, -1, sums.shape[-1])).relu_().view_as(sums)
        sums = torch.baddbmm(self.bias, self.weight, values)
        return sums.relu_() if self.is_hidden else sums

    def set_gradients(self, values: Tensor, errors: Tensor) -> None:
        self.weight.grad = torch.bmm(values, errors.mT).mT.contiguous()
        cast(Tensor, self.bias).grad = errors.sum(2, keepdim=True)


def train_stack(
    stack: Stack, batch_loss: RowLoss, rows: int, validation_loss: Callable[[], Tensor], plan: Schedule
) -> list[LossCurves]:
    """As `_training.train`, with one loss per network. Each stops on its own and keeps its own best weights."""
    device = next(stack.parameters()).device
    optimiser = torch.optim.Adam(stack.parameters(), plan.learning_rate, fused=True)
    shuffler = torch.Generator().manual_seed(plan.seed)
    members = [Progress(plan) for _ in range(stack.size)]
    # Views with one row per network. Batch norm's step counter is the only scalar, and nothing reads it.
    state = [values.view(stack.size, -1) for values in stack.state_dict().values() if values.ndim]
    best_state = [values.clone() for values in state]
    with seeded(plan.seed, str(device)):
        while not all(member.is_over for member in members):
            stack.train()
            rate = plan.rate_in(max(member.epochs for member in members))
            training = run_epoch(optimiser, batch_loss, shuffled_batches(rows, plan, shuffler, device), rate)
            stack.eval()
            with torch.no_grad():
                losses = zip(members, training.tolist(), validation_loss().tolist(), strict=True)
            is_best = torch.tensor([member.record(*loss) for member, *loss in losses], device=device)
            for best, values in zip(best_state, state, strict=True):
                best[is_best] = values[is_best]
    for best, values in zip(best_state, state, strict=True):
        values.copy_(best)
    return [member.result() for member in members]
