"""The warehouse's energy totals on La Haute Borne, beside those that OpenOA's tools give from the raw files.

OpenOA needs an older pandas, so run this in an environment of its own: `pip install openoa duckdb`.
"""

import argparse
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from openoa.utils import filters, met_data_processing, power_curve, unit_conversion

RATED_KW, PRESSURE_PA, STOPPED_FROM_MS = 2050, 96_500, 4.5
OURS = """
select
    turbine_id,
    sum(produced_mwh) as produced_mwh,
    sum(lost_mwh) filter (where is_downtime) as stop_loss_mwh,
    sum(lost_mwh) filter (where cause != 'underperformance') as all_loss_mwh,
    sum(hours) filter (where is_downtime) as down_hours,
    sum(hours) filter (where cause != 'no data') as known_hours
from energy_losses group by all order by all
"""


def megawatt_hours(power_kw):
    return unit_conversion.convert_power_to_energy(power_kw, "10min").sum() / 1000


def by_openoa(rows):
    """One IEC curve for the whole period, from the rows that OpenOA's filters let through."""
    rows = rows.dropna(subset=["P_avg", "Ws_avg", "Ot_avg"]).reset_index(drop=True)
    power = rows["P_avg"].clip(lower=0)
    density = met_data_processing.compute_air_density(rows["Ot_avg"] + 273.15, pd.Series(PRESSURE_PA, rows.index))
    wind = met_data_processing.air_density_adjusted_wind_speed(rows["Ws_avg"], density)
    is_stopped = (power == 0) & (rows["Ws_avg"] >= STOPPED_FROM_MS)
    is_odd = filters.window_range_flag(wind, 5.0, 40.0, power, 0.02 * RATED_KW, 1.2 * RATED_KW) | filters.bin_filter(
        power, wind, 0.06 * RATED_KW, 2.0, "median", 0.01 * RATED_KW, 0.9 * RATED_KW, "scalar", "all"
    )
    is_normal = ~is_odd & ~is_stopped
    shortfall = pd.Series(power_curve.IEC(wind[is_normal], power[is_normal])(wind.to_numpy())) - power
    return {
        "produced_mwh": megawatt_hours(power),
        "stop_loss_mwh": megawatt_hours(shortfall[is_stopped]),
        "all_loss_mwh": megawatt_hours(shortfall[~is_normal]),
        "down_hours": is_stopped.sum() / 6,
        "known_hours": len(rows) / 6,
    }


def with_availability(totals):
    totals.loc["farm"] = totals.sum()
    return totals.assign(
        by_time_percent=100 * (1 - totals["down_hours"] / totals["known_hours"]),
        by_energy_percent=100 * totals["produced_mwh"] / (totals["produced_mwh"] + totals["stop_loss_mwh"]),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", type=Path, help="a farm folder of La Haute Borne that has been run")
    farm = parser.parse_args().farm
    raw = pd.concat(map(pd.read_csv, sorted((farm / "incoming" / "scada").iterdir())))
    theirs = pd.DataFrame({name: by_openoa(rows) for name, rows in raw.groupby("Wind_turbine_name")}).T
    with duckdb.connect(farm / "warehouse.duckdb", read_only=True) as warehouse:
        ours = warehouse.sql(OURS).df().set_index("turbine_id")
    theirs, ours = with_availability(theirs), with_availability(ours)
    tables = {"wind-assets": ours, "OpenOA": theirs, "difference, %": 100 * (ours / theirs - 1)}
    print(np.round(pd.concat(tables), 2).to_string())
