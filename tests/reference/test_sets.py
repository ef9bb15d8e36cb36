from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings, tally
from wind_assets.storage.lake import conform

TIMES = pd.date_range("2024-01-01", "2024-04-01", freq="10min", inclusive="left", unit="us", name="ts")
END = pd.Timestamp("2024-04-01")
SCADA_ONLY = History("T01", pd.DataFrame({"gearbox_oil_temp_c": 50.0, "operating_state": "producing"}, TIMES))


def log(schema, start, end=None, **columns):
    entry = {"turbine_id": "T01", "started_at": pd.Timestamp(start), "ended_at": pd.Timestamp(end), **columns}
    return conform(pd.DataFrame([entry]), schema)


REPAIRED = replace(SCADA_ONLY, work_orders=log(WORK_ORDERS, "2024-03-01", "2024-03-03", component="gearbox"))


def spans(reasons):
    """The first and last row left out for each reason."""
    return {row["reason"]: (row["first_ts"][5:16], row["last_ts"][5:16]) for row in tally(reasons.dropna())}


def test_scada_alone_is_all_used():
    (row,) = tally(ReferenceSet.at(SCADA_ONLY, END).left_out())
    assert (row["reason"], row["rows"]) == ("used", len(TIMES))


def test_the_weeks_before_a_repair_are_suspect_for_its_component_only():
    reference = ReferenceSet.at(REPAIRED, END)
    repair = {"work_order": ("03-01 00:00", "03-03 23:50")}
    assert spans(reference.left_out("gearbox")) == {**repair, "before_work_order": ("01-31 00:00", "02-29 23:50")}
    assert spans(reference.left_out("generator")) == repair
    assert reference.left_out().equals(reference.left_out("gearbox"))
    assert sum(row["rows"] for row in tally(reference.left_out())) == len(TIMES)


def test_the_margins_are_settings():
    settings = ReferenceSettings(days_before_work_order=0, days_after_work_order=0)
    left_out = ReferenceSet.at(REPAIRED, END, settings=settings).left_out()
    assert spans(left_out) == {"work_order": ("03-01 00:00", "03-02 23:50")}


def test_a_later_work_order_cuts_nothing():
    reference = ReferenceSet.at(REPAIRED, pd.Timestamp("2024-03-01"))
    assert reference.left_out().isna().all()
    assert reference.history.work_orders.empty
    assert reference.history.scada.index[-1] == pd.Timestamp("2024-02-29 23:50")


def test_a_later_end_is_not_yet_known():
    as_of = pd.Timestamp("2024-03-02 12:00")
    unfinished = replace(REPAIRED, work_orders=log(WORK_ORDERS, "2024-03-01", component="gearbox"))
    assert ReferenceSet.at(REPAIRED, as_of).exclusions.equals(ReferenceSet.at(unfinished, as_of).exclusions)


@pytest.mark.parametrize(
    ("category", "left_out"), [("fault", {"fault_alarm": ("02-01 10:00", "02-01 15:00")}), ("warning", {})]
)
def test_every_interval_near_a_fault_alarm_is_left_out(category, left_out):
    history = replace(SCADA_ONLY, alarms=log(ALARMS, "2024-02-01 12:05", "2024-02-01 13:05", category=category))
    assert spans(ReferenceSet.at(history, END).left_out("gearbox")) == left_out


def test_only_wanted_states_are_used():
    scada = SCADA_ONLY.scada.assign(operating_state=np.where(TIMES < "2024-01-02", "idle", "producing"))
    reference = ReferenceSet.at(replace(SCADA_ONLY, scada=scada), END)
    assert spans(reference.left_out()) == {"state_idle": ("01-01 00:00", "01-01 23:50")}
    assert spans(reference.left_out(states=None)) == {}


def test_a_signal_that_comes_later_does_not_exist_yet():
    history = replace(SCADA_ONLY, scada=SCADA_ONLY.scada.assign(hub_temp_c=np.where(TIMES < "2024-03", np.nan, 20)))
    assert history.between(None, pd.Timestamp("2024-03-01")).signals == ["gearbox_oil_temp_c"]
    assert history.between(None, END).signals == ["gearbox_oil_temp_c", "hub_temp_c"]


def test_a_history_holds_its_own_usable_rows_and_their_flags():
    rows = {
        "turbine_id": ["T01", "T01", "T02", "T01"],
        "ts": TIMES[[2, 1, 1, 0]],
        "hub_temp_c": [np.nan, 2, 3, 4],
        "operating_state": "idle",
        "is_usable": [True, False, True, True],
        "reasons": ["hub_temp_c:frozen", "held_back", None, None],
    }
    history = History.from_clean("T01", pd.DataFrame(rows), work_orders=REPAIRED.work_orders.assign(turbine_id="T02"))
    assert list(history.scada.index) == [TIMES[0], TIMES[2]]
    assert list(history.flags.itertuples()) == [(TIMES[2], "hub_temp_c", "frozen")]
    assert history.work_orders.empty


def test_flags_are_indexed_by_time_even_when_there_are_none():
    assert SCADA_ONLY.flags.index.equals(TIMES[:0])
    assert SCADA_ONLY.flags.index.dtype == TIMES.dtype


def test_a_turbine_without_rows_has_an_empty_reference_set():
    assert tally(ReferenceSet.at(History.from_clean("T01", pd.DataFrame()), END).left_out()) == []
