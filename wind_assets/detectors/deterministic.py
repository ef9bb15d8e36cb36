"""Asks CUDA for the same results from the same input."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deterministic(device: str) -> Iterator[None]:
    """Within this block CUDA uses algorithms that repeat their results. The caller's settings come back afterwards.

    An operation that has no such algorithm warns and runs: a result that may vary is better than none.
    """
    if not device.startswith("cuda"):
        yield
        return
    import torch

    # NVIDIA's libraries read this when they are first used, so it cannot be limited to the block.
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
    cudnn = torch.backends.cudnn
    mode, flags = torch.get_deterministic_debug_mode(), (cudnn.deterministic, cudnn.benchmark)
    torch.set_deterministic_debug_mode(mode or "warn")
    cudnn.deterministic, cudnn.benchmark = True, False
    try:
        yield
    finally:
        torch.set_deterministic_debug_mode(mode)
        cudnn.deterministic, cudnn.benchmark = flags
