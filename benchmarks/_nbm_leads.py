"""Ideas that `fleet_nbm` does not use, kept runnable so that the reasons can be checked."""

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._drivers import choose_scales, find_drivers
from wind_assets.detectors.fleet_nbm._score import median_of_others
from wind_assets.farm.signals import standard_catalogue
from wind_assets.farm.time import STEP

DAY = pd.Timedelta(days=1)
SIGNALS = [
    "gearbox_oil_temp_c",
    "generator_stator_1_temp_c",
    "generator_bearing_1_temp_c",
    "transformer_phase_2_temp_c",
    "hydraulic_oil_temp_c",
]
SPLITS = {
    "first summer": ("2016-04-01", "2016-06-01", "2016-09-01"),
    "second year": ("2017-01-01", "2017-01-01", "2018-01-01"),
}
"""Fitted before the first date, tested between the other two."""


def as_indicators(wide, name, component, limit):
    """From a frame of days by turbines."""
    rows = wide.rename_axis(index="ts", columns="turbine_id").stack().dropna().rename("value").reset_index()
    return rows.assign(ts=rows["ts"] + DAY, name=name, component=component, threshold=float(limit))


def less_peers(wide):
    return wide - pd.DataFrame({turbine: wide.drop(columns=turbine).median(axis=1) for turbine in wide})


def hotter_than_peers(bench):
    """Near its own hottest and 15 °C above the other turbines' readings, on two days of high load in a row."""
    rows = pd.concat(
        scores.assign(turbine_id=turbine) for turbine in bench.scores for scores in bench.compared(turbine).values()
    )
    rows = rows.dropna(subset="high_measured").reset_index(drop=True)
    peers = median_of_others(rows["high_measured"].to_numpy(), rows.groupby(["ts", "signal"]).ngroup().to_numpy())
    above = (rows["high_measured"] - peers).where(rows["high_measured"] >= rows["hot"], 0)
    return rows[["turbine_id", "ts", "signal"]].assign(
        name=rows["signal"] + ":peers",
        component=rows["signal"].map(lambda name: standard_catalogue()[name].component),
        value=np.minimum(above, above.groupby([rows["turbine_id"], rows["signal"]]).shift()),
        threshold=15.0,
    )


def behaviour(bench):
    """Pitch, speed and power against the curve of the last 90 days and the peers: 3 sigmas on 6 of 9 days."""
    curves = [
        ("pitch_angle_deg", "wind_speed_ms", 0.5, "hydraulic_group"),
        ("generator_speed_rpm", "active_power_kw", 100, "generator"),
        ("active_power_kw", "wind_speed_ms", 0.5, "gearbox"),
    ]
    parts = []
    for signal, driver, width, component in curves:
        daily = {
            turbine: _off_curve(history.scada, signal, driver, width) for turbine, history in bench.histories.items()
        }
        apart = less_peers(pd.DataFrame(daily)).abs()
        sigma = apart.rolling(180, min_periods=20).quantile(0.68).shift(14)
        parts.append(as_indicators((apart / sigma).rolling(9, min_periods=6).quantile(3 / 8), signal, component, 3))
    return pd.concat(parts)


def _off_curve(scada, signal, driver, width):
    rows = scada.loc[scada["operating_state"] == "producing", [signal, driver]].dropna()
    bins, residuals = (rows[driver] / width).round(), []
    for start, month in rows[signal].groupby(pd.Grouper(freq="MS")):
        before = (rows.index < start) & (rows.index >= start - 90 * DAY)
        residuals.append(month - bins[month.index].map(rows[signal][before].groupby(bins[before]).median()))
    return pd.concat(residuals).resample("D").mean()


def stops(bench):
    """Twelve hours more standstill in wind than the peers in a week. A stop names no part: the commonest is blamed."""
    stopped = {turbine: history.scada["operating_state"] == "stopped" for turbine, history in bench.histories.items()}
    hours = pd.DataFrame({turbine: rows.resample("D").sum() / 6 for turbine, rows in stopped.items()})
    return as_indicators(less_peers(hours.rolling(7).sum()), "stops", "hydraulic_group", 12)


def alarms(bench, least_days):
    """Warning or fault alarms of a component on so many of the last 14 days."""
    log = pd.concat(history.alarms for history in bench.histories.values())
    log = log[log["category"].isin(["warning", "fault"]) & (log["component"] != "other")]
    days, parts = next(iter(bench.histories.values())).logged_days, []
    for component, rows in log.groupby("component"):
        has_alarm = pd.crosstab(rows["started_at"].dt.floor("D"), rows["turbine_id"]).reindex(days, fill_value=0) > 0
        parts.append(
            as_indicators(
                has_alarm.rolling(14, min_periods=1).sum(), f"{component} alarms", component, least_days - 0.5
            )
        )
    return pd.concat(parts)


def model_kinds(fleet):
    """Ridge against XGBoost on the same inputs, and against ridge that is also given the target's last reading."""
    from sklearn.linear_model import Ridge
    from xgboost import XGBRegressor

    kinds = {
        "ridge": (lambda: Ridge(alpha=3.0), False),
        "XGBoost": (
            lambda: XGBRegressor(n_estimators=100, max_depth=4, learning_rate=0.1, max_bin=64, n_jobs=1),
            False,
        ),
        "ridge with the target's last reading": (lambda: Ridge(alpha=3.0), True),
    }
    for name, (make, has_past) in kinds.items():
        results = pd.DataFrame(row for history in fleet for row in _errors(history.scada, make, has_past))
        errors = results.groupby("split")["error"].mean()
        yield {
            "model": name,
            **{f"daily error, {split}, °C": f"{errors[split]:.2f}" for split in SPLITS},
            "left of a 10 °C excess": f"{results['visible'].mean():.1f} °C",
        }


def _errors(scada, make, has_past):
    drivers = find_drivers(scada, choose_scales(scada[scada.index < SPLITS["first summer"][0]]), stride=3)
    times = scada.index[drivers.rows]
    for signal in SIGNALS:
        target, last = scada[signal].to_numpy()[drivers.rows], scada[signal].reindex(times - STEP).to_numpy()
        inputs = np.column_stack([drivers.features, last if has_past else np.zeros(len(last))])
        hotter = inputs.copy()
        hotter[:, -1] += 10 * has_past
        is_known = ~np.isnan(target + last)
        for split, (fitted_at, start, end) in SPLITS.items():
            learn, test = is_known & (times < fitted_at), is_known & (times >= start) & (times < end)
            model = make().fit(inputs[learn], target[learn])
            expected = model.predict(inputs[test])
            daily = pd.Series(target[test] - expected, times[test]).resample("D").mean()
            visible = 10 - np.mean(model.predict(hotter[test]) - expected)
            yield {"split": split, "error": np.sqrt((daily**2).mean()), "visible": visible}
