"""Small turbines whose fault alarms have a known cause, for the methods that learn from alarms."""

import numpy as np
import pandas as pd

from wind_assets.reference.history import History

CAUSES = {"gearbox_oil_temp_c": "gearbox", "hydraulic_oil_temp_c": "hydraulic_group"}
SMALL = {"units": 16, "epochs": 8, "learning_rate": 0.01, "trees": 20, "max_class_samples": 600}


def planted_turbine(name="A", seed=0, start="2024-01-01", days=60):
    """It trips for an hour every other day, with each of `CAUSES` 15 °C too hot in turn, and stops harmlessly between.

    An alarm's message is its cause.
    """
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=days * 144, freq="10min", unit="us", name="ts")
    load = 0.55 + 0.4 * np.sin(np.arange(len(times)) / 37 + seed)
    temperatures = [*CAUSES, "generator_bearing_1_temp_c", "nacelle_temp_c", "transformer_phase_1_temp_c"]
    scada = pd.DataFrame({name: 40 + 10 * load + random.normal(0, 1, len(times)) for name in temperatures}, times)
    is_stopped, alarms = np.zeros(len(times), bool), []
    for day in range(days):
        first = day * 144 + random.integers(12, 120)
        is_stopped[first : first + 6] = True
        if day % 2:
            cause = list(CAUSES)[day // 2 % 2]
            scada.loc[times[first : first + 6], cause] += 15
            alarms.append({"started_at": times[first], "ended_at": times[first + 6], "message": cause})
    scada["active_power_kw"] = np.where(is_stopped, 0, 2000 * load)
    scada["pitch_angle_deg"] = np.where(is_stopped, 88, 0) + random.normal(0, 0.2, len(times))
    scada["operating_state"] = np.where(is_stopped, "stopped", "producing")
    log = pd.DataFrame(alarms).assign(category="fault")
    return History(name, scada, log, logged_days=times.normalize().unique())
