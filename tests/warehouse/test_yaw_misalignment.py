"""A misalignment that was there from the first day, on made-up turbines whose true angle is known."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.marts import model_sql


def turbine(name, degrees=0.0, days=120, exponent=2, vane_offset=0.0):
    """Power falls with the cosine of the true angle to the wind, which is the vane's reading less `degrees`."""
    random, count = np.random.default_rng(list(name.encode())), days * 144
    wind, vane = random.uniform(4, 9, count), random.normal(0, 9, count)
    power = 2 * wind**3 * np.cos(np.radians(vane - degrees)) ** exponent * random.lognormal(0, 0.1, count)
    rows = {"active_power_kw": power, "wind_speed_ms": wind, "wind_direction_relative_deg": vane + vane_offset}
    times = pd.date_range(end="2024-12-31", periods=count, freq="10min")
    return pd.DataFrame(rows).assign(turbine_id=name, ts=times, operating_state="producing", is_usable=True)


def estimates(*turbines):
    rows = pd.concat(turbines)
    with duckdb.connect() as connection:
        connection.register("scada_clean", rows)
        connection.register("stg_farm_facts", pd.DataFrame({"data_until": [rows["ts"].max()]}))
        connection.register("stg_turbine_register", rows[["turbine_id"]].drop_duplicates().assign(type=""))
        return connection.sql(model_sql("yaw_misalignment")).df().set_index("turbine_id")


@pytest.mark.parametrize(("degrees", "status"), [(0, "aligned"), (8, "misaligned"), (-12, "misaligned")])
def test_the_true_angle_lies_within_the_uncertainty(degrees, status):
    found = estimates(turbine("A", degrees)).loc["A"]
    assert found["status"] == status
    assert abs(found["misalignment_deg"] - degrees) <= found["uncertainty_deg"] + 0.5 < 3
    assert f"{found['misalignment_deg']:+.1f}° ± {found['uncertainty_deg']:.1f}°" in found["reason"]


def test_less_data_is_less_certain():
    short, long = (estimates(*(turbine(name, 8, days) for name in "ABC"))["uncertainty_deg"] for days in (50, 360))
    assert short.mean() > 1.5 * long.mean()


def test_a_vane_that_only_reports_another_zero_is_no_misalignment():
    assert estimates(turbine("A", vane_offset=10))["status"].tolist() == ["aligned"]


def test_without_a_vane_the_two_directions_give_it():
    rows = turbine("A", 8)
    heading = np.linspace(0, 7200, len(rows)) % 360
    rows["wind_direction_deg"] = (heading + rows.pop("wind_direction_relative_deg")) % 360
    found = estimates(rows.assign(nacelle_direction_deg=heading))
    assert found["misalignment_deg"].tolist() == [pytest.approx(8, abs=1.5)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (lambda: turbine("A", days=20), "needs 6 weeks"),
        (lambda: turbine("A").drop(columns="wind_direction_relative_deg"), "needs 6 weeks"),
        (lambda: turbine("A", exponent=0), "no reading of the wind vane at which power is clearly highest"),
        (lambda: turbine("A", exponent=8), "more steeply than yaw explains"),
    ],
)
def test_data_that_could_not_show_a_misalignment_is_not_called_aligned(rows, words):
    found = estimates(rows()).loc["A"]
    assert found["status"] == "cannot tell"
    assert words in found["reason"]
