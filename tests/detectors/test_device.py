import pytest

from wind_assets.detectors.device import resolve_device, xgboost_device
from wind_assets.farm.errors import ConfigError


@pytest.mark.parametrize("name", ["gpu", "CUDA", "cuda:", "cuda:-1", ""])
def test_an_unknown_name_lists_the_choices(name):
    with pytest.raises(ConfigError, match="Choose from auto, cpu"):
        resolve_device(name)


def test_auto_gives_a_device_that_computes():
    import torch

    assert torch.ones(2, device=resolve_device("auto")).sum().item() == 2


def test_an_absent_device_names_the_setting():
    with pytest.raises(ConfigError, match=r"'cuda:999' is absent.*\[compute\]"):
        resolve_device("cuda:999")


def test_xgboost_falls_to_the_cpu_only_for_mps():
    assert [xgboost_device(name) for name in ("cpu", "cuda:1", "mps")] == ["cpu", "cuda:1", "cpu"]
