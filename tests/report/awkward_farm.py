"""A small farm with known answers and every awkward case, taken through the real alerting, evaluation and dbt."""

import numpy as np
import pandas as pd

from tests.farms import build_warehouse
from wind_assets.alerting.warnings import raise_warnings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.publishing._farm_settings import settings_row
from wind_assets.quality.clean import clean
from wind_assets.quality.summary import summarise
from wind_assets.reference.history import History
from wind_assets.storage.lake import WHOLE, Lake, conform
from wind_assets.warehouse.sources import SCHEMAS

PATH_NAME = "../x|y"
TAG_NAME = "<a href='#'>T</a>"
SCRIPT = "</script><script>window.hacked = 1</script><img src=x onerror='window.hacked = 1'>"
HEALTHY, SILENT, DISMISSED = "007", "silent", "dismissed"
TURBINES = (PATH_NAME, TAG_NAME, HEALTHY, SILENT, DISMISSED)
OIL, STATOR = "gearbox_oil_temp_c", "generator_stator_1_temp_c"
START, DAYS = pd.Timestamp("2024-01-01"), 60
LAST_DAY = {SILENT: 25}
# Degrees above the expected 50, from and until a day. The limit is 4.
HEAT = {
    (PATH_NAME, OIL): (40, 60, 12),
    (TAG_NAME, STATOR): (50, 60, 4.5),
    (HEALTHY, OIL): (10, 20, 7),
    (DISMISSED, OIL): (45, 60, 7),
}


def day(count):
    return START + pd.Timedelta(days=count)


def build(root):
    root.mkdir(parents=True, exist_ok=True)
    (root / "farm.toml").write_text('methods = ["fleet_nbm", "deep_ae"]\n[evaluation]\nstart = 2024-01-07\n')
    farm = Farm.open(root)
    lake = Lake(farm.lake)

    def put(table, turbine, part, rows, source=None):
        schema = SCHEMAS[source or table]
        lake.write(table, turbine, part, conform(pd.DataFrame(rows), schema), schema=schema)

    alarms, orders = _logs()
    logged = pd.date_range(day(30), day(DAYS - 1))
    for turbine in TURBINES:
        for month, rows in clean(_scada(turbine), farm.config).groupby(pd.Grouper(key="ts", freq="MS")):
            lake.write("scada_clean", turbine, f"{month:%Y-%m}", rows)
            put("data_quality", turbine, f"{month:%Y-%m}", summarise(rows))
        put("alarms", turbine, WHOLE, alarms[alarms["turbine_id"] == turbine])
        put("work_orders", turbine, WHOLE, orders[orders["turbine_id"] == turbine])
    for method, make in [("fleet_nbm", _temperatures), ("deep_ae", _bare_scores)]:
        indicators, warnings = {turbine: make(turbine) for turbine in TURBINES}, []
        for turbine, rows in indicators.items():
            history = History.from_clean(turbine, pd.DataFrame(), alarms, orders, logged)
            warnings.append(raise_warnings(method, rows, history))
            put("indicators", turbine, method, rows.assign(method=method, turbine_id=turbine))
            put("warnings", turbine, method, warnings[-1])
            if (method, turbine) == ("fleet_nbm", DISMISSED):
                review = {
                    "review_status": "dismissed",
                    "review_note": SCRIPT,
                    "reviewed_at": day(50),
                    "is_dismissed": True,
                }
                put("cases", None, WHOLE, warnings[-1][["warning_id"]].assign(**review))
        scope = orders, TURBINES, START, day(DAYS), farm.config
        for table, rows in evaluate(method, pd.concat(warnings, ignore_index=True), indicators.get, *scope).items():
            put(table, None, method, rows)
    put("alarm_log_days", None, WHOLE, {"day": logged})
    refused = {"path": [f"scada/{TAG_NAME}.csv"], "kind": "scada", "status": "refused", "problem": SCRIPT}
    put("incoming_files", None, WHOLE, refused)
    facts = {"name": "<i>Hill</i>", "is_simulated": True, "lead_method": "fleet_nbm", "stale_after_hours": 48}
    put("farm_facts", None, WHOLE, [{**facts, "data_until": day(DAYS), "judged_at": day(DAYS)}])
    put("farm_settings", None, WHOLE, settings_row(farm.config))
    build_warehouse(farm)
    return farm


def _heat(turbine, signal, times):
    first, last, size = HEAT.get((turbine, signal), (0, 0, 0))
    return np.where((times > day(first)) & (times <= day(last)), size, 0.0)


def _scada(turbine):
    times = pd.date_range(START, day(LAST_DAY.get(turbine, DAYS)), freq="10min", inclusive="left", unit="us")
    noise = np.random.default_rng(TURBINES.index(turbine)).normal(size=len(times))
    wind = 8 + 6 * np.sin(np.arange(len(times)) / 20) + 0.2 * noise
    power = np.where(wind > 3.5, np.minimum(2000 + noise, 1.4 * wind**3), -5 + noise)
    heat = {signal: 50 + 0.1 * noise + _heat(turbine, signal, times) for signal in (OIL, STATOR)}
    return pd.DataFrame({"turbine_id": turbine, "ts": times, "wind_speed_ms": wind, "active_power_kw": power, **heat})


def _temperatures(turbine):
    """Daily, with a gap of ten days. The healthy turbine's generator has had no evidence for a month."""
    frames = []
    for signal, component in [(OIL, "gearbox"), (STATOR, "generator")]:
        last = 30 if (turbine, signal) == (HEALTHY, STATOR) else LAST_DAY.get(turbine, DAYS)
        times = pd.date_range(day(1), day(last), unit="us").difference(pd.date_range(day(26), day(35)))
        heat = _heat(turbine, signal, times)
        values = {"value": heat, "threshold": 4.0, "measured": 50 + heat, "expected": 50.0, "peer_residual": 0.25}
        names = {"name": f"{signal}:drift", "signal": signal, "component": component, "kind": "drift"}
        frames.append(pd.DataFrame({"ts": times, **values, **names}))
    return pd.concat(frames, ignore_index=True)


def _bare_scores(turbine):
    """Hourly, with no signal or expected value, on two turbines only. One value is infinite."""
    hours = 24 * DAYS if turbine in (PATH_NAME, TAG_NAME) else 0
    times = pd.date_range(START, periods=hours + 1, freq="h", unit="us")[1:]
    value = np.where((times.hour == 5) & (_heat(turbine, OIL, times) > 0), 3.0, 0.5)
    value[times == day(3)] = -np.inf
    return pd.DataFrame({"ts": times, "name": "distance", "value": value, "threshold": 1.0, "component": "gearbox"})


def _logs():
    alarm = {"turbine_id": PATH_NAME, "message": SCRIPT, "template": SCRIPT, "category": "fault"}
    alarms = [
        {**alarm, "started_at": day(38), "component": "gearbox"},
        {**alarm, "started_at": day(44), "component": "yaw"},
        {**alarm, "started_at": day(46), "component": "gearbox", "category": "routine"},
    ]
    orders = [
        {"turbine_id": PATH_NAME, "started_at": day(5), "component": "gearbox", "description": SCRIPT},
        {"turbine_id": HEALTHY, "started_at": day(20), "component": "gearbox", "description": "=1+1"},
    ]
    return conform(pd.DataFrame(alarms), SCHEMAS["alarms"]), conform(pd.DataFrame(orders), SCHEMAS["work_orders"])
