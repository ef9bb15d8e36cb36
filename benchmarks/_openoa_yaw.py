"""OpenOA's static yaw misalignment for the rows that `yaw_misalignment.py` hands it. Prints JSON by turbine."""

import json
import random
import sys

import numpy as np
import pandas as pd
from openoa.analysis import StaticYawMisalignment
from openoa.plant import PlantData

SIMULATIONS = 20
LEAST_BIN_ROWS = 20
"""OpenOA's default of 100 leaves too few bins in five months of data."""

rows = pd.read_csv(sys.argv[1], parse_dates=["ts"])
turbines = sorted(rows["turbine_id"].unique())
columns = {
    "time": "ts",
    "asset_id": "turbine_id",
    "WTUR_W": "active_power_kw",
    "WMET_HorWdSpd": "wind_speed_ms",
    "WMET_HorWdDirRel": "wind_direction_relative_deg",
    "WROT_BlPthAngVal": "pitch_angle_deg",
}
places = {"latitude": 48 + 0.01 * np.arange(len(turbines)), "longitude": 5.0}  # it needs some, and uses none
plant = PlantData(
    metadata={"scada": {"frequency": "10min", **columns}},
    scada=rows[list(columns.values())].dropna(),
    asset=pd.DataFrame(
        {"asset_id": turbines, "rated_power": rows["active_power_kw"].max(), "type": "turbine", **places}
    ),
)
random.seed(0)
np.random.seed(0)
analysis = StaticYawMisalignment(plant, num_sim=SIMULATIONS, min_vane_bin_count=LEAST_BIN_ROWS, use_power_coeff=True)
try:
    analysis.run()
except RuntimeError:  # its fit does not converge where power has no peak
    print("{}")
    sys.exit()
found = zip(analysis.turbine_ids, analysis.yaw_misalignment_avg, analysis.yaw_misalignment_95ci, strict=True)
print(json.dumps({turbine: [mean, *interval] for turbine, mean, interval in found}))
