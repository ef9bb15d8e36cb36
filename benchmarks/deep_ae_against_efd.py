"""Fit and score one turbine-year with `deep_ae` and with EnergyFaultDetector's default configuration.

    python -m venv efd && efd/bin/pip install energy-fault-detector==0.8.1
    python benchmarks/deep_ae_against_efd.py efd/bin/python

Both learn from the same signals and healthy rows of the first eleven months, score the whole year, and are judged on
the twelfth month. Both run on one thread, after a small fit that takes the imports out of the timing. Times are
medians of three. `deep_ae` is also run with fewer epochs, to find how soon it matches the other's errors.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from wind_assets.detectors.deep_ae._network import build, errors_of
from wind_assets.detectors.deep_ae._rows import Whitening, is_running
from wind_assets.detectors.deep_ae.detector import DeepAe
from wind_assets.detectors.deep_ae.settings import DeepAeSettings
from wind_assets.detectors.walk_forward import chart_turbine, fit_model
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import STEP
from wind_assets.reference.sets import ReferenceSet

REPEATS = 3
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"], "1")


def run_ours(history, start, held_out_from, end, epochs):
    detector, seconds = DeepAe(DeepAeSettings(epochs=epochs)), []
    for _ in range(REPEATS):
        began = time.process_time()
        model = fit_model(detector, ReferenceSet.at(history, held_out_from, start))
        chart_turbine(detector, [detector.score(model, history, start, end)], history)
        seconds.append(time.process_time() - began)
    return model, np.median(seconds)


def run_theirs(python, rows, is_learnt):
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "in.npz"), values=rows.to_numpy(), times=rows.index.to_numpy(), is_learnt=is_learnt)
        command = [python, Path(__file__).resolve().with_name("_efd_worker.py"), str(REPEATS)]
        done = subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"EnergyFaultDetector failed:\n{done.stderr[-2000:]}")
        with np.load(Path(folder, "out.npz")) as result:
            return dict(result)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", type=Path, help="an interpreter that has energy-fault-detector")
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--turbine", default="T01")
    parser.add_argument("--epochs", type=int, nargs="+", default=[5, 15, DeepAeSettings().epochs])
    arguments = parser.parse_args()
    if not arguments.python.is_file():
        parser.error(f"there is no interpreter at {arguments.python}")
    torch.set_num_threads(1)
    (history,) = load_fleet(arguments.data, FarmConfig(profile="edp", turbines=(arguments.turbine,)))
    end = history.scada.index[-1] + STEP
    start, held_out_from = end - pd.DateOffset(years=1), end - pd.DateOffset(months=1)
    history = history.between(start, end)
    fit_model(DeepAe(DeepAeSettings(epochs=1)), ReferenceSet.at(history, held_out_from, start))
    ours = [run_ours(history, start, held_out_from, end, epochs) for epochs in arguments.epochs]
    model = ours[0][0]

    rows = history.scada.loc[is_running(history.scada, DeepAe().settings), model.facts["signals"]].dropna()
    is_healthy = ReferenceSet.at(history, held_out_from).left_out().isna()
    is_learnt = is_healthy.reindex(rows.index, fill_value=False).to_numpy()
    theirs = run_theirs(arguments.python.absolute(), rows, is_learnt)

    whitening = Whitening(model.arrays["mean"], model.arrays["whitening"])
    is_held_out = rows.index >= held_out_from
    print(
        f"{rows.shape[1]} signals; rows: {is_learnt.sum()} to learn, {len(rows)} to score, {is_held_out.sum()} held out"
    )
    print(f"{'':32}{'CPU s':>7}{'epochs':>8}  held-out RMSE: in standard deviations, after whitening")

    def show(name, seconds, epochs, errors):
        scaled = errors[is_held_out] / rows[is_learnt].std().to_numpy(), errors[is_held_out] @ whitening.matrix
        rmse = np.sqrt(np.square(scaled).mean((1, 2)))
        print(f"{name:32}{seconds:7.2f}{epochs:8}" + "".join(f"{value:24.3f}" for value in rmse))
        return rmse

    to_match = show(f"EnergyFaultDetector {theirs['version']}", theirs["seconds"], theirs["epochs"], theirs["errors"])
    matching = []
    for model, seconds in ours:
        network = build(tuple(model.facts["layout"]), 0, "cpu", model.arrays)
        errors = whitening.in_units(errors_of(network, whitening.apply(rows.to_numpy()), "cpu"))
        if (show("deep_ae", seconds, len(model.facts["loss_curves"]["training"]), errors) <= to_match).all():
            matching.append(seconds)
    if matching:
        print(f"With neither error higher, deep_ae is {theirs['seconds'] / min(matching):.1f} times as fast")
    else:
        print("No run of deep_ae matches both errors")


if __name__ == "__main__":
    main()
