"""Which temperature steps `deep_ae` notices in real signals, and which component it blames.

    python benchmarks/deep_ae_steps.py

Each turbine is fitted once. Then one temperature at a time reads higher for the whole of the next month.
"""

import argparse
from dataclasses import replace

import pandas as pd

from wind_assets.detectors.deep_ae.detector import DeepAe
from wind_assets.detectors.walk_forward import chart_turbine, fit_model, score_month
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import month_end, month_start
from wind_assets.reference.sets import ReferenceSet

STEPS_C = (10, 25)
DETECTOR = DeepAe()


def asking_rows(model, history, month):
    return chart_turbine(DETECTOR, [score_month(DETECTOR, model, history, month)], history).dropna(subset="component")


def trials(model, history, month):
    scada = history.scada
    for name in model.facts["signals"]:
        signal = DETECTOR.catalogue[name]
        for step in STEPS_C if signal.is_temperature and signal.component else ():
            heated = scada.assign(**{name: scada[name] + step * (scada.index >= month_start(month))})
            asking = asking_rows(model, replace(history, scada=heated), month)
            yield {
                "signal": name,
                "step_c": step,
                "is_found": (asking["component"] == signal.component).any(),
                "blames_another": (asking["component"] != signal.component).any(),
                "share_shown": (asking["measured"] - asking["expected"])[asking["signal"] == name].median() / step,
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--month", default="2017-04")
    arguments = parser.parse_args()
    start, found = month_start(arguments.month), []
    for history in load_fleet(arguments.data, FarmConfig(profile="edp")):
        model = fit_model(DETECTOR, ReferenceSet.at(history, start))
        recent = history.between(start - DETECTOR.lookback, month_end(arguments.month))
        days = len(asking_rows(model, recent, arguments.month))
        print(f"{history.turbine_id} asks for a warning on {days} days without a step")
        found += trials(model, recent, arguments.month)
    results = pd.DataFrame(found)
    print(results.pivot_table("is_found", "signal", "step_c", "sum"))
    totals = {"signal": "size", "is_found": "sum", "blames_another": "sum", "share_shown": "median"}
    print(results.groupby("step_c").agg(totals).rename(columns={"signal": "trials"}).round(2))


if __name__ == "__main__":
    main()
