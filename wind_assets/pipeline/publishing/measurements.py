"""Judges the occasional measurements, and finds the SCADA signals that are too sparse to be judged."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wind_assets.detectors.fleet_nbm.parts import LEAST_HOURS
from wind_assets.detectors.measurements.days import DAY, SCADA_SIGNALS
from wind_assets.detectors.measurements.judge import MEASUREMENT_INDICATORS, judge_fleet, score_turbine
from wind_assets.detectors.measurements.signals import Watched
from wind_assets.pipeline.histories import with_cases
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.timeline import data_until
from wind_assets.reference.history import History
from wind_assets.sensors.month import ROWS_PER_HOUR
from wind_assets.storage.lake import WHOLE, conform
from wind_assets.warehouse.sources import SPARSE_SIGNALS

_SPARSE = "sparse_signals"
_LEAST_DAILY_VALUES = LEAST_HOURS * ROWS_PER_HOUR
_NOT_SIGNALS = ("turbine_id", "ts", "operating_state", "is_usable", "reasons")


class MeasurementIndicators(Step):
    """Each vibration trend and oil result against the turbine's own baseline and against the other turbines."""

    name = "measurement_indicators"
    reads = ("measurements", "scada_clean", "work_orders", "outcomes", "turbine_register")
    settings = ("signals",)

    def is_stale(self) -> bool:
        """Staleness is read from the table of sparse signals, which is written last."""
        done = self.lake.footer(_SPARSE)
        if done is None or done.inputs != self.inputs():
            return True
        return not all(self.lake.footer(self.name, turbine) for turbine in self._measured_turbines())

    def build(self) -> None:
        inputs, turbines = self.inputs(), self._measured_turbines()
        self.lake.remove(_SPARSE, None, WHOLE)
        for turbine in set(self.lake.turbines(self.name)) - set(turbines):
            self.lake.remove(self.name, turbine, WHOLE)
        if turbines:
            register = self.lake.read("turbine_register")
            types = dict(zip(register["turbine_id"], register["type"], strict=True))
            scores = list(self.options.pool.map(self._score, turbines))
            rows = judge_fleet(scores, types, self.workspace.config.catalogue)
            for turbine in turbines:
                turbine_rows = rows[rows["turbine_id"] == turbine]
                self.lake.write(self.name, turbine, WHOLE, turbine_rows, inputs, MEASUREMENT_INDICATORS)
        sparse = pd.DataFrame([row for turbine in self.workspace.months for row in self._sparse_signals(turbine)])
        self.lake.write(_SPARSE, None, WHOLE, conform(sparse, SPARSE_SIGNALS), inputs, SPARSE_SIGNALS)

    def _measured_turbines(self) -> list[str]:
        return [turbine for turbine in self.workspace.months if self.lake.footer("measurements", turbine)]

    def _score(self, turbine: str) -> pd.DataFrame:
        readings, until = self.lake.read("measurements", turbine), data_until(self.workspace)
        if until is not None and until != until.floor("D") and readings["ts"].max() < until.floor("D") + DAY:
            readings = readings[readings["ts"] < until.floor("D")]  # that day is not over
        scada = self.lake.read("scada_clean", turbine, columns=[*_NOT_SIGNALS, *SCADA_SIGNALS])
        history = History.from_clean(turbine, scada, work_orders=self.lake.read("work_orders", turbine))
        return score_turbine(readings, with_cases(self.workspace, history), self.workspace.config.catalogue)

    def _sparse_signals(self, turbine: str) -> Iterator[dict[str, Any]]:
        """Yield the monitored signals that, on most days with readings, have too few values for the day to be
        judged.
        """
        catalogue = self.workspace.config.catalogue
        counts = self.lake.read("data_quality", turbine, columns=["signal", "valid_values"])
        most = counts.groupby("signal")["valid_values"].max() if len(counts) else pd.Series()
        few = [name for name in most.index[most.between(1, 31 * _LEAST_DAILY_VALUES)] if Watched.of(name, catalogue)]
        rows = self.lake.read("scada_clean", turbine, columns=["ts", *few]) if few else pd.DataFrame()
        for name in few:
            values = rows.set_index("ts")[name].dropna()
            if values.groupby(pd.DatetimeIndex(values.index).floor("D")).size().median() < _LEAST_DAILY_VALUES:
                facts = catalogue[name].model_dump(include={"component", "label", "unit"})
                latest = {"readings": len(values), "last_at": values.index[-1], "last_value": values.iloc[-1]}
                yield {"turbine_id": turbine, "signal": name, **facts, **latest}
