"""The data quality page: what arrived, what was usable, and what cleaning found."""

from wind_assets.farm.signals import Catalogue
from wind_assets.ingest.suggestions import HOW_TO_USE
from wind_assets.report._findings import signal_label, signal_unit
from wind_assets.report._html import Page
from wind_assets.report._pages.measurements import Measurements
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._plots import INK, Json, label
from wind_assets.report._warehouse import Row, Warehouse, grouped
from wind_assets.report.unexplained import unexplained_alarms

# A row is expected every 10 minutes from a turbine's first row to the end of the farm's data, even in empty months.
_MONTHS = """
with owed as (
    select
        turbine_id, first_ts, data_until,
        unnest(range(date_trunc('month', first_ts)::timestamp, data_until, interval 1 month)) as month_start
    from turbine_status, farm_facts
),
found as (
    select distinct turbine_id, month, present_rows, usable_rows, off_grid_rows, broken_rows, held_back_rows
    from data_quality
)
select
    owed.turbine_id,
    strftime(month_start, '%Y-%m') as month,
    ceil(epoch(least(month_start + interval 1 month, data_until) - greatest(month_start, first_ts)) / 600) as owed_rows,
    coalesce(columns('(present|usable|off_grid|broken|held_back)_rows'), 0)
from owed left join found on owed.turbine_id = found.turbine_id and strftime(month_start, '%Y-%m') = found.month
order by all
"""
_WITHOUT_DATA = "select turbine_id from turbine_status where first_ts is null order by all"
_FILES = "select * from incoming_files order by path"
_UNCLASSED = """
select
    coalesce(example(message, started_at), min(code)) as text, count(*) as entries,
    sum(count(*)) over () / (select count(*) from alarms) as unclassed_share
from alarms where category = 'unclassed'
group by coalesce(template, message, code) order by entries desc, text limit 20
"""
_LOST = """
select signal, finding, since, list(turbine_id order by turbine_id) as turbines
from sensor_health semi join (from turbine_status where status = 'reporting') using (turbine_id)
where is_current group by all order by since, signal, finding
"""
_BAD_SPELLS = """
select
    turbine_id, signal, since, min(component) as component, max(day) as until, arg_max(finding, day) as finding,
    sum(hours) as hours, arg_max(replaced_by, day) as replaced_by, arg_max(deviation, day) as deviation,
    bool_or(is_current) as is_current, coalesce(sum(hours), 0) < 12 and not bool_or(is_current) as is_short
from sensor_health
group by all
order by is_current desc, until desc, turbine_id, signal, since
"""
_SOURCES = {"neighbours": "other turbines", "parts": "turbine's own temperatures"}
# The rows without a turbine hold the farm's totals.
_FINDINGS = """
with months as (select distinct turbine_id, month, present_rows from data_quality),
counted as (
    select signal, turbine_id, min(month) as first_month, coalesce(sum(columns('_values$|^present_rows$')), 0)
    from data_quality group by signal, turbine_id
),
-- If a column has disappeared from the export, its values count as missing too.
owed as (
    select signal, turbine_id, sum(months.present_rows) as owed_rows
    from counted join months using (turbine_id) where month >= first_month group by all
),
faults as (select turbine_id, signal, count(*) as fault_days from sensor_health group by all),
by_turbine as (
    select * replace (
        missing_values + owed_rows - present_rows as missing_values,
        owed_rows as present_rows,
        coalesce(fault_days, 0) as fault_days
    )
    from counted join owed using (signal, turbine_id) left join faults using (signal, turbine_id)
),
-- A sensor that has shifted gives values that look valid, so its bad days count as well.
weighed as (
    select
        *, greatest(present_rows - valid_values, 144 * fault_days) as bad_rows,
        bad_rows = max(bad_rows) over (partition by signal) as is_worst
    from by_turbine
)
select
    turbine_id, signal, sum(columns('_values$|^present_rows$|^fault_days$')), sum(bad_rows) = 0 as is_clean,
    list(turbine_id order by turbine_id) filter (where is_worst) as worst_turbines
from weighed group by signal, rollup (turbine_id)
order by sum(bad_rows) / sum(present_rows) desc, signal
"""


