"""From export files to the tables of stops and availability, through the real readers, cleaning and SQL."""

import duckdb
import pandas as pd
import pyarrow as pa

from tests.marts import build, set_settings
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.ingest.frames import read_alarms, read_scada, read_work_orders
from wind_assets.ingest.profiles import apply_profile
from wind_assets.ingest.stops import class_by_stops
from wind_assets.quality.clean import clean

MODELS = """int_energy_bins int_possible_energy int_standstills int_standstill_entries int_stop_rows
    stops energy_losses availability reliability alarm_ranking"""


def load(folder, config):
    """A connection with the models' inputs, from `folder`/{scada,alarms,work_orders}."""
    config, connection = apply_profile(config), duckdb.connect()
    raw = read_scada(sorted(folder.glob("scada/*")), config)
    scada = pd.concat(clean(rows, config) for _, rows in raw.groupby("turbine_id"))
    alarms, orders = ALARMS.empty_table(), WORK_ORDERS.empty_table()
    if paths := sorted(folder.glob("alarms/*")):
        classed = class_by_stops(read_alarms(paths, config), lambda turbine, _: raw[raw["turbine_id"] == turbine])
        alarms = pa.Table.from_pandas(classed, ALARMS)
    if paths := sorted(folder.glob("work_orders/*")):
        orders = pa.Table.from_pandas(read_work_orders(paths, config), WORK_ORDERS)
    for name, rows in {"scada_clean": scada, "stg_alarms": alarms, "stg_work_orders": orders}.items():
        connection.register("loaded", rows)
        connection.execute(f"create table {name} as from loaded")
    connection.execute("""
        alter table scada_clean alter reasons type varchar;
        create table stg_farm_facts as select max(ts) + interval 10 minute as data_until from scada_clean;
        create table stg_turbine_register as
        select distinct turbine_id, 'type' as type, 2000.0::double as rated_power_kw from scada_clean
    """)
    return connection


def build_tables(connection, config):
    set_settings(connection, config)
    build(connection, *MODELS.split())
    return connection
