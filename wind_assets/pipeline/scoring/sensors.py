"""The sensor health step, between cleaning and the methods."""

from functools import cache, cached_property

import pandas as pd
import pyarrow as pa

from wind_assets.farm.time import add_months
from wind_assets.pipeline.scoring.monthly import MonthlyStep, Outcome
from wind_assets.pipeline.scoring.scada import ScadaClean, ScadaRaw
from wind_assets.pipeline.workspace import Workspace
from wind_assets.reference.history import History
from wind_assets.sensors.health import SENSOR_HEALTH, SUBSTITUTES, VERSION, check_month
from wind_assets.sensors.memory import Memory
from wind_assets.sensors.month import SHARED_SIGNALS, Neighbours
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.stamps import Stamp

_MEMORY = pa.schema([("memory", pa.string())])


class SensorHealth(MonthlyStep):
    """Each sensor against the other turbines, its partners and physics: the bad days, and what stands in for them."""

    table = "sensor_health"
    reads = ("incoming_files", "scada_raw", "scada_clean", "work_orders")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._neighbours, self._farm_content = cache(self._read_neighbours), cache(self._content_of_all)

    @cached_property
    def recipe(self) -> str:
        return fingerprint(VERSION, dict(self.workspace.config.catalogue))

    def update(self, last_months: dict[str, str] | None = None) -> dict[tuple[str, str], Outcome]:
        """A run may cover only some turbines, so the others are cleaned first."""
        last = max(last_months.values(), default=None) if last_months is not None else None
        for step in (ScadaRaw, ScadaClean):
            step(self.workspace).update(dict.fromkeys(self.workspace.months, last) if last else last_months)
        self._neighbours.cache_clear()
        self._farm_content.cache_clear()
        return super().update(last_months)

    def inputs(self, turbine: str, month: str) -> str:
        return fingerprint(
            self.recipe,
            self._farm_content(month),
            self.lake.contents("sensor_memory", turbine, [add_months(month, -1)]),
            self.workspace.logs_before(turbine, add_months(month, 1), with_alarms=False),
        )

    def is_fresh(self, turbine: str, month: str, inputs: str) -> bool:
        stamps = (
            self.lake.stamp(table, turbine, month) for table in (self.table, "sensor_substitutes", "sensor_memory")
        )
        return all(stamp is not None and stamp.inputs == inputs for stamp in stamps)

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        before = self.lake.read("sensor_memory", turbine, [add_months(month, -1)])
        memory = Memory.model_validate_json(before["memory"].item()) if len(before) else Memory()
        rows, orders = self.lake.read("scada_clean", turbine, [month]), self.lake.read("work_orders", turbine)
        history = History.from_clean(turbine, rows, work_orders=orders)
        checked = check_month(history, month, self._neighbours(month), memory, self.workspace.config.catalogue)
        kept = pd.DataFrame({"memory": [checked.memory.model_dump_json()]})
        self.lake.write("sensor_memory", turbine, month, kept, inputs, _MEMORY)
        self.lake.write("sensor_substitutes", turbine, month, checked.substitutes.to_pandas(), inputs, SUBSTITUTES)
        return self.lake.write(self.table, turbine, month, checked.findings.to_pandas(), inputs, SENSOR_HEALTH)

    def _content_of_all(self, month: str) -> str:
        turbines = self.workspace.months
        return fingerprint([(turbine, self.lake.contents("scada_clean", turbine, [month])) for turbine in turbines])

    def _read_neighbours(self, month: str) -> Neighbours:
        columns = ["ts", "is_usable", *SHARED_SIGNALS]
        read = (self.lake.read("scada_clean", turbine, [month], columns) for turbine in self.workspace.months)
        return Neighbours.of(month, (rows[rows["is_usable"]].set_index("ts") for rows in read if len(rows)))
