"""Farms that have nothing but sources, and a database to feed them."""

import pandas as pd
import sqlalchemy as sa
import tomlkit

from wind_assets.farm.folder import KINDS, Farm
from wind_assets.ingest import staging
from wind_assets.pipeline.ingesting import pulling
from wind_assets.sources.settings import read_sources
from wind_assets.sources.sql.connection import parse_url


def source_farm(root, *sources, **settings):
    for kind in KINDS:
        (root / "incoming" / kind).mkdir(parents=True, exist_ok=True)
    (root / "farm.toml").write_text(tomlkit.dumps({"timezone": "UTC", **settings, "sources": list(sources)}))
    return Farm.open(root)


def pull(farm, reread_from=None):
    """Of the first source."""
    return pulling.pull(farm, read_sources(farm.config)[0], reread_from)


def pull_all(farm):
    return sum(pulling.pull(farm, source).files_changed for source in read_sources(farm.config))


def ingested(farm, kind="scada"):
    """The rows that the ingest makes of `incoming/`."""
    assert not staging.sync(farm, kind).refused, staging.sync(farm, kind).refused
    if kind == "measurements":
        return staging.read_measurements(farm)
    if kind != "scada":
        return staging.read_log(farm, kind)
    index = staging.ScadaIndex(farm)
    return pd.concat([index.read(*key) for key in index.partitions], ignore_index=True)


def incoming(farm):
    """Every file and folder, as the sensor would notice a change."""
    return {path: (path.stat().st_size, path.stat().st_ctime_ns) for path in farm.incoming.rglob("*")}


def readings(start, days, turbines=("T01", "T02")):
    """In the order of time, as a logger writes them."""
    times = pd.date_range(start, periods=round(days * 144), freq="10min", unit="us")
    rows = pd.MultiIndex.from_product([times, turbines], names=["ts", "turbine_id"]).to_frame(index=False)
    minutes = rows["ts"].astype("int64") // 60_000_000
    return rows.assign(gearbox_oil_temp_c=40 + minutes % 97 / 8, ambient_temp_c=minutes % 31 / 4)


class Database:
    def __init__(self, url, root):
        self.url, self.engine = url, sa.create_engine(parse_url(url, root), poolclass=sa.NullPool)
        self.dialect = self.engine.dialect.name
        self.time = "datetime" if self.dialect == "mariadb" else "timestamp"

    def run(self, *statements):
        with self.engine.begin() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)

    def add(self, table, rows):
        rows.to_sql(table, self.engine, if_exists="append", index=False, chunksize=5000)

    def source(self, table, kind="scada", cursor="ts", **settings):
        return {"kind": kind, "url": self.url, "table": table, **({"cursor": cursor} if cursor else {}), **settings}

    def empty(self):
        (tables := sa.MetaData()).reflect(self.engine)
        tables.drop_all(self.engine)
