"""Stops of every cause at random times in a simulated farm, with gaps and overlapping alarms, and their score."""

import numpy as np
import pandas as pd

from tests.stops.tables import build_tables, load
from wind_assets.farm.config import FarmConfig
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Alarm, Outage, Scenario, Stop

CAUSES = ("fault", "repair", "maintenance", "requested stop", "grid", "curtailment", "icing", "storm")
HOUR = 1 / 24
DAYS_APART = 4


def plant(seed, turbines, days, endless_share=0.0, unlogged_share=0.0):
    """Half of the stops have a gap, and half an overlapping alarm. The wind is whatever the simulator makes it."""
    random, troubles, outages = np.random.default_rng(seed), [], []

    def hours(least, most):
        return round(random.uniform(least, most) * 6) / 6 * HOUR

    for turbine in Scenario(turbines=turbines).turbine_ids:
        for day in range(2, days - DAYS_APART, DAYS_APART):
            cause = "unexplained stop" if random.random() < unlogged_share else str(random.choice(CAUSES))
            start, length = day + hours(0, 24), hours(2, 30)
            component = str(random.choice(["gearbox", "pitch", "converter"]))
            if cause == "repair":  # a fault that becomes a repair
                wait = hours(1, 12)
                troubles.append(Stop(turbine, "fault", start, wait, component=component))
                start += wait
            message = "" if cause == "storm" and random.random() < 0.5 else None
            troubles.append(Stop(turbine, cause, start, length, message, random.random() >= endless_share, component))
            if random.random() < 0.5:
                gap_from = random.uniform(0.2, 0.5) * length
                outages.append(Outage(turbine, start + gap_from, random.uniform(0.1, 0.4) * length, has_alarms=True))
            if random.random() < 0.5:
                text, code = [
                    ("Converter fault: DC link undervoltage", "400"),
                    ("Manual stop", "200"),
                    ("Curtailment by grid operator: setpoint 0 kW", "120"),
                    ("Ice warning", "300"),
                ][random.integers(4)]
                if message != "" and cause != "unexplained stop":  # or the other alarm would be the only one
                    troubles.append(Alarm(turbine, text, start + hours(0.1, 0.4), length / 2, code))
    return Scenario(turbines=turbines, days=days, seed=seed, troubles=troubles, outages=outages)


def hours_by_cause(scenario, folder):
    """The planted hours, by planted cause (rows) and by the cause of the stop that holds them (columns)."""
    write_farm(scenario, folder)
    config = FarmConfig(profile="simulated")
    connection = build_tables(load(folder, config), config)
    planted = pd.DataFrame(
        {"turbine_id": stop.turbine, "planted": stop.cause, "ts": ts}
        for stop in scenario.troubles
        if isinstance(stop, Stop)
        for ts in pd.date_range(
            scenario.moment(stop.start_day), scenario.moment(stop.start_day + stop.days), freq="10min", inclusive="left"
        )
    )
    connection.register("planted", planted)
    found = connection.sql("""
        select planted, coalesce(cause, 'no stop') as found
        from planted left join stops on planted.turbine_id = stops.turbine_id and ts >= started_at and ts < ended_at
    """).df()
    return pd.crosstab(found["planted"], found["found"]) / 6


def right_share(hours):
    return sum(hours.loc[cause].get(cause, 0) for cause in hours.index) / hours.to_numpy().sum()
