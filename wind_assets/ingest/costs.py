"""A table of what each component costs to replace, repair and inspect, such as EDP's `costs.csv`."""

from pathlib import Path

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.config import Costs, FarmConfig
from wind_assets.ingest._classing.logs import component_named
from wind_assets.ingest._headers import Header, listing, plain, split_unit
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Table, as_text
from wind_assets.ingest._parsing.numbers import NumberReader
from wind_assets.ingest._refusal import Refusal, naming, shown
from wind_assets.ingest._settings.reader_config import reader_config_for
from wind_assets.ingest._settings.sections import ScadaSettings, WorkOrderSettings


def read_costs(path: Path) -> dict[str, Costs]:
    """The costs by component, from the columns Component, Replacement, Repair and Inspection, in euros."""
    for table in tables_in(path, str(path), reader_config_for(FarmConfig(), WorkOrderSettings)):
        with naming(table.name):
            return _costs(table)
    return {}


def _costs(table: Table) -> dict[str, Costs]:
    header = Header([plain(split_unit(name)[0]).removesuffix("s").removesuffix("cost") for name in table.header])
    found = [header.find([name]) for name in ("component", *Costs.model_fields)]
    if None in found:
        needed = "Component, Replacement_Cost, Repair_Cost and Inspection_Cost"
        raise Refusal(f"needs the columns {needed}, but has {listing(table.header)}.", table.header_line)
    first, *prices = (position for position in found if position is not None)
    numbers = NumberReader(table, ScadaSettings(), advice="Write it without thousands marks or a currency sign.")
    costs: dict[str, Costs] = {}
    for batch in table.rows([first, *prices], first):
        amounts = numbers.read(batch, prices)
        for row, name in enumerate(as_text(batch.columns[first]).to_pylist()):
            component, line = component_named(name or ""), int(batch.lines[row])
            row_prices = [float(amounts[position][row]) for position in prices]
            if component is None:
                raise Refusal(f"{shown(name or '')} is not one of the components {', '.join(COMPONENTS)}.", line)
            if component in costs:
                raise Refusal(f"{component} is listed twice.", line)
            if not all(0 <= amount < float("inf") for amount in row_prices):
                raise Refusal(f"a cost of {component} is missing or negative.", line)
            costs[component] = Costs(**dict(zip(Costs.model_fields, row_prices, strict=True)))
    return costs
