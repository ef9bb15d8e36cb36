"""EDP's exports, put on each kind of server as an operator would hold them."""

import pandas as pd

from wind_assets.farm.folder import KINDS

_TIMES = ("Timestamp", "TimeDetected", "TimeReset", "Time_Detected", "Time_Reset")


def exports(shared_data, scada="*"):
    """By kind."""
    found = {kind: sorted((shared_data / "edp" / kind).glob(scada if kind == "scada" else "*")) for kind in KINDS}
    return {kind: paths for kind, paths in found.items() if paths}


def in_database(database, files):
    """Returns the sources. Times get the database's type for a moment."""
    sources = []
    for kind, paths in files.items():
        for path in paths:
            separator = ";" if ";" in pd.read_csv(path, nrows=0).columns[0] else ","
            rows = pd.read_csv(path, sep=separator, float_precision="round_trip")
            times = [name for name in _TIMES if name in rows]
            moments = {name: pd.to_datetime(rows[name], utc=True, format="ISO8601") for name in times}
            database.add(kind, rows.assign(**moments))
        sources.append(database.source(kind, kind, times[0]))
    return sources


def in_bucket(options, files):
    import s3fs

    for kind, paths in files.items():
        for path in paths:
            s3fs.S3FileSystem(**options).put_file(str(path), f"exports/edp/{kind}/{path.name}")
    return [{"kind": kind, "url": f"s3://exports/edp/{kind}/*.csv*", "options": options} for kind in files]


def on_sftp(server, files):
    """The server shows this machine's files."""
    urls = {kind: paths[0] if len(paths) == 1 else paths[0].with_name("*") for kind, paths in files.items()}
    return [{"kind": kind, "url": f"{server.url}{path}", "options": server.options} for kind, path in urls.items()]
