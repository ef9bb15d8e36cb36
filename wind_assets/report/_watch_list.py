"""The watch list as it stands, and the parts that cannot be on it."""

from wind_assets.farm.signals import Catalogue
from wind_assets.report._findings import signal_label
from wind_assets.report._warehouse import Row, Warehouse

_LISTED = """
select watch_list.*, if(status = 'warning', warning_id, null) as warning_id
from watch_list left join fleet_health using (turbine_id, component)
where is_current order by excess_c desc, turbine_id, component
"""
_WITHOUT_PEERS = "select turbine_id from turbine_register qualify count(*) over (partition by type) = 1 order by all"


def watched_parts(warehouse: Warehouse, catalogue: Catalogue) -> list[Row]:
    return [{**row, "label": signal_label(row["signal"], catalogue)} for row in warehouse.rows(_LISTED)]


def without_peers(warehouse: Warehouse) -> list[str]:
    return [row["turbine_id"] for row in warehouse.rows(_WITHOUT_PEERS)]
