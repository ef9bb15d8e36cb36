"""How EDP's alarms are classed without the profile's rules: by their words, and as bare codes by the stops alone.

python benchmarks/ingest_alarm_classes.py [EDP_FOLDER]

The profile's classes, which stand for the truth here, are model-labelled too.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import STEP
from wind_assets.ingest.frames import read_alarms, read_scada
from wind_assets.ingest.stops import class_by_stops


def classed_anew(log, scada):
    with tempfile.TemporaryDirectory() as folder:
        log.to_csv(Path(folder) / "log.csv", index=False)
        alarms = read_alarms(Path(folder) / "log.csv", FarmConfig(timezone="UTC"))
    return class_by_stops(alarms, lambda turbine, _: scada[scada["turbine_id"] == turbine])


def main():
    folder, config = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data/edp"), FarmConfig(profile="edp")
    scada = read_scada((folder / "scada").iterdir(), config)
    truth = read_alarms((folder / "alarms").iterdir(), config)
    truth = truth[truth["turbine_id"].isin(scada["turbine_id"])]
    truth = truth.assign(code=truth["template"].factorize()[0].astype(str))
    classes = truth.drop_duplicates("code").set_index("code")["category"].rename("by the profile")
    keys = ["turbine_id", "started_at", "ended_at", "code"]
    for title, columns in (("With their texts", [*keys, "message"]), ("As bare codes", keys)):
        alarms = classed_anew(truth[columns], scada)
        print(f"\n{title}\n{pd.crosstab(alarms['code'].map(classes).rename(classes.name), alarms['category'])}")
        by_stop = alarms[alarms["classed_by"] == "stop"].sort_values("started_at")
        faults = truth.loc[truth["category"] == "fault", ["turbine_id", "started_at"]].assign(is_fault=True)
        near = {"on": "started_at", "by": "turbine_id", "direction": "nearest", "tolerance": STEP}
        beside = pd.merge_asof(by_stop, faults.sort_values("started_at"), **near)["is_fault"].count()
        print(f"{len(by_stop)} are faults by their stops; {beside} of those lie within 10 minutes of a fault.")


if __name__ == "__main__":
    main()
