"""The sensor health step, between cleaning and the methods."""

from collections.abc import Callable
from functools import cache, cached_property

import pandas as pd
import pyarrow as pa

from wind_assets.farm.directions import HEADING
from wind_assets.farm.time import add_months
from wind_assets.pipeline.histories import with_cases
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.reference.history import History
from wind_assets.sensors.health import SENSOR_HEALTH, SUBSTITUTES, VERSION, check_month
from wind_assets.sensors.memory import Memory
from wind_assets.sensors.month import SHARED_SIGNALS, FarmMedians

_MEMORY = pa.schema([("memory", pa.string())])


class SensorHealth(MonthlyStep):
    """The days on which a sensor read wrongly, and substitutes for its readings.

    Each sensor is checked against other turbines, related sensors and physical limits.
    """

    name = "sensor_health"
    reads = ("scada_clean", "work_orders", "outcomes")
    settings = ("signals",)
    version = VERSION
    reads_previous_month = reads_all_turbines = True

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        before = self.lake.read("sensor_memory", turbine, [add_months(month, -1)])
        memory = Memory.model_validate_json(before["memory"].item()) if len(before) else Memory()
        rows, orders = self.lake.read("scada_clean", turbine, [month]), self.lake.read("work_orders", turbine)
        history = with_cases(self.workspace, History.from_clean(turbine, rows, work_orders=orders))
        checked = check_month(history, month, self._farm_medians(month), memory, self.workspace.config.catalogue)
        kept = pd.DataFrame({"memory": [checked.memory.model_dump_json()]})
        self.lake.write("sensor_memory", turbine, month, kept, inputs, _MEMORY)
        self.lake.write("sensor_substitutes", turbine, month, checked.substitutes.to_pandas(), inputs, SUBSTITUTES)
        self.lake.write(self.name, turbine, month, checked.findings.to_pandas(), inputs, SENSOR_HEALTH)

    @cached_property
    def _farm_medians(self) -> Callable[[str], FarmMedians]:
        return cache(self._read_medians)

    def _read_medians(self, month: str) -> FarmMedians:
        columns = ["ts", "is_usable", "operating_state", HEADING, *SHARED_SIGNALS]
        read = {turbine: self.lake.read("scada_clean", turbine, [month], columns) for turbine in self.workspace.months}
        scadas = {turbine: rows[rows["is_usable"]].set_index("ts") for turbine, rows in read.items() if len(rows)}
        return FarmMedians.of(month, scadas.values(), scadas)
