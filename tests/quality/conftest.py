import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def raw():
    """January and February of a turbine that produces throughout."""
    times = pd.date_range("2024-01-01", "2024-03-01", freq="10min", inclusive="left", unit="us")
    levels = {
        "wind_speed_ms": 9,
        "active_power_kw": 1000,
        "pitch_angle_deg": 0,
        "ambient_temp_c": 10,
        "gearbox_oil_temp_c": 55,
        "generator_stator_1_temp_c": 70,
    }
    random = np.random.default_rng(0)
    signals = {name: level + random.uniform(-1, 1, len(times)) for name, level in levels.items()}
    return pd.DataFrame({"turbine_id": "T01", "ts": times, **signals})
