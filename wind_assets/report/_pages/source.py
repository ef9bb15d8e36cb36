"""What all pages of a farm are made from."""

from collections.abc import Callable
from typing import TypeVar

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import Catalogue, standard_catalogue
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import read_warnings
from wind_assets.report._html import Page
from wind_assets.report._once import Once
from wind_assets.report._warehouse import Row, Warehouse

Routes = dict[str, Callable[[list[Row]], Page]]
"""By path, the function that makes the page from the farm's warnings."""
_T = TypeVar("_T")


class Source:
    def __init__(self, farm: Farm, warehouse: Warehouse) -> None:
        self.farm, self.warehouse, self.catalogue = farm, warehouse, _catalogue(farm)
        self._once = Once()

    @property
    def warnings(self) -> list[Row]:
        return self._once(read_warnings, lambda: read_warnings(self.warehouse, self.catalogue))

    def shared(self, read: Callable[["Source"], _T]) -> _T:
        """The result of `read(self)`, computed once for all pages."""
        return self._once(read, lambda: read(self))


def _catalogue(farm: Farm) -> Catalogue:
    """The farm's signals, or the built-in ones if its settings are invalid, so that its last results still show."""
    try:
        return apply_profile(farm.config).catalogue
    except ConfigError:
        return standard_catalogue()