class SignalQuality:
    """Sensor faults and cleaning results. Each method takes a turbine, or None for the whole farm."""

    def __init__(self, source: Source) -> None:
        warehouse = source.warehouse
        self._catalogue, spells = source.catalogue, warehouse.rows(_BAD_SPELLS)
        self._spells = {None: spells, **grouped(spells, "turbine_id")}
        self._findings = grouped(warehouse.rows(_FINDINGS), "turbine_id")

    def bad_spells(self, turbine: str | None) -> list[Row]:
        """The runs of days with a sensor fault, the latest first."""
        return [
            self._labelled(row) | {"unit": signal_unit(row["signal"], self._catalogue), "treatment": self._treated(row)}
            for row in self._spells.get(turbine, [])
        ]

    def _treated(self, spell: Row) -> str:
        if spell["finding"] == "swapped":
            return "Swapped back"
        if source := spell["replaced_by"]:
            return f"Estimated from the {_SOURCES.get(source) or signal_label(source, self._catalogue)}"
        return {"jumped": "Kept as they are", "absent": "None arrived"}.get(spell["finding"], "Left out")

    def findings(self, turbine: str | None) -> list[Row]:
        """What cleaning found in each signal, worst first."""
        return [self._labelled(row) for row in self._findings.get(turbine, [])]

    def _labelled(self, row: Row) -> Row:
        return {**row, "label": signal_label(row["signal"], self._catalogue)}


class QualityPage:
    def __init__(self, source: Source) -> None:
        page = _page(source.warehouse, source.shared(SignalQuality), source.shared(Measurements))
        self.routes: Routes = {page.path: lambda _: page}


def _page(warehouse: Warehouse, signals: SignalQuality, measurements: Measurements) -> Page:
    months = warehouse.rows(_MONTHS)
    without_data = [row["turbine_id"] for row in warehouse.rows(_WITHOUT_DATA)]
    owed = sum(month["owed_rows"] for month in months)
    values = {
        "figure": _coverage(months, without_data) if months else None,
        "without_data": without_data,
        "usable_share": sum(month["usable_rows"] for month in months) / owed if owed else None,
        "held_back": [month for month in months if month["held_back_rows"]],
        "findings": signals.findings(None),
        "bad_spells": signals.bad_spells(None),
        "too_sparse": measurements.too_sparse,
        "unread": warehouse.rows("select * from unread_columns order by is_new desc, column_name"),
        "refused": refused_files(warehouse),
        "unclassed": warehouse.rows(_UNCLASSED),
        "unexplained": unexplained_alarms(warehouse),
        "how_to_use_rules": HOW_TO_USE,
        "files": warehouse.rows(_FILES),
        "alarm_log": warehouse.rows("select count(*) as days, min(day) as first, max(day) as last from alarm_log_days")[
            0
        ],
    }
    return Page("quality.html", "fleet/quality", values)


def refused_files(warehouse: Warehouse) -> list[Row]:
    return [file for file in warehouse.rows(_FILES) if file["status"] == "refused"]


def lost_signals(warehouse: Warehouse, catalogue: Catalogue) -> list[Row]:
    return [{**row, "label": signal_label(row["signal"], catalogue)} for row in warehouse.rows(_LOST)]


def new_unread_columns(warehouse: Warehouse) -> list[Row]:
    return warehouse.rows("select * from unread_columns where is_new order by column_name")


def _coverage(rows: list[Row], without_data: list[str]) -> Json:
    months, turbines = sorted({row["month"] for row in rows}), sorted([*grouped(rows, "turbine_id"), *without_data])
    share_of = {(row["turbine_id"], row["month"]): round(row["usable_rows"] / row["owed_rows"], 3) for row in rows}
    share_of |= {(turbine, month): 0 for turbine in without_data for month in months}
    height = len(turbines) * (30 if len(turbines) <= 20 else 16)
    heat = {
        "type": "heatmap",
        "x": months,
        "y": [label(turbine) for turbine in turbines],
        "z": [[share_of.get((turbine, month)) for month in months] for turbine in turbines],
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, "#d9822b"], [0.6, "#f6d9a8"], [0.9, "#f3f1e7"], [1, "#dcebf5"]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.1%} usable<extra></extra>",
        **({"texttemplate": "%{z:.0%}", "textfont": {"size": 10, "color": INK}} if len(rows) <= 600 else {}),
    }
    held = [row for row in rows if row["held_back_rows"]]
    crosses = {
        "name": "Held back",
        "x": [row["month"] for row in held],
        "y": [label(row["turbine_id"]) for row in held],
        "mode": "markers",
        "marker": {"symbol": "square-open", "size": 26 if len(turbines) <= 20 else 12, "color": INK},
        "hoverinfo": "name",
    }
    layout = {
        "height": height + 70,
        "margin": {"t": 36, "b": 20},
        "showlegend": False,
        "xaxis": {"type": "category", "side": "top", "showgrid": False, "showline": False, "ticks": ""},
        "yaxis": {
            "type": "category",
            "dtick": 1,
            "ticks": "",
            "range": [len(turbines) - 0.5, -0.5],
            "showgrid": False,
        },
    }
    return {"data": [heat, crosses] if held else [heat], "layout": layout}
