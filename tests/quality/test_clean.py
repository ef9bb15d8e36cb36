import numpy as np
import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.quality.clean import clean
from wind_assets.quality.summary import DATA_QUALITY, summarise

CONFIG = FarmConfig(rated_power_kw=2000)
OIL, STATOR = "gearbox_oil_temp_c", "generator_stator_1_temp_c"
FEBRUARY = 31 * 144


def put(raw, signal, first, values):
    raw.loc[first : first + len(values) - 1, signal] = values
    return raw


def flagged(rows):
    """The first row and the number of rows of each text in `reasons`."""
    return {text: (group.index[0], len(group)) for text, group in rows.groupby("reasons")}


def test_sound_rows_pass_unchanged_in_any_order(raw):
    rows = clean(raw.sample(frac=1, random_state=0), CONFIG)
    pd.testing.assert_frame_equal(rows[raw.columns], raw)
    assert rows["is_usable"].all() and not flagged(rows)


@pytest.mark.parametrize(
    ("signal", "values", "expected"),
    [
        (OIL, [-273.2], {"out_of_range": (100, 1)}),
        (OIL, [np.inf], {"out_of_range": (100, 1)}),
        (STATOR, [205] * 5, {"out_of_range": (100, 1), "ceiling": (101, 4)}),
        (STATOR, [150] * 5, {"spike": (100, 1), "ceiling": (101, 4)}),
        (STATOR, [205, 205, 160], {"out_of_range": (100, 1), "ceiling": (101, 1), "spike": (102, 1)}),
        (STATOR, [150], {"spike": (100, 1)}),
        ("wind_speed_ms", [7.7] * 20, {"frozen": (100, 20)}),
        ("active_power_kw", [934.5] * 20, {"frozen": (100, 20)}),
        ("wind_speed_ms", [0] * 20, {"zero": (100, 20)}),
        (OIL, [0] * 300, {"zero": (100, 300)}),
        ("ambient_temp_c", [0], {"zero": (100, 1)}),
        ("pitch_angle_deg", [20.5] * 20, {"frozen": (100, 20)}),
    ],
)
def test_an_invalid_value_is_null_with_its_reason_and_the_rest_stays(raw, signal, values, expected):
    before = put(raw, signal, 100, values).copy()
    rows = clean(raw, CONFIG)
    assert flagged(rows) == {f"{signal}:{reason}": place for reason, place in expected.items()}
    pd.testing.assert_frame_equal(
        rows[raw.columns], before.assign(**{signal: before[signal].where(rows["reasons"].isna())})
    )
    pd.testing.assert_frame_equal(raw, before)
    assert rows["is_usable"].all()


@pytest.mark.parametrize(
    "values",
    [np.linspace(70, 190, 12), np.linspace(70, 170, 5000).round(1), [10, 10.2], [np.nan] * 50 + [140, 141]],
    ids=["overheating in two hours", "a slow drift", "the return from a dip", "hot after a gap"],
)
def test_real_heat_is_kept(raw, values):
    assert not flagged(clean(put(raw, STATOR, 100, values), CONFIG))


def test_a_settled_temperature_at_a_standstill_is_not_frozen(raw):
    put(put(raw, OIL, 100, [20.3] * 1000), "active_power_kw", 100, [-5] * 1000)
    assert not flagged(clean(raw, CONFIG))


def test_a_logger_that_repeats_its_row_breaks_it(raw):
    raw.iloc[100:130, 2:] = raw.iloc[100, 2:].to_numpy(float)
    assert list(np.flatnonzero(~clean(raw, CONFIG)["is_usable"])) == list(range(100, 130))


def test_a_frost_that_comes_by_degrees_is_no_zero(raw):
    assert not flagged(clean(put(raw, "ambient_temp_c", 100, [8, 6, 4, 2, 1, 0, 0, 0, -1, 0]), CONFIG))


def test_zero_power_is_a_stop_unless_the_rotor_is_working(raw):
    raw = put(raw.assign(rotor_speed_rpm=14 + raw["wind_speed_ms"] / 100), "active_power_kw", 100, [0] * 20)
    assert flagged(clean(raw, CONFIG)) == {"active_power_kw:zero": (100, 20)}
    assert not flagged(clean(put(raw, "rotor_speed_rpm", 100, [0] * 20), CONFIG))


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"start": "2024-01-02", "end": "2024-01-03"}, (144, 288)),
        ({"start": "2024-01-01T02:00:00+01:00", "end": "2024-01-01T02:00:00", "turbine": "T01"}, (6, 6)),
        ({"start": "2024-02-29"}, (59 * 144, 144)),
        ({"turbine": "T02"}, None),
    ],
)
def test_a_listed_bad_period_is_set_aside(raw, period, expected):
    rows = clean(raw, FarmConfig(quality={"bad_periods": [{"signal": OIL, **period}]}))
    assert flagged(rows).get(f"{OIL}:listed") == expected
    assert rows[OIL].isna().sum() == (expected[1] if expected else 0)


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ({"signal": "oil"}, "no signal 'oil'"),
        ({"signal": OIL, "start": "2024-02-01", "end": "2024-01-01"}, "ends before"),
    ],
)
def test_a_wrong_bad_period_is_named(raw, period, message):
    with pytest.raises(ConfigError, match=message):
        clean(raw, FarmConfig(quality={"bad_periods": [period]}))


