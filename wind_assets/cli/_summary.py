"""The summary that ends a run: the open warnings, and any blind spots that could hide a fault."""

from typing import Any

from duckdb import DuckDBPyConnection

from wind_assets.alerting.explanation import explain
from wind_assets.alerting.kinds import subject_of
from wind_assets.alerting.limits import read_limits
from wind_assets.announce.wording import latest_reading
from wind_assets.cli._terminal import wrapped
from wind_assets.detectors.titles import titled_method
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import Catalogue
from wind_assets.ingest.profiles import apply_profile
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.build import warehouse_state
from wind_assets.warehouse.query import connect
from wind_assets.warehouse.statuses import UNJUDGED

_NOTE, _SHOWN = "summary", 20
_OPEN = """
    select warnings.*, days_left, earliest_on
    from warnings left join (select warning_id, days_left, earliest_on from warning_outlooks) using (warning_id)
    where closed_at is null and method = $lead and not is_dismissed
    order by list_position(['high', 'medium', 'low'], current_severity), raised_at
"""
_SKIPPED = """
    select method, coalesce(reason, 'too little data to score'), list(turbine_id order by turbine_id)
    from method_status where status != 'scored' group by all order by all
"""
_SILENT = "select turbine_id from turbine_status where status = 'not reporting' order by all"
_WITHOUT_DATA = "select turbine_id from turbine_status where status = 'no data' order by all"
_STANDING = """
    select turbine_id, standing_since, standing_alarm from turbine_status
    where is_standing and status = 'reporting' order by standing_since, turbine_id
"""
_LOST = """
    select signal, replace(finding, '_', ' '), since, list(turbine_id order by turbine_id)
    from sensor_health semi join (from turbine_status where status = 'reporting') using (turbine_id)
    where is_current group by all order by since, signal
"""
_UNREAD = (
    "select path, list(column_name order by column_name) from unread_columns where is_new group by all order by all"
)
_UNTICKED = """
    select status, list(turbine_id || ' ' || replace(component, '_', ' ') order by turbine_id, component)
    from fleet_health
    where status in ('alarm open', 'suspect', 'runs hot', 'cannot judge', 'just repaired', 'no data')
        and turbine_status = 'reporting'
    group by all order by all
"""
_MEANINGS = {
    "alarm open": "a fault alarm has not been reset",
    "suspect": "unusual, but no warning so far",
    "runs hot": "hotter than on the other turbines",
    "cannot judge": "the model has not yet seen such load or weather",
    "just repaired": "too soon to tell whether the repair worked",
    "no data": "no recent readings to judge",
}
_JUDGED = "from fleet_health where not list_contains(?, status) limit 1"
_READ = "select distinct signal from data_quality where valid_values > 0"
_MEASURED = "select distinct signal from measurements where is_valid"
_SPARSE = """
    select signal, source, list(turbine_id order by turbine_id) from measurement_status
    where status = 'too sparse' group by all order by all
"""
_UNWATCHED = "select component from fleet_health group by all having max(evidence_at) is null order by all"
_HELD_BACK = "select distinct turbine_id || ' ' || month from data_quality where is_held_back order by all"


def closing_summary(farm: Farm) -> str:
    """The summary's text. It is cached until the warehouse changes, so that a run with nothing to do is fast."""
    state = fingerprint(warehouse_state(farm), farm.root, farm.config)
    if (kept := read_note(farm, _NOTE)) and kept[0] == state:
        return kept[1]
    summary = _summary(farm)
    write_note(farm, _NOTE, [state, summary])
    return summary


