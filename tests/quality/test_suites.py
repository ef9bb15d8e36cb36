import socket

import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.quality.clean import clean
from wind_assets.quality.suites import CHECKS, validate
from wind_assets.quality.summary import summarise
from wind_assets.reference.history import History

CONFIG = FarmConfig(rated_power_kw=2000)
OIL = "gearbox_oil_temp_c"


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    attempts = []

    def refuse(*arguments, **options):
        attempts.append(arguments)
        raise OSError("no network in this test")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    yield
    assert not attempts


def months_of(raw, turbine):
    rows = clean(raw.assign(turbine_id=turbine), CONFIG)
    return [month.reset_index(drop=True) for _, month in rows.groupby(rows["ts"].dt.month)]


def check(months):
    return validate(pd.concat(map(summarise, months)), iter(months), CONFIG)


def with_broken_january(raw):
    """Three of four rows are nonsense."""
    raw = raw.copy()
    raw.loc[(raw["ts"] < "2024-02") & (raw.index % 4 > 0), [OIL, "ambient_temp_c"]] = -999.0
    return raw


def test_sound_months_pass_every_check(raw):
    results = check(months_of(raw, "T01"))
    assert {name: (result.passed, result.examined) for name, result in results.items()} == dict.fromkeys(
        CHECKS, (True, 2)
    )


def test_a_broken_month_is_held_back_and_shown_while_the_rest_goes_on(raw):
    months = months_of(with_broken_january(raw), "../x|y") + months_of(raw, "T02")
    assert check(months)["months_are_not_held_back"].failing == (("../x|y", "2024-01"),)
    assert [summarise(month)["is_held_back"].all() for month in months] == [True, False, False, False]
    seen = History.from_clean("../x|y", pd.concat(months)).scada
    # The first row came before anything was known to be wrong.
    assert list(seen.index) == [raw["ts"][0], *months[1]["ts"]]


def test_each_check_finds_its_own_fault_in_its_own_month(raw):
    stuck = raw.assign(**{OIL: raw[OIL].where(raw["ts"] < "2024-02-20", 55.3)})
    names = ("sparse", "twice", "stray", "hot", "odd", "strong")
    months = {name: months_of(raw, name)[0] for name in names} | {"stuck": months_of(stuck, "stuck")[1]}
    months["sparse"] = months["sparse"].iloc[::5]
    months["twice"].loc[200, "ts"] = months["twice"].loc[199, "ts"]
    months["stray"].loc[200, "ts"] += pd.Timedelta(seconds=1)
    months["hot"].loc[200, OIL] = 131
    months["odd"].loc[200, "operating_state"] = "asleep"
    months["strong"].loc[200, "active_power_kw"] = 2401
    results = check(list(months.values()))
    assert {name: [turbine for turbine, _ in result.failing] for name, result in results.items()} == {
        "months_are_not_held_back": [],
        "sensors_are_sound": ["stuck"],
        "months_are_covered": ["sparse"],
        "usable_rows_are_unique_and_on_grid": ["stray", "twice"],
        "values_are_in_range": ["hot", "odd"],
        "power_fits_rating": ["strong"],
    }
    assert results["sensors_are_sound"].signals == results["values_are_in_range"].signals == (OIL,)


def test_a_month_without_a_usable_row_or_value_is_still_judged(raw):
    rows = raw.iloc[:100][["turbine_id", "ts"]]
    results = check(months_of(rows.assign(**{OIL: -999.0, "ambient_temp_c": -999.0}), "T01"))
    assert [name for name, result in results.items() if not result.passed] == [
        "months_are_not_held_back",
        "sensors_are_sound",
    ]
    assert results["power_fits_rating"].examined == 0


def test_no_data_is_nothing_examined():
    assert {result.examined for result in validate(pd.DataFrame(), [], CONFIG).values()} == {0}
