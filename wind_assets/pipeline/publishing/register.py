"""The turbine register: each turbine's rating, type and commissioning date, as given or as its data shows them."""

from typing import Any

import pandas as pd

from wind_assets.farm.progress import progress
from wind_assets.farm.register import RegisterEntry, infer_types
from wind_assets.pipeline.publishing.facts import SmallTable
from wind_assets.quality.rating import Shown
from wind_assets.quality.settings import QualitySettings
from wind_assets.warehouse.sources import TURBINE_REGISTER


class TurbineRegister(SmallTable):
    """Each turbine's rating, type and commissioning date: from farm.toml, or else as its data shows them."""

    name = "turbine_register"
    reads = ("scada_clean",)
    settings = ("turbine", "rated_power_kw", "quality")
    schema = TURBINE_REGISTER

    def rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows(), columns=self.schema.names).astype({"commissioned_at": "datetime64[us]"})

    def build(self) -> None:
        for turbine in self._unknown_turbines():
            progress.warning("farm.toml has settings for turbine %r, which has no SCADA data. Check its name.", turbine)
        super().build()

    def _unknown_turbines(self) -> list[str]:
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
            footer = self.lake.footer("scada_clean", turbine, self.workspace.months[turbine][-1])
            notes = footer.notes if footer else {}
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