def test_rows_before_commissioning_are_kept_and_not_used(raw):
    rows = clean(raw, FarmConfig(turbine={"T01": {"commissioned": "2024-01-03"}}))
    assert flagged(rows) == {"before_commissioning": (0, 288)}
    assert (~rows["is_usable"]).sum() == 288


def test_a_declared_signal_is_held_to_its_range(raw):
    config = FarmConfig(signals={"oil_bar": {"unit": "bar", "max": 10}})
    assert flagged(clean(put(raw.assign(oil_bar=3.0), "oil_bar", 7, [11]), config)) == {"oil_bar:out_of_range": (7, 1)}


@pytest.mark.parametrize(
    ("wind", "power", "pitch", "state"),
    [
        (9, 1000, 0, "producing"),
        (18, 2000, 15, "producing"),
        (2, -4, 24, "idle"),
        (9, -4, 88, "stopped"),
        (12, 800, 12, "curtailed"),
        (18, 800, np.nan, "curtailed"),
        (3.5, 10, 12, "starting"),
        (9, np.nan, 0, "unknown"),
        (np.nan, 0, 0, "unknown"),
    ],
)
def test_operating_states(raw, wind, power, pitch, state):
    raw.loc[100, ["wind_speed_ms", "active_power_kw", "pitch_angle_deg"]] = wind, power, pitch
    assert clean(raw, CONFIG)["operating_state"][100] == state


def test_half_an_hour_after_a_stop_is_starting(raw):
    states = clean(put(raw, "active_power_kw", 100, [0]), CONFIG)["operating_state"]
    assert list(states.loc[99:104]) == ["producing", "stopped", "starting", "starting", "starting", "producing"]


@pytest.mark.parametrize("rows", [0, 1, 50])
@pytest.mark.parametrize("signals", [[], [OIL]])
def test_few_rows_and_signals_are_enough(raw, rows, signals):
    cleaned = clean(raw.iloc[:rows][["turbine_id", "ts", *signals]], FarmConfig())
    assert list(cleaned["operating_state"]) == ["unknown"] * rows


def test_a_wrong_setting_is_named(raw):
    with pytest.raises(ConfigError, match=r"\[quality\]: spike_c"):
        clean(raw, FarmConfig(quality={"spike_c": 0}))


def troubled(raw, seed):
    """Stuck and broken sensors, stops, gaps and stray times, mostly around the turn of the month."""
    random = np.random.default_rng(seed)
    for _ in range(14):
        signals = random.choice(raw.columns[2:], random.choice([1, 1, 1, 6]), replace=False)
        first = FEBRUARY + random.integers(-700, 300)
        raw.loc[first : first + random.integers(500), signals] = random.choice([0, 20.3, 55, 125, 205, np.nan])
    raw.loc[random.random(len(raw)) < 0.01, "ts"] += pd.Timedelta(minutes=1)
    is_bridged = raw.index.isin(range(FEBRUARY - 150 - seed, FEBRUARY + 20 * seed))
    raw.loc[is_bridged, raw.columns[2:]] = raw.iloc[:, 2:].mask(pd.Series(is_bridged), axis=0).interpolate()
    return raw[is_bridged | (random.random(len(raw)) > 0.1)].reset_index(drop=True)


@pytest.mark.parametrize("seed", range(6))
def test_no_row_depends_on_a_later_day_but_for_being_withdrawn(raw, seed):
    def as_known_on_the_day(rows):
        reasons = rows["reasons"].fillna("").str.split("; ")
        return rows.assign(
            reasons=["; ".join(one for one in row_reasons if ":withdrawn" not in one) for row_reasons in reasons]
        )

    raw = troubled(raw, seed)
    whole = as_known_on_the_day(clean(raw, FarmConfig()))
    for cut in pd.date_range("2024-01-27", "2024-02-05"):
        early = clean(raw[raw["ts"] < cut], FarmConfig())
        pd.testing.assert_frame_equal(as_known_on_the_day(early), whole[whole["ts"] < cut])


@pytest.mark.parametrize("seed", range(6))
def test_month_by_month_equals_the_whole_and_every_value_is_counted(raw, seed):
    raw = troubled(raw, seed)
    january, february = (rows for _, rows in raw.groupby(raw["ts"].dt.month))
    months = [clean(january, FarmConfig()), clean(february, FarmConfig(), before=january)]
    pd.testing.assert_frame_equal(pd.concat(months, ignore_index=True), clean(raw, FarmConfig()))
    counts = summarise(months[1]).set_index("signal", drop=False)
    assert list(counts.columns) == DATA_QUALITY.names
    assert counts["missing_values"].to_dict() == february.iloc[:, 2:].isna().sum().to_dict()
    assert set(counts["expected_rows"]) == {29 * 144}
