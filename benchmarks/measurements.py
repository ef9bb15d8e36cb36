"""Detection and false warnings on simulated vibration trends and oil samples, and the warnings on a real bearing rig.

The trends are seeded, and follow the real load of EDP's four turbines. Its complete months are repeated.

python benchmarks/measurements.py ../shared/data
"""

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from _nbm_farms import EDP_COMPLETE, argument_parser, show
from scipy.signal import lfilter

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.measurements.judge import judge_fleet, score_turbine
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.signals import standard_catalogue
from wind_assets.reference.history import History
from wind_assets.storage.lake import conform

START, DAYS, DAY = pd.Timestamp("2016-01-01"), 730, pd.Timedelta(days=1)
CATALOGUE = standard_catalogue()


@dataclass(frozen=True)
class Trend:
    """A signal's readings. Scatter and wander are standard deviations of its logarithm."""

    signal: str = "hss_vibration_g"
    every_days: int = 1
    scatter: float = 0.1
    rises_to: float = 2.0
    rise_days: int = 90
    onset: tuple[int, int] = (60, 300)
    """The range of days on which the rise may begin."""
    wander: float = 0.05
    """The size of a slow random variation, whose time constant is about a month."""
    season: float = 0.05
    turbines: int = 4
    rising: int = 1
    scada_share: float = 1.0
    """The share of days for which SCADA gives the load."""
    ageing: float = 0.0
    """How far an oil reading rises between the yearly oil changes, as a multiple of its level in fresh oil."""


OIL = Trend("gearbox_oil_iron_ppm", 91, 0.15, rises_to=4, rise_days=180, onset=(190, 450), wander=0, season=0)
TRENDS = {
    "daily, 10% scatter: twice as high in 30 days": Trend(rise_days=30),
    "the same, from the 15th reading on": Trend(rise_days=30, onset=(14, 15)),
    "daily, 10% scatter: 50% higher in 180 days": Trend(rises_to=1.5, rise_days=180),
    "daily, 25% scatter: twice as high in 180 days": Trend(scatter=0.25, rise_days=180),
    "the same, from the 15th reading on ": Trend(scatter=0.25, rise_days=180, onset=(14, 15)),
    "daily, 25% scatter: 50% higher in 180 days": Trend(scatter=0.25, rises_to=1.5, rise_days=180),
    "daily, 25% scatter: twice as high in 360 days": Trend(scatter=0.25, rise_days=360),
    "the same, on a lone turbine": Trend(scatter=0.25, rise_days=360, turbines=1),
    "the same, on all turbines": Trend(scatter=0.25, rise_days=360, rising=4),
    "the same, without the load": Trend(scatter=0.25, rise_days=360, scada_share=0),
    "the same, with the load on half of the days": Trend(scatter=0.25, rise_days=360, scada_share=0.5),
    "the same, with 15% wander": Trend(scatter=0.25, rise_days=360, wander=0.15),
    "weekly, 15% scatter: twice as high in 180 days": Trend(every_days=7, scatter=0.15, rise_days=180),
    "monthly, 15% scatter: three times in 180 days": Trend(every_days=30, scatter=0.15, rises_to=3, rise_days=180),
    "quarterly iron, 15% scatter: four times in 180 days": OIL,
    "quarterly iron, 25% scatter: three times in 360 days": replace(
        OIL, scatter=0.25, rises_to=3, rise_days=360, onset=(190, 280)
    ),
    "quarterly iron that doubles between oil changes: four times in 180 days": replace(OIL, ageing=1),
}


def simulate(trend, history, onset, random):
    """The readings, and the turbine's history with its oil changes."""
    days = np.arange(0, DAYS, trend.every_days)
    times = START + days * DAY + pd.to_timedelta(random.integers(1, 144, len(days)) * 10, unit="min")
    wander = lfilter([np.sqrt(1 - 0.967**2)], [1, -0.967], random.normal(0, trend.wander, DAYS))[days]
    logs = random.normal(0, 0.2) + random.normal(0, trend.scatter, len(days)) + wander
    values = np.exp(logs + trend.season * np.cos(2 * np.pi * days / 365))
    values *= 1 + (trend.rises_to - 1) * np.clip((days - onset) / trend.rise_days, 0, 1)
    orders = pd.DataFrame()
    if trend.signal == OIL.signal:
        changed = random.integers(365)
        values *= 22 * (1 + trend.ageing * ((days - changed) % 365) / 365)
        facts = {"component": "gearbox", "kind": "preventive", "description": "Gear oil change"}
        orders = pd.DataFrame({"started_at": [START + (changed + year) * DAY for year in (0, 365)], **facts})
    else:
        power = history.scada["active_power_kw"]
        load = power[times].to_numpy().clip(0) / power.max()
        values *= np.where(load > 0, 0.5 + load**0.7, 0.05) * np.where(random.random(len(days)) < 0.02, 3, 1)
    readings = pd.DataFrame({"ts": times, "signal": trend.signal, "value": values, "is_valid": True})
    scada = history.scada[np.repeat(random.random(DAYS) < trend.scada_share, 144)]
    return readings, replace(history, scada=scada, work_orders=conform(orders, WORK_ORDERS))


