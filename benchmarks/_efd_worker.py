"""EnergyFaultDetector's half of `deep_ae_against_efd.py`. It runs in that package's own environment."""

import sys
import time

import numpy as np
import pandas as pd
from energy_fault_detector import FaultDetector, __version__
from energy_fault_detector.config import generate_quickstart_config


def fit_and_score(learnt, rows):
    began = time.process_time()
    detector = FaultDetector(generate_quickstart_config())
    detector.fit(learnt, save_models=False)
    reconstruction = detector.predict(rows).reconstruction
    return time.process_time() - began, rows - reconstruction[rows.columns], detector.autoencoder.epochs


def main():
    with np.load("in.npz") as given:
        rows = pd.DataFrame(given["values"], pd.DatetimeIndex(given["times"])).add_prefix("signal_")
        learnt = rows[given["is_learnt"]]
    fit_and_score(learnt[:500], rows[:500])
    seconds, errors, epochs = zip(*(fit_and_score(learnt, rows) for _ in range(int(sys.argv[1]))), strict=True)
    np.savez("out.npz", seconds=np.median(seconds), errors=errors[0].to_numpy(), epochs=epochs[0], version=__version__)


if __name__ == "__main__":
    main()
