"""The outcomes of cases. They come from the journal, and the later steps read them as they read a log."""

import json
from collections import defaultdict

import pandas as pd
import pyarrow as pa

from wind_assets.announce.outcomes import outcomes_in_force
from wind_assets.farm.time import month_of
from wind_assets.pipeline.step import Step
from wind_assets.reference.outcomes import CaseOutcome
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import WHOLE, Lake, empty_frame

_OUTCOMES = pa.schema([
    *((name, pa.string()) for name in ("turbine_id", "outcome", "method", "component", "track")),
    *((name, pa.timestamp("us")) for name in ("raised_at", "applies_from", "closed_at")),
    ("evidence", pa.string()),
])  # fmt: skip
_EVIDENCE = ("signals", "rule", "offsets", "findings")


class Outcomes(Step):
    """What engineers have found: the outcomes of cases that are in force. Notes and assignments are not included."""

    name = "outcomes"

    def is_stale(self) -> bool:
        done, given = self.lake.footer(self.name), outcomes_in_force(self.farm)
        is_same = done is not None and done.inputs == self._fingerprint(given)
        return not (is_same and all(self.lake.footer(self.name, turbine) for turbine in given))

    def build(self) -> None:
        given = outcomes_in_force(self.farm)
        inputs = self._fingerprint(given)
        self.lake.remove(self.name, None, WHOLE)  # it is written last, and marks a finished step
        for turbine in set(self.lake.turbines(self.name)) - given.keys():
            self.lake.remove(self.name, turbine, WHOLE)
        for turbine, outcomes in given.items():
            rows, months = [_as_row(turbine, outcome) for outcome in outcomes], defaultdict(list)
            for row in rows:  # an outcome at midnight counts for the month that ends then
                months[month_of(row["applies_from"] - pd.Timedelta(1, "us"))].append(row)
            notes = {"months": {month: fingerprint(month_outcomes) for month, month_outcomes in months.items()}}
            self.lake.write(self.name, turbine, WHOLE, pd.DataFrame(rows), inputs, _OUTCOMES, notes)
        self.lake.write(self.name, None, WHOLE, empty_frame(_OUTCOMES), inputs, _OUTCOMES)

    def _fingerprint(self, given: dict[str, list[CaseOutcome]]) -> str:
        return fingerprint(self.code_version(), [_as_row(turbine, one) for turbine in given for one in given[turbine]])


def read_outcomes(lake: Lake, turbine: str) -> tuple[CaseOutcome, ...]:
    return tuple(map(_from_row, lake.read(Outcomes.name, turbine).to_dict("records")))


def _as_row(turbine: str, outcome: CaseOutcome) -> dict:
    fields = outcome._asdict()
    evidence = json.dumps({name: fields.pop(name) for name in _EVIDENCE}, sort_keys=True)
    return {"turbine_id": turbine, **fields, "evidence": evidence}


def _from_row(row: dict) -> CaseOutcome:
    fields = {name: None if pd.isna(value) else value for name, value in row.items() if name in CaseOutcome._fields}
    evidence = json.loads(row["evidence"])
    evidence["signals"] = tuple(evidence["signals"])
    evidence["findings"] = {signal: tuple(found) for signal, found in evidence["findings"].items()}
    return CaseOutcome(**(fields | evidence))
