"""When a turbine's parts were repaired."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.farm.logs import repairs


class Repairs(NamedTuple):
    components: np.ndarray
    moments: np.ndarray

    @classmethod
    def of(cls, work_orders: pd.DataFrame) -> Self:
        if not len(work_orders):
            return cls(np.empty(0, object), np.empty(0, "datetime64[us]"))
        orders = repairs(work_orders)
        return cls(orders["component"].to_numpy(object, na_value=""), orders["started_at"].to_numpy("datetime64[us]"))
