"""Ideas that `fleet_nbm` does not use, kept runnable so that the reasons can be checked."""

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._drivers import choose_scales, find_drivers
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.evaluation.scoring import GRACE_DAYS
from wind_assets.farm.signals import standard_catalogue
from wind_assets.farm.time import STEP, month_end, month_start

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


def is_near_hottest(scores, keys):
    """In the top tenth of the sensor's last 20 days of high load, about a season."""
    readings = scores.dropna(subset="high_measured").groupby(keys)["high_measured"]
    hot = readings.transform(lambda own: own.rolling(20, min_periods=1).quantile(0.9).shift())
    return scores["high_measured"] >= hot.reindex(scores.index)


class MindingTheHottest(FleetNbm):
    """An excess under load counts half unless the part is also near its hottest."""

    def chart(self, scores, history):
        halved = (scores["high_measured"] + scores["high_expected"]) / 2
        weighted = scores["high_measured"].where(is_near_hottest(scores, "signal"), halved)
        return super().chart(scores.assign(high_measured=weighted), history)


class RunningCold(FleetNbm):
    """The drift rule, turned round."""

    def chart(self, scores, history):
        turned = {name: -scores[name] for name in ("measured", "expected", "peer_residual")}
        indicators = super().chart(scores.assign(**turned), history)
        return indicators.assign(name=indicators["name"] + ":cold")


def after_each_work_order(bench, days=GRACE_DAYS + 1):
    """No data at all: a warning on each part that was worked on, by default once it would no longer count as late."""
    orders = pd.concat(history.work_orders for history in bench.histories.values())
    return orders[["turbine_id", "component"]].assign(raised_at=orders["started_at"] + days * DAY)


def record_heat(bench):
    """The day's hottest hour beats the last year's record by 3 °C more than the peers beat theirs."""
    catalogue, parts = standard_catalogue(), []
    for signal in next(iter(bench.histories.values())).signals:
        if catalogue[signal].is_temperature and catalogue[signal].component:
            hours = {turbine: own.scada[signal].rolling("1h").median() for turbine, own in bench.histories.items()}
            peaks = pd.DataFrame(hours).resample("D").max()
            above = peaks - peaks.rolling(365, min_periods=250).max().shift(14)
            excess = np.fmin(above, less_peers(above)).where(above.notna())
            parts.append(as_indicators(excess, f"{signal}:record", catalogue[signal].component, 3))
    return pd.concat(parts)


def current_imbalance(bench):
    """The spread of the three phase currents, against its last 90 days and the peers: 3 sigmas on 6 of 9 days."""
    daily = {}
    for turbine, history in bench.histories.items():
        currents = history.scada[history.scada["active_power_kw"] > 500].filter(like="grid_current")
        daily[turbine] = ((currents.max(axis=1) - currents.min(axis=1)) / currents.mean(axis=1)).resample("D").mean()
    return _lasting(_less_usual(pd.DataFrame(daily)), "imbalance", "generator")


def within_the_day(bench, statistic):
    """The `max` or `std` of a day's hourly residuals, which a mean hides: a fan or pump that cuts out at times."""
    daily = {
        turbine: _hourly_residuals(history.scada, bench.models[turbine]).resample("D").agg(statistic)
        for turbine, history in bench.histories.items()
    }
    table, catalogue = pd.concat(daily, axis=1), standard_catalogue()
    return pd.concat(
        _lasting(_less_usual(table.xs(signal, axis=1, level=1)), f"{signal}:{statistic}", catalogue[signal].component)
        for signal in table.columns.unique(1)
    )


def _hourly_residuals(scada, models):
    months = []
    for month, model in models.items():
        rows = scada[month_start(month) - 2 * DAY : month_end(month) - STEP]
        drivers = find_drivers(rows, model.facts["scales"])
        residuals = rows[model.facts["signals"]].iloc[drivers.rows] - drivers.features @ model.arrays["weights"]
        months.append(residuals[month_start(month) :])
    return pd.concat(months).resample("h").mean()


def _less_usual(daily):
    return daily - daily.rolling(90, min_periods=20).median().shift(14)


def _lasting(daily, name, component):
    apart = less_peers(daily).abs()
    sigma = apart.rolling(180, min_periods=20).quantile(0.68).shift(14)
    return as_indicators((apart / sigma).rolling(9, min_periods=6).quantile(3 / 8), name, component, 3)


def hotter_than_peers(bench):
    """Near its own hottest and 15 °C above the other turbines' readings, on two days of high load in a row."""
    rows = pd.concat(
        scores.assign(turbine_id=turbine) for turbine in bench.scores for scores in bench.compared(turbine).values()
    )
    rows = rows.dropna(subset="high_measured").reset_index(drop=True)
    peers = median_of_others(rows["high_measured"].to_numpy(), rows.groupby(["ts", "signal"]).ngroup().to_numpy())
    above = (rows["high_measured"] - peers).where(is_near_hottest(rows, ["turbine_id", "signal"]), 0)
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
        parts.append(_lasting(pd.DataFrame(daily), signal, component))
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
