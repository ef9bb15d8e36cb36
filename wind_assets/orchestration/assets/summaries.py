"""What an engineer wants to see on an asset's page: the open warnings, and how a model was fitted."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any
from urllib.parse import quote

import dagster as dg
import pandas as pd

from wind_assets.alerting.kinds import subject_of
from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce.reviews import dismissed_ids, read_reviews
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.wording import page_url
from wind_assets.detectors.facts import validation_loss
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.publishing.fleet import lead_warnings
from wind_assets.pipeline.state.address import pages_url
from wind_assets.pipeline.workspace import Workspace
from wind_assets.reference.sets import USED
from wind_assets.storage.models import Model, load_model_header

_WARNINGS_SHOWN = 100
_HEADER = "| Warning | Review |\n|---|---|"


def open_warnings(scope: FarmScope, workspace: Workspace) -> dict[str, Any]:
    """Metadata that lists the lead method's open warnings, the worst first. Dismissed ones are left out."""
    farm, warnings = workspace.farm, lead_warnings(workspace)
    reviews = read_reviews(farm, warnings).drop_duplicates("warning_id", keep="last").set_index("warning_id")
    standing = warnings[warnings["closed_at"].isna() & ~warnings["warning_id"].isin(dismissed_ids(farm, warnings))]
    rows = sorted(
        standing.to_dict("records"),
        key=lambda row: (SEVERITIES.index(row["current_severity"]), row["latest_limit_ratio"]),
        reverse=True,
    )
    lines, link_to = [_HEADER], page_links(scope, workspace)
    for row in rows[:_WARNINGS_SHOWN]:
        warning_id, subject = (
            row["warning_id"],
            as_markdown_text(f"{row['turbine_id']} {subject_of(row, workspace.config.catalogue)}"),
        )
        url = link_to("warnings", warning_id)
        actions = [_launch_link(scope, job, warning_id) for job in ("acknowledge", "dismiss")]
        if reviews["status"].get(warning_id) == "acknowledged":
            note = reviews["note"][warning_id]
            actions[0] = as_markdown_text("Acknowledged" + (f": {note}" if pd.notna(note) else ""))
        finding = as_markdown_text(row["summary"].partition(". ")[0])
        heading = f"[{subject}](<{url}>)"
        standing_since = f"**{row['current_severity'].upper()} {heading}**, since {row['raised_at']:%Y-%m-%d}"
        lines.append(f"| {standing_since}. When raised: {finding}. `{warning_id}` | {' '.join(actions)} |")
    notes = ["Simulated data."] * workspace.config.simulated
    notes += [f"{len(rows) - _WARNINGS_SHOWN} more are in the report."] * (len(rows) > _WARNINGS_SHOWN)
    table = "\n".join(lines) if rows else "None. `warehouse/fleet_health` says which parts could be judged."
    return {"open_warnings": dg.MetadataValue.md("\n\n".join([table, *notes])), "open_warning_count": len(rows)}


def page_links(scope: FarmScope, workspace: Workspace) -> Callable[..., str]:
    """A function that gives a page's URL, in the workbench or under `report_url`. Call it as `("warnings", id)`."""
    settings = workspace.config.section("notify", NotifySettings)
    if not (settings.report_url or "").lower().startswith("http"):  # browsers block a link from a website to a file
        settings = settings.model_copy(update={"report_url": pages_url(scope.home, scope.farm)})
    return lambda *page: str(page_url(settings, *page))


def _launch_link(scope: FarmScope, job: str, warning_id: str) -> str:
    """A link to the job's launchpad, filled in. `/guess` finds the code location, whose name a run cannot know."""
    config = quote(f'warning_id: "{warning_id}"\nnote: ""\nby: ""\n')
    return f"[{job.capitalize()}](/guess/{scope.name(job)}/playground/setup?config={config})"


def as_markdown_text(text: str) -> str:
    """Escape text from users' files, so that Markdown shows it literally."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))


def model_describer(farm: Farm) -> Callable[[dict[str, Any]], dict[str, Any]]:
    """A function that turns a month's model record into metadata."""

    @cache
    def of_file(path: str) -> dict[str, Any]:
        model = load_model_header(farm.root / path)
        used = [entry["rows"] for entry in model.reference if entry["reason"] == USED]
        return {
            "reference_rows": max(used, default=None),
            "reference": dg.MetadataValue.json(model.reference),
            "loss": _loss(model),
        }

    return lambda record: record | (of_file(record["path"]) if record.get("path") else {})


def _loss(model: Model) -> float | None:
    if isinstance(loss := model.facts.get("loss"), int | float):
        return float(loss)
    with suppress(AttributeError, KeyError, TypeError, ValueError):  # a plug-in method may store its losses in any form
        return validation_loss(model)
    return None
