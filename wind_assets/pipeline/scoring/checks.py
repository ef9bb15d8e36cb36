"""The Great Expectations suites over all stored months of `scada_clean`. Only new and changed months are read."""

import pandas as pd

from wind_assets import __version__
from wind_assets.pipeline.scoring.scada import ScadaClean
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.quality.suites import CHECKS, CheckResult, Finding, validate
from wind_assets.storage.fingerprint import fingerprint

_NOTE = "scada_checks"


def check_scada(step: ScadaClean) -> dict[str, CheckResult]:
    """A result for each of `CHECKS`."""
    lake = step.lake
    with lock(step.farm, _NOTE):
        stored = {
            fingerprint(__version__, turbine, month, footer.inputs): (turbine, month)
            for turbine, months in step.workspace.months.items()
            for month in months
            if (footer := lake.footer(step.name, turbine, month)) and footer.rows
        }
        known = {key: findings for key, findings in (read_note(step.farm, _NOTE) or {}).items() if key in stored}
        if new := {partition: key for key, partition in stored.items() if key not in known}:
            counts = pd.concat(lake.read("data_quality", turbine, [month]) for turbine, month in new)
            rows = (lake.read(step.name, turbine, [month]) for turbine, month in new)
            known |= {key: [] for key in new.values()}
            for name, result in validate(counts, rows, step.workspace.config).items():
                for finding in result.findings:
                    known[new[finding.turbine, finding.month]].append([name, *finding])
        write_note(step.farm, _NOTE, known)
    found = [finding for key in stored for finding in known[key]]
    return {
        name: CheckResult(name, len(stored), tuple(Finding(*rest) for check, *rest in found if check == name))
        for name in CHECKS
    }
