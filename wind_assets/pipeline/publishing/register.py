"""The turbine register: each turbine's rating, type and commissioning date, as given or as its data shows them."""

from typing import Any

import pandas as pd

from wind_assets.farm._register import RegisterEntry, infer_types
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import progress
from wind_assets.quality.rating import Shown
from wind_assets.quality.settings import QualitySettings
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import WHOLE
from wind_assets.warehouse.sources import TURBINE_REGISTER


class TurbineRegister(Step):
    """Each turbine's rating, type and commissioning date: from farm.toml, or else as its data shows them."""

    name = "turbine_register"
    reads = ("scada_clean",)

    def is_stale(self) -> bool:
        stamp = self.lake.stamp(self.name)
        return stamp is None or stamp.inputs != fingerprint(self._rows(), self._strangers())

    def build(self) -> None:
        for turbine in self._strangers():
            progress.warning("farm.toml has settings for turbine %r, which has no SCADA data. Check its name.", turbine)
        rows = pd.DataFrame(self._rows(), columns=TURBINE_REGISTER.names).astype({"commissioned_at": "datetime64[us]"})
        self.lake.write(self.name, None, WHOLE, rows, fingerprint(self._rows(), self._strangers()), TURBINE_REGISTER)

    def _strangers(self) -> list[str]:
        config = self.workspace.config
        named = {
            *config.turbine,
            *(period.turbine for period in config.section("quality", QualitySettings).bad_periods),
        }
        return sorted(name for name in named - self.workspace.months.keys() if name and self.workspace.months)

    def _rows(self) -> list[dict[str, Any]]:
        config, rows = self.workspace.config, dict[str, dict[str, Any]]()
        entries = {turbine: config.turbine.get(turbine, RegisterEntry()) for turbine in self.workspace.months}
        for turbine, entry in entries.items():
            stamp = self.lake.stamp("scada_clean", turbine, self.workspace.months[turbine][-1])
            notes = stamp.notes if stamp else {}
            rating = Shown(*notes.get("shown", ())).rating(entry.rated_power_kw, config.rated_power_kw)
            rows[turbine] = {
                "turbine_id": turbine,
                "rated_power_kw": rating,
                "commissioned_at": str(entry.commissioned) if entry.commissioned else notes.get("first_production"),
                "is_rating_inferred": rating is None or rating != (entry.rated_power_kw or config.rated_power_kw),
                "is_type_inferred": entry.type is None,
                "is_commissioning_inferred": entry.commissioned is None,
            }
        ratings = {turbine: row["rated_power_kw"] for turbine, row in rows.items()}
        types = infer_types(ratings, {turbine: entry.type for turbine, entry in entries.items()})
        return [{**row, "type": types[turbine]} for turbine, row in rows.items()]
