"""One CPPS search, against a loop of scikit-learn `MLPRegressor`s over the same candidates, on one thread.

    python benchmarks/cpps_search.py

The target is set against scikit-learn's own training defaults. Two more loops put it in scale: one cut down to about
our number of steps at our learning rate, which shows the gain of stacking alone, and one from another seed, which
shows how well scikit-learn agrees with itself.
"""

import argparse
import math
import time
import warnings
from functools import partial

import numpy as np
import torch
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from wind_assets.detectors.cpps._cleaning import clean_rows, split_and_scale
from wind_assets.detectors.cpps._groups import predictor_groups
from wind_assets.detectors.cpps._networks import StackScorer
from wind_assets.detectors.cpps._search import beam_search, predictive_power
from wind_assets.detectors.cpps.detector import Cpps
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.reference.sets import ReferenceSet

SETTINGS = Cpps().settings
TOLERANCE = 0.03


def our_search(groups, training, held_out, target):
    began = time.process_time()
    scorer = StackScorer(training, held_out, (target,), SETTINGS, "cpu")
    search = beam_search(groups, scorer, SETTINGS.beam_width, SETTINGS.min_gain)
    return search, time.process_time() - began


@threadpool_limits.wrap(1)
def their_loop(candidates, training, held_out, target, seed=0, **options):
    began, scores = time.process_time(), []
    for names in map(list, candidates):
        network = MLPRegressor(hidden_layer_sizes=SETTINGS.units_per_input * len(names), random_state=seed, **options)
        network.fit(training[names].to_numpy(), training[target].to_numpy())
        predicted = network.predict(held_out[names].to_numpy())[:, None]
        scores.append(predictive_power(predicted, held_out[[target]].to_numpy(), training[[target]].to_numpy()))
    return np.array(scores), time.process_time() - began


def agreement(scores, reference):
    gaps = scores - reference
    return (
        f"  best scores differ by {abs(scores.max() - reference.max()):.3f}; candidates' by {np.abs(gaps).mean():.3f} "
        f"on average and {np.abs(gaps).max():.3f} at most; {(gaps > TOLERANCE).sum()} are higher and "
        f"{(gaps < -TOLERANCE).sum()} lower by more than {TOLERANCE}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--turbine", default="T01")
    parser.add_argument("--target", default="generator_bearing_1_temp_c")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    warnings.simplefilter("ignore", ConvergenceWarning)
    (history,) = load_fleet(arguments.data, FarmConfig(profile="edp", turbines=(arguments.turbine,)))
    detector, end = Cpps(), history.scada.index[-1]
    model = detector.fit(ReferenceSet.at(history, end))
    rows = clean_rows(history.between(end - detector.lookback, end).scada, set(model.facts["signals"]), SETTINGS)
    training, held_out = split_and_scale(rows, SETTINGS)
    groups = predictor_groups(model.facts["groups"], [arguments.target], rows.columns)

    searches, times = zip(*(our_search(groups, training, held_out, arguments.target) for _ in range(5)), strict=True)
    seconds = np.median(times)
    scores = {candidate: score for tried in searches[0].rounds for candidate, score in tried.items()}
    ours = np.array(list(scores.values()))
    print(f"the last month: {len(rows)} rows, {len(groups)} groups, {len(scores)} candidates")
    print(f"stacked search: {seconds:.2f} CPU s, CPPS {ours.max():.3f}")
    epochs = math.ceil(SETTINGS.steps * SETTINGS.batch_size / len(training))
    short = {"max_iter": epochs, "batch_size": SETTINGS.batch_size, "learning_rate_init": SETTINGS.learning_rate}
    loop = partial(their_loop, scores, training, held_out, arguments.target)
    loops = {"its defaults": loop(), f"{epochs} epochs": loop(**short)}
    for name, (theirs, spent) in loops.items():
        print(f"scikit-learn, {name}: {spent:.2f} CPU s, {spent / seconds:.1f} times as long, CPPS {theirs.max():.3f}")
        print(agreement(ours, theirs))
    print("scikit-learn, its defaults from another seed, against itself:")
    print(agreement(loop(seed=1)[0], loops["its defaults"][0]))
    print(f"target: 10 times as fast, with scores within {TOLERANCE}")


if __name__ == "__main__":
    main()
