"""Fits and scores every method that uses a device, there and on the CPU. Prints what happened as JSON."""

import json
import traceback
from unittest import mock

import numpy as np
import pandas as pd
import torch

from tests.detectors.fake_device import aten, fake_device
from tests.planted_alarms import planted_turbine
from wind_assets.detectors.deep_ae._network import Variant, distances_of, fit_stack
from wind_assets.detectors.deep_ae._rows import LearningRows
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import fit_model, score_month
from wind_assets.farm.config import FarmConfig
from wind_assets.reference.sets import ReferenceSet

_WINDOWS = {"window": 24, "max_epochs": 2, "windows_per_epoch": 16, "find_downtimes": False}
TINY = {
    "mtgcae": _WINDOWS,
    "lstm_ae": {**_WINDOWS, "samples_per_step": 12},
    "cnn_lstm": {**_WINDOWS, "samples_per_step": 12},
    "deep_ae": {"encoder": [8], "epochs": 1, "min_epoch_batches": 1, "batch_size": 1024, "noise_level": 0.1},
    "alarm_hybrid": {"epochs": 1, "batch_size": 4000, "network": "regression"},
    "cpps": {"steps": 3, "min_gain": 1, "components": ["gearbox"]},
    "lstm_xgb": {"units": 4, "window": 2, "epochs": 1, "trees": 5, "max_class_samples": 100, "learning_rate": 0.1},
}
CONFIG = FarmConfig(method=TINY)
HISTORY = planted_turbine(start="2024-01-12", days=34)
REFERENCE = ReferenceSet.at(HISTORY, pd.Timestamp("2024-02-01"))
MISTAKES = {
    "mixed devices": lambda device: torch.ones(2, device=device) + torch.ones(2),
    "numpy": lambda device: torch.ones(2, device=device).numpy(),
    "float64": lambda device: torch.from_numpy(np.ones(2)).to(device),
}


def fit_and_score(method, device):
    detector = make_detector(method, CONFIG, device)
    model = fit_model(detector, REFERENCE, fit_model(detector, REFERENCE) if detector.settings.warm_start else None)
    return score_month(detector, model, HISTORY, "2024-02").select_dtypes("number").to_numpy(float), model.facts


def stacked(device):
    detector = make_detector("deep_ae", CONFIG)
    rows = LearningRows.of(REFERENCE, detector.settings, detector.catalogue)
    stack, _ = fit_stack([Variant((8,), 2, 0.1, 0), Variant((4,), 3, 0, 1)], rows, detector.settings, device)
    return distances_of(stack, rows.validation, device), {}


def main():
    jobs = {method: lambda device, method=method: fit_and_score(method, device) for method in TINY}
    jobs["stack"] = stacked
    on_cpu, report = {name: job("cpu")[0] for name, job in jobs.items()}, {}
    trees_on_cpu = [
        mock.patch(f"wind_assets.detectors.lstm_xgb.{module}.xgboost_device", lambda device: "cpu")
        for module in ("_fitting", "_classifier")
    ]
    with fake_device() as (device, calls), trees_on_cpu[0], trees_on_cpu[1]:
        for name, job in {**jobs, **MISTAKES}.items():
            calls.clear()
            try:
                values, facts = job(device)
                is_same = values.size > 0 and np.allclose(values, on_cpu[name], rtol=0.01, atol=0.01, equal_nan=True)
                steps = calls[aten._fused_adam_.default]
                report[name] = {"is_same": bool(is_same), "steps": steps, "device": facts.get("device")}
            except (RuntimeError, TypeError) as error:
                report[name] = {"error": str(error), "traceback": traceback.format_exc()}
    print(json.dumps(report))


if __name__ == "__main__":
    main()
