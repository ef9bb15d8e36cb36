"""Our CARE score against EnergyFaultDetector's, on the same predictions for EDP cut into events.

    python -m venv efd && efd/bin/pip install energy-fault-detector==0.8.1
    python benchmarks/care_against_efd.py efd/bin/python

The predictions are random runs of flags, denser in anomalies, at rates that reach each branch of the score.
"""

import argparse
import json
import subprocess
import sys

import numpy as np
import pandas as pd

from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.studies.care._score import care_score, judge_event
from wind_assets.studies.care.events import cut_events

RATES = [(0, 0), (0.02, 0.1), (0.05, 0.4), (0.3, 0.7), (0.7, 0.9)]
"""The share of samples flagged in normal events and in anomalies."""
RUN = 40
THEIRS = """
import json, sys
import pandas as pd
from energy_fault_detector.evaluation import CAREScore

for events in json.load(sys.stdin):
    score = CAREScore()
    for label, start, end, times, is_in_service, is_flagged in events:
        times = pd.to_datetime(times)
        flags, normal = pd.Series(is_flagged, times), pd.Series(is_in_service, times)
        score.evaluate_event(pd.Timestamp(start), pd.Timestamp(end), label, flags, normal)
    print("score", float(score.get_final_score()))
"""


def as_json(event, is_flagged):
    label, times = "anomaly" if event.is_anomaly else "normal", list(map(str, event.is_in_service.index))
    return label, str(event.start), str(event.end), times, event.is_in_service.tolist(), is_flagged.tolist()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", help="an interpreter that has energy-fault-detector")
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    arguments = parser.parse_args()
    events, random = cut_events(load_fleet(arguments.data, FarmConfig(profile="edp"))), np.random.default_rng(0)
    ours, cases = [], []
    for rates in RATES:
        draws = [random.random(len(event.is_in_service)) for event in events]
        flags = [
            (draw < rates[event.is_anomaly]).repeat(RUN)[: len(draw)] for event, draw in zip(events, draws, strict=True)
        ]
        ours.append(care_score(pd.DataFrame(map(judge_event, events, flags)))["care"])
        cases.append(list(map(as_json, events, flags)))
    done = subprocess.run([arguments.python, "-c", THEIRS], input=json.dumps(cases), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"EnergyFaultDetector failed:\n{done.stderr[-2000:]}")
    theirs = [float(line.split()[1]) for line in done.stdout.splitlines() if line.startswith("score ")]  # it logs too
    print(pd.DataFrame({"rates": RATES, "ours": ours, "theirs": theirs}).to_string(index=False))
    gap = np.abs(np.subtract(ours, theirs)).max()
    print(f"{len(events)} events; the scores differ by {gap:.1e} at most")
    sys.exit(int(gap > 1e-9))


if __name__ == "__main__":
    main()