def _summary(farm: Farm) -> str:
    with connect(farm) as warehouse:
        facts = warehouse.execute("select name, is_simulated, lead_method, data_until from farm_facts").fetchall()
        if not facts or facts[0][3] is None:
            return f"There is no SCADA data yet. Put exports into {farm.incoming / 'scada'} and run again."
        name, is_simulated, lead, until = facts[0]
        warnings = warehouse.sql(_OPEN, params={"lead": lead}).to_arrow_table().to_pylist()
        config, method = apply_profile(farm.config), titled_method(lead)
        skipped = warehouse.execute(_SKIPPED).fetchall()
        silent, without_data, held_back = (
            [row[0] for row in warehouse.execute(sql).fetchall()] for sql in (_SILENT, _WITHOUT_DATA, _HELD_BACK)
        )
        caveats = _caveats(warehouse, config)
        has_judged = bool(warnings or warehouse.execute(_JUDGED, [UNJUDGED]).fetchall())
    count = f"{len(warnings) or 'no'} open warning{'' if len(warnings) == 1 else 's'} from {method}."
    lines = [
        f"{name}{' (simulated)' if is_simulated else ''}, data until {until:%Y-%m-%d %H:%M} UTC: "
        + (count if has_judged else f"{method} could judge no turbine, so nothing is known of their health.")
    ]
    for warning in warnings[:_SHOWN]:
        lines += ["", *_warning_lines(warning, config.catalogue)]
    lines += ["", f"  And {len(warnings) - _SHOWN} more, in the report.", ""] if len(warnings) > _SHOWN else [""]
    lines += [f"Not reporting: {_some(silent)}."] if silent else []
    lines += caveats
    if without_data:
        lines += [f"No SCADA data at all: {_some(without_data)}. If the files use another name, set turbine_names."]
    lines += [f"Left out, as too many of the month's rows are broken: {_some(held_back)}."] if held_back else []
    lines += [f"{other} skipped {_some(turbines)}: {reason}" for other, reason, turbines in skipped]
    return "\n".join(map(printable, [*lines, f"Report: {farm.reports / 'index.html'}"]))


def _warning_lines(warning: dict[str, Any], catalogue: Catalogue) -> list[str]:
    review = "its dismissal has lapsed" if warning["dismissal_has_lapsed"] else warning["review_status"]
    heading = (
        f"  {warning['current_severity'].upper()}  {warning['turbine_id']} {subject_of(warning, catalogue)}, "
        f"since {warning['raised_at']:%Y-%m-%d} ({', '.join(filter(None, [warning['warning_id'], review]))})"
    )
    is_new = warning["latest_at"] == warning["raised_at"]
    latest = None if is_new else latest_reading(warning, catalogue)
    paragraphs = explain(warning, catalogue, latest or "", outlook=warning, is_new=is_new)
    return [heading, *(line for paragraph in paragraphs for line in wrapped(printable(paragraph), "    "))]


def _caveats(warehouse: DuckDBPyConnection, config: FarmConfig) -> list[str]:
    """Lines on stopped turbines, faulty sensors, unread columns, and parts that are suspect or not monitored."""
    standing, lost, unread, unticked, read, unwatched = (
        warehouse.execute(sql).fetchall() for sql in (_STANDING, _LOST, _UNREAD, _UNTICKED, _READ, _UNWATCHED)
    )
    lines = [
        f"Standing still in good wind: {turbine} since {since:%Y-%m-%d %H:%M}, "
        + (f'with "{alarm}".' if alarm else "no alarm.")
        for turbine, since, alarm in standing
    ]
    lines += [
        f"Sensor fault: {signal} on {_some(turbines)}, since {since:%Y-%m-%d} ({finding})."
        for signal, finding, since, turbines in lost[:_SHOWN]
    ]
    lines += [f"And {len(lost) - _SHOWN} more sensor faults, in the report."] if len(lost) > _SHOWN else []
    lines += [
        f"New columns in {path} are not read: {_some(names)}. Map them under [scada.columns]." for path, names in unread
    ]
    lines += [f"{status.capitalize()} ({_MEANINGS[status]}): {_some(parts)}." for status, parts in unticked]
    sparse, measured = (warehouse.execute(sql).fetchall() for sql in (_SPARSE, _MEASURED))
    lines += [
        f"Too few readings to judge: {signal} on {_some(turbines)}."
        + (" Move it from scada/ to measurements/." if source == "scada" else "")
        for signal, source, turbines in sparse[:_SHOWN]
    ]
    lines += (
        [f"And {len(sparse) - _SHOWN} more signals with too few readings, in the report."]
        if len(sparse) > _SHOWN
        else []
    )
    lines += [
        f'The limit "{limit.name}" cannot be checked: no turbine has readings of {limit.signal}.'
        for limit in read_limits(config)
        if (limit.signal,) not in read + measured
    ]
    catalogue = config.catalogue
    temperatures = sum(name in catalogue and catalogue[name].is_temperature for (name,) in read)
    blind = ", ".join(name.replace("_", " ") for (name,) in unwatched if name != "other")
    return [
        *lines,
        f"Temperature signals read: {temperatures}." + (f" Components not monitored: {blind}." if blind else ""),
    ]


def printable(text: str) -> str:
    """Replace control characters by spaces, so that text from users' files cannot control the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _some(names: list[str], shown: int = 8) -> str:
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
