"""What a method must provide. Its assets, tables, warnings and evaluation follow from this.

    fit      one turbine, earlier months           -> a model
    score    one turbine, one month                -> scores
    compare  all turbines, one month (optional)    -> scores with what the peers did
    chart    one turbine, all its time (optional)  -> indicators

In scores and indicators, `ts` is when the value became known: the end of its day or window. No row may
depend on anything at or after its `ts`. A row that has a component and `value > threshold` asks for a warning.

The history that a method gets has been through the sensor checks, which judge whole days.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import pandas as pd
import pyarrow as pa
from pydantic import Field

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.settings import Settings
from wind_assets.farm.signals import Catalogue, standard_catalogue
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

INDICATORS = pa.schema([
    ("ts", pa.timestamp("us")),
    ("name", pa.string()),  # unique within a turbine and ts
    ("value", pa.float64()),  # larger is worse
    ("threshold", pa.float64()),  # positive, so that value / threshold compares; null if there is no limit
    ("component", pa.string()),  # null for an indicator that only informs
    ("signal", pa.string()),
    ("measured", pa.float64()),  # these three are in the signal's unit
    ("expected", pa.float64()),
    ("peer_residual", pa.float64()),  # measured minus expected on the other turbines
    ("kind", pa.string()),  # what an excess means: "drift", "sudden", "sensor", ...
    ("detail", pa.string()),  # a JSON object of the method's own
    # The day's load. On a row beyond its limit, it is the load at which the fault shows. The warning then closes only
    # after days with about that load.
    ("load_share", pa.float64()),
    ("caveat", pa.string()),  # why the row is no evidence of health: "elevated", "unlearnt", ...
])  # fmt: skip


class CannotFit(WindAssetsError):
    """The method lacks what it needs. It is skipped for this turbine and month, with this reason."""


class DetectorSettings(Settings):
    """`[method.<name>]` in farm.toml. A method subclasses this and may change the defaults."""

    seed: int = Field(default=0, ge=0)
    """The seed of the random numbers. The same seed, data and machine give the same model."""
    reference_months: int = Field(default=12, ge=1)
    """A model learns from this many months before the month that it scores."""
    refit_months: int = Field(default=3, ge=1)
    """A model is fitted again after this many months. A turbine with a short history is also refitted whenever its
    history has doubled."""
    refit_after_work_order: bool = False
    """Also fit the model again in the month after a work order."""
    warm_start: bool = False
    """Start each fit from the weights of the previous model."""


S = TypeVar("S", bound=DetectorSettings)


class Detector(ABC, Generic[S]):
    """The base class of every method. A method holds no state: all that it learns is in the `Model`.

    Importing a method's module must stay fast, so import torch, XGBoost and scikit-learn where they are used.

    Args:
        settings: An instance of `settings_type`. None gives the defaults.
        catalogue: The farm's signals. None gives the built-in ones.
        device: Where torch trains, such as "cpu" or "cuda".
    """

    name: ClassVar[str]
    title: ClassVar[str] = ""
    """New in 0.3. A readable name, shown in brackets after `name`, such as "deep autoencoder"."""
    settings_type: ClassVar[type[DetectorSettings]]
    version: ClassVar[int] = 1
    """Raise it when the same input would give another result; stored results then go stale."""
    uses_device: ClassVar[bool] = False
    scores_on_device: ClassVar[bool] = True
    """Whether `score` uses the device. If not, a run that fits no model does not have to import torch."""
    fits_on_device: ClassVar[bool] = True
    """Whether `fit` uses the device. If not, `score` is taken to do the training, and runs in the training pool."""
    reads_alarms: ClassVar[bool] = False
    """Whether `fit` or `score` looks at the alarms themselves. `chart` always may."""
    needs: ClassVar[tuple[str, ...]] = ()
    """Signals without which it is skipped."""
    chart_settings: ClassVar[frozenset[str]] = frozenset()
    """Settings that only `compare` and `chart` read. Changing one refits nothing."""
    figure_days: ClassVar[int | None] = None
    """New in 0.2. If set, `figures` gets only this many of the latest days of the indicators."""

    def __init__(self, settings: S | None = None, catalogue: Catalogue | None = None, device: str = "cpu") -> None:
        self.settings: S = settings or self.settings_type()  # type: ignore[assignment]
        self.catalogue = catalogue or standard_catalogue()
        self.device = device

    @property
    def lookback(self) -> pd.Timedelta:
        """How much SCADA from before the month `score` needs."""
        return pd.Timedelta(days=1)

    @abstractmethod
    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        """Learn one turbine's normal behaviour.

        Args:
            reference: The earlier data, and the periods in it to leave out.
            previous: The turbine's last model, if the setting `warm_start` is on.

        Returns:
            All that `score` will need.

        Raises:
            CannotFit: The turbine lacks a signal, or has too little data.
        """

    @abstractmethod
    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Compare one turbine's readings in a period with its model.

        Args:
            model: As from `fit`.
            history: The turbine's data from `lookback` before `start` up to `end`.
            start: The period's start, in UTC.
            end: Its end.

        Returns:
            Rows with `start < ts <= end`, or no rows. Besides `ts`, they may have any columns of plain types.
        """

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Compare the turbines with each other. By default it changes nothing.

        Args:
            scores: One month's rows from `score` for all turbines, with the column `turbine_id`.

        Returns:
            The rows, with any columns added that `chart` needs.
        """
        return scores

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        """Turn scores into indicators. Whatever spans several months, such as a moving average, belongs here.

        Args:
            scores: One turbine's rows from `compare`, sorted by `ts`.
            history: The turbine's logs. It holds no SCADA rows.

        Returns:
            Rows with columns of `INDICATORS`. Columns that are left out become null.
        """
        return scores

    def carry(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        """New in 0.2. Choose the scores that `chart` needs in order to go on after the end of a month.

        By default all are kept, so that each new day charts the whole history again.

        Args:
            scores: The rows that `chart` has been given so far.
            history: As for `chart`.

        Returns:
            Some of those rows, with any columns added. Charting them and then the later scores must give the same later
            indicators as charting everything.
        """
        return scores

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        """The method's charts for the report. By default there are none.

        Args:
            indicators: All turbines' rows from `chart`, with the column `turbine_id`.
            models: The latest model of each turbine.

        Returns:
            Plotly figures by title. New in 0.3: a figure's caption is its `layout.meta["caption"]`.
        """
        return {}


AnyDetector = Detector[Any]
