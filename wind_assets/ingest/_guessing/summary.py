"""Describes what a new farm will monitor, so that a poor mapping shows before the first run."""

from collections.abc import Iterator

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.drivers import PITCH, POWER, WINDS
from wind_assets.farm.signals import Catalogue
from wind_assets.ingest._guessing.headers import read_headers
from wind_assets.ingest._guessing.trial import Trial
from wind_assets.ingest._headers import listing
from wind_assets.ingest.stops import unclassed_share

_WATCHED_BY_CURVES = [
    *(("rotor", {POWER, wind}) for wind in WINDS),
    ("pitch", {POWER, PITCH}),
    ("pitch", {POWER, "pitch_angle_1_deg", "pitch_angle_2_deg", "pitch_angle_3_deg"}),
    ("yaw", {POWER, "wind_direction_relative_deg"}),
    ("yaw", {POWER, "nacelle_direction_deg"}),
]
"""The parts that the performance rule judges without a sensor of their own, and the signals that it needs."""


def summary(trials: dict[str, Trial], catalogue: Catalogue) -> Iterator[str]:
    if "scada" in trials and trials["scada"].signals:
        yield from _signals(trials["scada"], catalogue)
    for kind, trial in trials.items():
        if kind == "alarms" and trial.log is not None and (share := unclassed_share(trial.log)):
            yield f"In the files looked at, {share} A run also classes them by whether the turbine stopped."
        if kind == "measurements" and trial.signals:
            rest = f" Not read: {listing(sorted(trial.unread), 5)}." if trial.unread else ""
            yield f"Reads {len(trial.signals)} signal(s) from measurements/.{rest}"
        yield from trial.remarks[:3]
        yield from (f"Not yet readable: {problem}" for problem in trial.problems[:3])


def _signals(trial: Trial, catalogue: Catalogue) -> Iterator[str]:
    signals = [catalogue[name] for name in trial.signals]
    count = sum(signal.is_temperature for signal in signals)
    readings = read_headers(sorted(trial.unread))
    unread = [one.header for one in readings if "temp" in one.concepts and one.statistic == "mean"]
    rest = f" Not read: {listing(unread, 5)}." if unread else ""
    yield f"Reads {count} of {count + len(unread)} temperatures, and {len(signals) - count} other signals.{rest}"
    watched: set[str | None] = {signal.component for signal in signals if signal.is_temperature or signal.worse}
    watched |= {part for part, needs in _WATCHED_BY_CURVES if needs <= set(trial.signals)}
    if unwatched := [name.replace("_", " ") for name in COMPONENTS if name not in (*watched, "other")]:
        yield f"Not monitored, as no signal shows their condition: {', '.join(unwatched)}."
    if "active_power_kw" not in trial.signals:
        yield "No active power is read, and the methods need it. Name active_power_kw under [scada.columns]."
