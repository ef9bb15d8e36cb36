"""The asset checks that are not dbt tests. Each result stands for the whole asset, and none blocks a run."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from wind_assets.orchestration.assets.summaries import as_markdown_text
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.publishing.fleet import Evaluation
from wind_assets.pipeline.scoring.checks import check_scada
from wind_assets.pipeline.scoring.scada import ScadaClean
from wind_assets.pipeline.state.failures import failed_methods
from wind_assets.pipeline.step import Step
from wind_assets.quality import suites

CHECKS = {
    IncomingFiles.name: {
        "files_are_readable": "No file was refused. A refused file does not stop the others from loading."
    },
    ScadaClean.name: suites.CHECKS,
    Evaluation.name: {
        "every_method_got_through": "No method failed in `indicators`, `warnings` or `evaluation`.",
    },
}
"""By asset and name, what each check expects."""
_ROWS_SHOWN = 100


def evaluate_checks(scope: FarmScope, step: Step) -> Iterator[dg.AssetCheckEvaluation]:
    def result(name: str, passed: bool, severity: str = "WARN", **metadata: Any) -> dg.AssetCheckEvaluation:
        return dg.AssetCheckEvaluation(
            scope.key(step.name), name, passed, metadata, severity=dg.AssetCheckSeverity(severity)
        )

    if isinstance(step, IncomingFiles):
        problems = step.problems()
        yield result("files_are_readable", not problems, "ERROR", refused=dg.MetadataValue.json(problems))
    elif isinstance(step, Evaluation):
        failed = failed_methods(step.farm)
        yield result("every_method_got_through", not failed, failed=dg.MetadataValue.json(failed))
    elif isinstance(step, ScadaClean):
        for name, outcome in check_scada(step).items():
            counts: dict[str, Any] = {
                "turbine_months": outcome.examined,
                "failing_turbine_months": len(outcome.failing),
            }
            yield result(name, outcome.passed, **counts, failing=_table(outcome))


def _table(outcome: suites.CheckResult) -> dg.MarkdownMetadataValue:
    """The check's findings as a Markdown table, the latest months first."""
    findings = sorted(outcome.findings, key=lambda finding: finding.month, reverse=True)
    is_share = all(finding.value.endswith("%") for finding in findings)
    lines = [f"| turbine | month | signal | {'share' if is_share else 'value'} | limit |", "|---" * 5 + "|"]
    for turbine, month, signal, value, limit in findings[:_ROWS_SHOWN]:
        lines.append(
            f"| {as_markdown_text(turbine)} | {month} | {signal or ''} | {value.replace('|', ' ')} | {limit} |"
        )
    lines += [f"\nAnd {len(findings) - _ROWS_SHOWN} more."] * (len(findings) > _ROWS_SHOWN)
    return dg.MetadataValue.md("\n".join(lines) if findings else "None.")
