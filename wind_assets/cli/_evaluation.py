"""The text of `wind-assets evaluate`. Recall always stands beside false warnings and chance."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from wind_assets.cli._summary import printable
from wind_assets.detectors.titles import titled_method
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.publishing.fleet import Evaluation, published_methods
from wind_assets.pipeline.workspace import Workspace

_FIGURES = {
    "failures": ("failures", ".0f"),
    "anticipated": ("anticipated", ".0f"),
    "anticipated_by_chance": ("by chance", ".1f"),
    "p_value": ("p", ".4f"),
    "median_lead_days": ("days of warning", ".0f"),
    "false_per_turbine_year": ("false/turbine-year", ".2f"),
    "other_per_turbine_year": ("other/turbine-year", ".2f"),
    "warnings_per_turbine_year": ("all/turbine-year", ".2f"),
    "scored_share": ("months scored", ".0%"),
    "saved_eur": ("EUR saved against no warnings", ",.0f"),
}
_KEY = """\
anticipated:  failures that had a warning on their component 2 to 60 days before
by chance:    how many the same warnings anticipate on average when moved to random times
p:            the share of those random tries that do as well; above 0.05, the result may be luck
false:        warnings that no failure followed
other:        warnings on components that the work orders never name, so they cannot be checked"""


def evaluation_text(farm: Farm, methods: Sequence[str] | None, period: dict[str, date]) -> str:
    workspace = Workspace(farm)
    methods = [method for method in published_methods(workspace) if methods is None or method in methods]
    if not methods:
        return f"Nothing to evaluate: there is no SCADA data in {farm.incoming / 'scada'}."
    by_method = [_tables(workspace, method, period) for method in methods]
    summary = pd.concat(tables["evaluation"] for tables in by_method)
    simulated = " (simulated data)" if workspace.config.simulated else ""
    parts = [f"{workspace.config.name}{simulated}, walk-forward{_period(summary)}", _figures(summary, "method")]
    if summary["anticipated_by_chance"].notna().any():
        parts.append(_KEY)
    parts.append("Methods: " + ", ".join(map(titled_method, methods)))
    for note, rows in summary.groupby("note"):
        parts.append(f"{', '.join(rows['method'])}: {note}")
    if len(failures := pd.concat(tables["evaluation_failures"] for tables in by_method)):
        parts += ["Each failure, with the days of warning:", _failures(failures, methods)]
    if len(curve := by_method[0]["evaluation_curve"]):
        curve = curve.assign(savings_without_warnings_eur=summary["savings_without_warnings_eur"].iloc[0])
        parts += [
            f"{methods[0]} with each warning limit multiplied by the threshold scale:",
            _figures(curve, "threshold_scale"),
        ]
    return "\n\n".join(parts)


def _tables(workspace: Workspace, method: str, period: dict[str, date]) -> dict[str, pd.DataFrame]:
    if not period:
        return {table: workspace.lake.read(table, None, [method]) for table in SCHEMAS}
    config = workspace.config.model_copy(update={"evaluation": workspace.config.evaluation | period})
    return Evaluation(workspace.farm).tables(method, config)


def _period(summary: pd.DataFrame) -> str:
    first = summary.iloc[0]
    if pd.isna(first["period_start"]):
        return ""
    text = f", {first['period_start']:%Y-%m-%d} to {first['period_end']:%Y-%m-%d}"
    behind = summary.loc[summary["period_end"] < first["period_end"], "method"]
    caveat = f"\nNot run on the latest data, so judged for less time: {', '.join(behind)}." if len(behind) else ""
    return f"{text}: {first['turbine_years']:.1f} turbine-years{caveat}"


def _figures(rows: pd.DataFrame, key: str) -> str:
    rows = rows.assign(saved_eur=rows["savings_eur"] - rows["savings_without_warnings_eur"])
    columns = {
        title: [format(value, spec) if pd.notna(value) else "-" for value in rows[name]]
        for name, (title, spec) in _FIGURES.items()
        if name in rows and rows[name].notna().any()
    }
    return pd.DataFrame({key.replace("_", " "): rows[key].to_list(), **columns}).to_string(index=False)


def _failures(failures: pd.DataFrame, methods: list[str]) -> str:
    leads = failures.assign(
        turbine=failures["turbine_id"].map(printable),
        lead=failures["lead_days"].map(lambda days: "missed" if pd.isna(days) else f"{days:.0f}"),
    )
    wide = leads.pivot_table("lead", ["failed_at", "turbine", "component"], "method", "first").reindex(columns=methods)
    return wide.fillna("-").rename_axis(columns=None).reset_index().to_string(index=False)