def warnings_of(turbines):
    """The warnings from each turbine's (readings, history), and the number of turbine-years that were judged."""
    indicators = judge_fleet([score_turbine(*turbine, CATALOGUE) for turbine in turbines], {}, CATALOGUE)
    judged = indicators.dropna(subset="value").groupby("turbine_id")["ts"]
    years = (judged.max() - judged.min()).dt.days.sum() / 365
    return raise_fleet_warnings("fleet_nbm", indicators, [history for _, history in turbines]), years


def trial(trend, fleet, seed):
    """Run the same readings with and without the rise. A warning counts only if it comes sooner with the rise."""
    onset = np.random.default_rng(seed).integers(*trend.onset)
    fleet = (fleet * 2)[seed % 4 :][: trend.turbines]

    def run(rising):
        return warnings_of(
            [
                simulate(trend, history, onset if place < rising else DAYS, np.random.default_rng([seed, place]))
                for place, history in enumerate(fleet)
            ]
        )

    (false, years), (found, _) = run(0), run(trend.rising)
    start = START + onset * DAY
    end = start + (trend.rise_days + trend.every_days) * DAY
    raised_at, anyway = (
        rows.loc[(rows["turbine_id"] == fleet[0].turbine_id) & rows["raised_at"].between(start, end), "raised_at"]
        for rows in (found, false)
    )
    raised_at = raised_at[raised_at < anyway.min()] if len(anyway) else raised_at
    return {"days": (raised_at.min() - start) / DAY if len(raised_at) else np.nan, "false": len(false), "years": years}


def simulated(fleet, trials, seed):
    for name, trend in TRENDS.items():
        results = pd.DataFrame([trial(trend, fleet, seed + number) for number in range(trials)])
        false, years = results["false"].sum(), results["years"].sum()
        yield {
            "trend and rise": name.strip(),
            "found": f"{results['days'].count()} of {trials}",
            "median days": f"{results['days'].dropna().median():.0f}",
            "false per signal-year": f"{false / years:.3f} ({false} in {years:.0f})",
        }


def repeated(scada):
    rows = scada.loc[EDP_COMPLETE:, ["active_power_kw", "generator_speed_rpm"]].dropna()
    return rows.iloc[np.arange(DAYS * 144) % len(rows)].set_axis(pd.date_range(START, periods=DAYS * 144, freq="10min"))


def rig(data):
    """Yield the warnings on the bearing test rig. Each of its hours counts as a day, and each bearing as a turbine."""
    rows = pd.read_csv(data / "ims_bearings" / "trends.csv", parse_dates=["ts"])
    rows = rows[rows["ts"].isin(rows["ts"].unique()[:-2:6])]  # the last two recordings are standstill
    rows = rows.assign(ts=START + (rows["ts"].rank(method="dense") - 1) * DAY, is_valid=True)
    rows = rows.rename(columns={"rms": "hss_vibration_g", "kurtosis": "hss_kurtosis"})
    readings = rows.melt(["ts", "bearing", "is_valid"], var_name="signal")
    warnings, _ = warnings_of(
        [
            (of_bearing, History.from_clean(f"bearing {name}", pd.DataFrame()))
            for name, of_bearing in readings.groupby("bearing")
        ]
    )
    for warning in warnings.itertuples():
        left = (rows["ts"].max() + DAY - warning.raised_at).days
        yield {"hours before the end": left, "warning": warning.summary.partition(" expected")[0]}


def main():
    parser = argument_parser(__doc__, ["rig", "simulated"])
    parser.add_argument("--trials", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1000, help="the limits were set with 0")
    arguments = parser.parse_args()
    if "rig" in arguments.only:
        show("IMS test 2, in which bearing 1 fails", rig(arguments.data))
    if "simulated" in arguments.only:
        fleet = load_fleet(arguments.data / "edp", FarmConfig(profile="edp"))
        fleet = [replace(history, scada=repeated(history.scada)) for history in fleet]
        show("Simulated trends: a warning by the end of the rise", simulated(fleet, arguments.trials, arguments.seed))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
