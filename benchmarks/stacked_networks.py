"""Train 32 autoencoders as one stack, and one after another in plain torch layers, on one thread.

python benchmarks/stacked_networks.py
"""

import argparse
import time

import numpy as np
import torch

from wind_assets.detectors.deep_ae._network import Variant, build, fit_network, fit_stack
from wind_assets.detectors.deep_ae._rows import LearningRows
from wind_assets.detectors.deep_ae.settings import DeepAeSettings, scaled_code
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.reference.sets import ReferenceSet

NETWORKS = 32
ENCODERS = [(144, 96, 64), (43, 28, 19)]
"""The default, and the smallest of the encoder curves."""
SETTINGS = DeepAeSettings(epochs=2)


def singly(variants, rows):
    networks = (build(variant.layout(len(rows.signals)), variant.seed, "cpu") for variant in variants)
    return [fit_network(network, rows, SETTINGS, "cpu") for network in networks]


def stacked(variants, rows):
    return fit_stack(variants, rows, SETTINGS, "cpu")[1]


def timed(training, variants, rows):
    training(variants[:1], rows)
    began = time.process_time()
    curves = training(variants, rows)
    return time.process_time() - began, np.mean([min(curve["validation"]) for curve in curves])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--turbine", default="T01")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    config = FarmConfig(profile="edp", turbines=(arguments.turbine,))
    (history,) = load_fleet(arguments.data, config)
    times = history.scada.index
    rows = LearningRows.of(ReferenceSet.at(history, times[-1], times[len(times) * 2 // 3]), SETTINGS, config.catalogue)
    print(f"{NETWORKS} networks, {len(rows.signals)} signals, {len(rows.training)} rows, {SETTINGS.epochs} epochs")
    for encoder in ENCODERS:
        variants = [Variant(encoder, scaled_code(len(rows.signals)), 0, seed) for seed in range(NETWORKS)]
        (alone, alone_loss), (together, together_loss) = (timed(way, variants, rows) for way in (singly, stacked))
        print(
            f"encoder {encoder}: singly {alone:.2f} CPU s, stacked {together:.2f}, {alone / together:.2f} times as "
            f"fast; mean validation loss {alone_loss:.4f} and {together_loss:.4f}"
        )


if __name__ == "__main__":
    main()
