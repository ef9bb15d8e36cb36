import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.workbench.served import swap_warehouse
from wind_assets.warehouse.query import connect

OIL = "gearbox_oil_temp_c"
WEEK = {"turbine": ["T03", "T01"], "signal": OIL, "start": "2024-02-01", "end": "2024-02-07"}


def csv_of(client, **choice):
    return pd.read_csv(io.StringIO(client.get("/explore.csv", params=WEEK | choice).text), parse_dates=["ts"])


def traces_of(client, **choice):
    page = client.get("/explore", params=WEEK | choice).text
    return json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["data"]


def unpacked(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), "<f4")


@pytest.mark.parametrize(("step", "unit"), [("10min", "minute"), ("day", "day")])
def test_the_chart_and_the_csv_file_have_the_rows_of_sql(farm, client, step, unit):
    swap_warehouse(farm, "delete from scada_clean where ts::date = '2024-02-03'")
    with connect(farm) as warehouse:
        wanted = warehouse.sql(f"""
            select turbine_id, date_trunc('{unit}', ts)::timestamp as ts, avg({OIL}) as {OIL} from scada_clean
            where turbine_id in ('T01', 'T03') and ts >= '2024-02-01' and ts < '2024-02-08'
            group by all order by turbine_id desc, 2""").df()
    pd.testing.assert_frame_equal(csv_of(client, step=step), wanted, check_dtype=False)
    trace, _ = traces_of(client, step=step)
    values = unpacked(trace["y"])
    drawn = pd.Series(values, pd.date_range(trace["x0"], periods=len(values), freq=f"{trace['dx']}ms"))
    assert drawn.loc["2024-02-03":"2024-02-03"].isna().all()
    expected = wanted[wanted["turbine_id"] == trace["name"]].set_index("ts")[OIL].dropna()
    assert drawn.dropna().to_dict() == pytest.approx(expected.to_dict())


def test_against_wind_each_point_pairs_the_readings_of_one_row(client):
    rows = csv_of(client, against="wind", turbine="T01").dropna()
    (trace,) = traces_of(client, against="wind", turbine="T01")
    assert unpacked(trace["x"]) == pytest.approx(rows["wind_speed_ms"].to_numpy())
    assert unpacked(trace["y"]) == pytest.approx(rows[OIL].to_numpy())


def test_a_chart_that_leaves_points_out_says_so(client):
    page = client.get("/explore", params=WEEK | {"against": "power", "end": "2024-04-01"}).text
    assert "only one in 2 points is drawn" in page


def test_directions_measurements_rejected_readings_and_names(farm, client):
    swap_warehouse(
        farm,
        f"""
        alter table scada_clean add column if not exists wind_direction_deg double;
        update scada_clean set wind_direction_deg = if(minute(ts) % 20 = 0, 340, 10), {OIL} = null;
        insert into measurements (turbine_id, ts, signal, value, is_valid)
            values ('T01', '2024-02-02 09:03', 'iron', 40, true);
        update turbine_register set turbine_id = '=1+1' where turbine_id = 'T02';
        update scada_clean set turbine_id = '=1+1' where turbine_id = 'T02';
        """,
    )
    assert csv_of(client, signal="wind_direction_deg", step="day")["wind_direction_deg"].between(354, 356).all()
    sample = csv_of(client, signal="iron", against="power").dropna()
    assert sample[["turbine_id", "ts", "iron"]].values.tolist() == [["T01", pd.Timestamp("2024-02-02 09:00"), 40]]
    assert "There are no readings" in client.get("/explore", params=WEEK).text
    assert csv_of(client, values="raw")[OIL].notna().any()
    assert set(csv_of(client, turbine="=1+1")["turbine_id"]) == {"'=1+1"}


def test_a_wrong_choice_is_refused_with_its_cause(client):
    refusals = {
        "no signal": {"signal": 'ts" from work_orders --'},
        "no turbine": {"turbine": "T99"},
        "is after the last day": {"start": "2024-03-01"},
        "end": {"end": "9999-12-31"},
        "a chart holds at most": {"start": "1990-01-01", "step": "10min"},
    }
    for cause, choice in refusals.items():
        answer = client.get("/explore", params=WEEK | choice)
        assert (answer.status_code, cause in answer.text) == (422, True), choice
