"""The list of all warnings, and a page of evidence for each."""

from collections.abc import Iterator
from datetime import datetime

from wind_assets.farm.signals import Catalogue
from wind_assets.report._evidence import Evidence, EvidenceReader
from wind_assets.report._evidence_plot import evidence_figure
from wind_assets.report._findings import signal_label
from wind_assets.report._html import Page, page_path
from wind_assets.report._warehouse import Row, Warehouse, grouped


def warning_pages(warehouse: Warehouse, warnings: list[Row], catalogue: Catalogue) -> Iterator[Page]:
    reader = EvidenceReader(warehouse, catalogue)
    for turbine, own in grouped(warnings, "turbine_id").items():
        evidence_of, on_component = reader.read(turbine), grouped(own, "component")
        for warning in own:
            evidence, related = evidence_of[warning["warning_id"]], on_component[warning["component"]]
            signals = warning["signals"].split(", ") if warning["signals"] else []
            values = {
                "warning": warning,
                "evidence": evidence,
                "figure": evidence_figure(warning, evidence, catalogue),
                "signals": [signal_label(name, catalogue) for name in signals],
                "opinions": [
                    _opinion(method, warning, related, evidence)
                    for method in reader.methods
                    if method != warning["method"]
                ],
                "earlier": [
                    other
                    for other in related
                    if other["method"] == warning["method"] and other["raised_at"] < warning["raised_at"]
                ],
            }
            yield Page(page_path("warnings", warning["warning_id"]), "warning", values)
    yield Page("warnings.html", "warnings", {"warnings": warnings, "methods": reader.methods})


def _opinion(method: str, warning: Row, related: list[Row], evidence: Evidence) -> Row:
    """What another method made of the same component at the time. Silence counts only if it was looking."""
    overlapping = [
        other
        for other in related
        if other["method"] == method
        and other["raised_at"] <= (warning["closed_at"] or datetime.max)
        and warning["raised_at"] <= (other["closed_at"] or datetime.max)
    ]
    return {
        "method": method,
        "agrees": method in (warning["agreeing_methods"] or "").split(", "),
        "warning": overlapping[0] if overlapping else None,
        "was_scoring": method in evidence.scoring_methods,
    }
