import json
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.planted_alarms import planted_turbine
from wind_assets.detectors import device
from wind_assets.detectors.contract import CannotFit, Detector, DetectorSettings
from wind_assets.detectors.device import resolve_device, xgboost_beside_torch, xgboost_device
from wind_assets.detectors.registry import METHODS, detector_class
from wind_assets.detectors.walk_forward import score_turbine
from wind_assets.farm.errors import ConfigError
from wind_assets.storage.models import Model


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


@pytest.mark.parametrize("has_driver", [False, True])
def test_auto_says_once_where_it_runs_and_warns_of_a_driver_that_torch_cannot_use(
    has_driver, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("torch.cuda.is_available", lambda: False)
    monkeypatch.setattr("torch.backends.mps.is_available", lambda: False)
    monkeypatch.setattr(device, "_NVIDIA_DRIVER", tmp_path if has_driver else tmp_path / "absent")
    monkeypatch.setenv("PATH", str(tmp_path))
    device._say_once.cache_clear()
    with caplog.at_level(logging.INFO, "wind_assets.progress"):
        assert resolve_device("auto") == resolve_device("auto") == resolve_device("cpu") == "cpu"
    assert caplog.messages[has_driver:] == ["Networks run on cpu"]
    assert ("NVIDIA driver" in caplog.text) == has_driver


@pytest.mark.parametrize(("is_macos", "threads"), [(False, 2), (True, 1)])
def test_on_macos_xgboost_starts_no_threads(is_macos, threads, monkeypatch):
    def allowed():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "openmp"}

    with xgboost_beside_torch():  # loads the runtimes
        monkeypatch.setattr(device, "_IS_MACOS", is_macos)
    with threadpool_limits(2, "openmp"):
        with xgboost_beside_torch():
            assert allowed() == {threads}
        assert allowed() == {2}


@pytest.mark.parametrize(("name", "asked"), [("cpu", (False, False, True)), ("cuda:1", (True, True, False))])
def test_cuda_is_asked_for_deterministic_algorithms_only_while_a_method_works(name, asked, monkeypatch):
    import torch

    def switches():
        cudnn = torch.backends.cudnn
        return torch.are_deterministic_algorithms_enabled(), cudnn.deterministic, cudnn.benchmark

    class Probe(Detector):
        settings_type = DetectorSettings

        def fit(self, reference, previous=None):
            seen.append(switches())
            if len(seen) > 1:
                raise CannotFit("the switches come back after an error too")
            return Model({}, {})

        def score(self, model, history, start, end):
            seen.append(switches())

    seen = []
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr("torch.backends.cudnn.benchmark", True)
    score_turbine(Probe(device=name), planted_turbine(start="2024-01-28", days=36))
    assert seen == [asked] * 4 and switches() == (False, False, True)
    assert ("CUBLAS_WORKSPACE_CONFIG" in os.environ) == (name != "cpu")


@pytest.fixture(scope="module")
def on_fake_device():
    command = [sys.executable, "-m", "tests.detectors.on_fake_device"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", [*(name for name in METHODS if detector_class(name).uses_device), "stack"])
def test_a_method_trains_on_its_device_and_gives_the_cpus_scores(on_fake_device, name):
    outcome = on_fake_device[name]
    assert "error" not in outcome, outcome["traceback"]
    assert outcome["steps"] > 0 and outcome["is_same"]
    assert outcome["device"] == (None if name in ("cpps", "stack") else "stand_in:0")


@pytest.mark.parametrize("mistake", ["mixed devices", "numpy", "float64"])
def test_the_fake_device_refuses_what_a_gpu_would(on_fake_device, mistake):
    assert mistake in on_fake_device[mistake]["error"]
