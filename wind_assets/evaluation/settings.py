"""`[evaluation]` in farm.toml."""

from datetime import date
from typing import Annotated, Self

import pandas as pd
from pydantic import Field, model_validator

from wind_assets.farm.components import Component
from wind_assets.farm.settings import Settings
from wind_assets.farm.time import add_months, month_of, month_start


class EvaluationSettings(Settings):
    """What is judged. The rule itself is fixed, so that figures compare between farms and methods."""

    start: date | None = None
    """The first day to evaluate. Set `start` and `end` if the work orders cover less time than the SCADA data."""
    end: date | None = None
    """The first day that is no longer evaluated."""
    warm_up_months: int = Field(default=3, ge=0, le=120)
    """The first months of data are left out, because the models are still young. It has no effect if `start` is set."""
    components: tuple[Component, ...] | None = None
    """The components to evaluate. If it is not set, they are those that the work orders name."""
    threshold_scales: tuple[Annotated[float, Field(gt=0)], ...] = (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3)
    """The evaluation is repeated with every limit multiplied by each of these factors. The results are in the table
    `evaluation_curve`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start >= self.end:
            raise ValueError("start must come before end")
        return self

    def period(self, data_from: pd.Timestamp, data_until: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The period to judge.

        It ends with the data, since time without data would lower the rate of false warnings.
        """
        end = min(pd.Timestamp(self.end), data_until) if self.end else data_until
        first_month = month_of(data_from)
        if self.start:
            return max(pd.Timestamp(self.start), month_start(first_month)), end
        start = month_start(add_months(first_month, self.warm_up_months))
        if start >= end:
            # A farm too young for the warm-up is judged from the first month that can have a model.
            start = month_start(add_months(first_month, min(1, self.warm_up_months)))
        return start, end
