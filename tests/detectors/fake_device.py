"""A torch device that computes on the CPU, and refuses what CUDA or MPS would: mixed devices, NumPy and float64.

torch has one slot for a backend of one's own and cannot free it, so use this only in a process of its own.
"""

from collections import Counter
from contextlib import contextmanager
from unittest import mock

import torch
from torch.utils._python_dispatch import TorchDispatchMode, return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map_only
from torch.utils.backend_registration import _DummyBackendModule, _setup_privateuseone_for_python_backend

NAME = "stand_in"
aten = torch.ops.aten
_CROSS_DEVICES = {aten.copy_.default, aten._has_compatible_shallow_copy_type.default}


class Remote(torch.Tensor):
    """A tensor on the device. Its values are in `held`, where only the dispatcher looks."""

    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, held):
        if held.dtype == torch.float64:
            raise TypeError("float64 on the device")
        layout = {"strides": held.stride(), "storage_offset": held.storage_offset(), "dtype": held.dtype}
        remote = torch.Tensor._make_wrapper_subclass(cls, held.shape, device=f"{NAME}:0", **layout)
        remote.held = held
        return remote

    def __repr__(self):
        return f"Remote({self.held})"

    def tolist(self):
        return self.held.tolist()

    # With these two, `Module.to` swaps a parameter whole, and does not just point it at other data.
    def __tensor_flatten__(self):
        return ["held"], None

    @staticmethod
    def __tensor_unflatten__(parts, *_):
        return Remote(parts["held"])

    @classmethod
    def __torch_dispatch__(cls, operator, types, args=(), kwargs=None):
        return _dispatch(operator, args, kwargs or {})


def _lstm_cell(from_input, from_hidden, state, input_bias=None, hidden_bias=None):
    sums = from_input + from_hidden if input_bias is None else from_input + from_hidden + input_bias + hidden_bias
    let_in, keep, fresh, let_out = sums.chunk(4, dim=1)
    gates = let_in, keep, fresh, let_out = let_in.sigmoid(), keep.sigmoid(), fresh.tanh(), let_out.sigmoid()
    new_state = keep * state + let_in * fresh
    return let_out * new_state.tanh(), new_state, torch.cat(gates, dim=1)


def _lstm_cell_backward(of_output, of_state, state, new_state, gates, has_bias):
    let_in, keep, fresh, let_out = gates.chunk(4, dim=1)
    of_output, of_state = (torch.zeros_like(state) if one is None else one for one in (of_output, of_state))
    squashed = new_state.tanh()
    of_state = of_state + of_output * let_out * (1 - squashed**2)
    by_gate = [
        aten.sigmoid_backward(of_state * fresh, let_in),
        aten.sigmoid_backward(of_state * state, keep),
        aten.tanh_backward(of_state * let_in, fresh),
        aten.sigmoid_backward(of_output * squashed, let_out),
    ]
    of_sums = torch.cat(by_gate, dim=1)
    return of_sums, of_state * keep, of_sums.sum(dim=0)


# On any accelerator an LSTM calls these, and the CPU has no kernels for them.
_KERNELS = {
    aten._thnn_fused_lstm_cell.default: _lstm_cell,
    aten._thnn_fused_lstm_cell_backward_impl.default: _lstm_cell_backward,
}
_calls = Counter()


def _dispatch(operator, args, kwargs):
    tensors = [leaf for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, torch.Tensor)]
    is_from_device, target = any(isinstance(tensor, Remote) for tensor in tensors), kwargs.get("device")
    is_to_device = is_from_device if target is None else target.type == NAME
    if not is_from_device and not is_to_device:
        return operator(*args, **kwargs)
    has_host_array = any(tensor.ndim and not isinstance(tensor, Remote) for tensor in tensors)
    if is_from_device and has_host_array and operator not in _CROSS_DEVICES:
        raise RuntimeError(f"mixed devices in {operator}")
    _calls[operator] += 1
    held_args, held_kwargs = tree_map_only(Remote, lambda remote: remote.held, (args, kwargs))
    if target is not None:
        held_kwargs["device"] = torch.device("cpu")
    result = _KERNELS.get(operator, operator)(*held_args, **held_kwargs)
    if operator is aten.copy_.default:
        return args[0]
    if not is_to_device:
        return result
    result = tree_map_only(torch.Tensor, Remote, result)
    schema = operator._schema
    if not (schema.is_mutable and schema.returns and schema.returns[0].alias_info):
        return result
    changed = args[0]
    has_moved = (changed.shape, changed.stride()) != (changed.held.shape, changed.held.stride())
    return return_and_correct_aliasing(operator, args, kwargs, result) if has_moved else changed


class _Routing(TorchDispatchMode):
    """Catches what has no `Remote` among its arguments yet: `torch.zeros(device=...)` and `.to(device)`."""

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        return _dispatch(operator, args, kwargs or {})


class _Backend(_DummyBackendModule):
    """Random draws come from the CPU's generator, which is forked and seeded beside it."""

    def get_rng_state(self, device):
        return torch.get_rng_state()

    def set_rng_state(self, state, device):
        pass


@contextmanager
def fake_device():
    """Yields the device's name, and a count of the operators that have run on it."""
    from wind_assets.detectors import _training

    _setup_privateuseone_for_python_backend(NAME, backend_module=_Backend())
    tensor = torch.tensor

    def placed_tensor(data, *, device="cpu", **options):  # the real one fills device memory past the dispatcher
        return tensor(data, **options).to(device)

    class CpuGenerators:
        """torch as `_training` sees it: a backend written in Python cannot have generators."""

        def __getattr__(self, name):
            return (lambda device="cpu": torch.Generator()) if name == "Generator" else getattr(torch, name)

    with (
        mock.patch.object(torch, "tensor", placed_tensor),
        mock.patch.object(_training, "torch", CpuGenerators()),
        torch.autograd.set_multithreading_enabled(False),
        _Routing(),
    ):
        yield f"{NAME}:0", _calls
