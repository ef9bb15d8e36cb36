"""Tells from file sizes and times alone that a farm is as it was when a plan last found nothing to do."""

from collections.abc import Sequence

from wind_assets.detectors.registry import detector_class
from wind_assets.pipeline import plan
from wind_assets.pipeline.publishing.facts import FarmFacts
from wind_assets.pipeline.state.failures import failed_methods
from wind_assets.pipeline.state.integrity import Listing, just_listed, listing, stored_files
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.build import warehouse_state
from wind_assets.warehouse.project import dbt_project_version

_NOTE = "up_to_date"


def is_unchanged(workspace: Workspace, methods: Sequence[str]) -> bool:
    """Of all the steps, only `FarmFacts` goes stale by the clock."""
    noted = read_note(workspace.farm, _NOTE) or {}
    if noted.get("incoming") != _incoming(workspace):  # the usual change, and the quickest to see
        return False
    rest = _rest(workspace, methods, stored_files(workspace.farm))
    return noted.get("rest") == rest and not FarmFacts(workspace).is_stale()


def note_if_up_to_date(workspace: Workspace, methods: Sequence[str]) -> bool:
    # Before the plan, so that a change in between is not missed.
    stored = stored_files(workspace.farm)
    state = {"incoming": _incoming(workspace), "rest": _rest(workspace, methods, stored)}
    with just_listed(stored):
        is_pending = plan.pending_ingest(workspace) or plan.pending_scoring(workspace, methods)
    if is_pending or plan.pending_publishing(workspace) or failed_methods(workspace.farm):
        return False
    write_note(workspace.farm, _NOTE, state)
    return True


def _incoming(workspace: Workspace) -> str:
    return fingerprint(listing(workspace.farm.root, workspace.farm.incoming))


def _rest(workspace: Workspace, methods: Sequence[str], stored: Listing) -> str:
    farm = workspace.farm
    files = stored | listing(farm.root, farm.reports, farm.journal)
    recipes = [step.recipe for step in plan.monthly_steps(workspace, methods)]
    versions = [detector_class(method).version for method in workspace.methods_with_results()]
    return fingerprint(files, warehouse_state(farm), workspace.config, recipes, versions, dbt_project_version())
