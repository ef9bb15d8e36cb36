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
    # The day's load. On a row beyond its limit, the load at which the excess shows: only days near that can clear it.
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
    """A method. It holds no state: all that it learns is in the `Model`.

    Importing a detector's module must stay cheap: torch, XGBoost and scikit-learn are imported where they are used.
    """

    name: ClassVar[str]
    title: ClassVar[str] = ""
    """New in 0.3. A readable name, shown in brackets after `name`, such as "deep autoencoder"."""
    settings_type: ClassVar[type[DetectorSettings]]
    version: ClassVar[int] = 1
    """Raise it when the same input would give another result; stored results then go stale."""
    uses_device: ClassVar[bool] = False
    scores_on_device: ClassVar[bool] = True
    """Of a method that uses the device. If only `fit` does, a run without a fit need not import torch to find one."""
    fits_on_device: ClassVar[bool] = True
    """Of a method that uses the device. False if `score` does the training, which then belongs in the training pool."""
    reads_alarms: ClassVar[bool] = False
    """Whether `fit` or `score` looks at the alarms themselves. `chart` always may."""
    needs: ClassVar[tuple[str, ...]] = ()
    """Signals without which it is skipped."""
    chart_settings: ClassVar[frozenset[str]] = frozenset()
    """Settings that only `compare` and `chart` read. Changing one refits nothing."""
    figure_days: ClassVar[int | None] = None
    """New in 0.2. Set it if `figures` needs only the latest so many days of the indicators."""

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
        """Learn one turbine's normal behaviour, or raise `CannotFit`."""

    @abstractmethod
    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Rows with `start < ts <= end`: any columns of plain types, among them `ts`. May be empty."""

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Set one month's scores of all turbines (column `turbine_id`) against each other."""
        return scores

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        """Turn one turbine's compared scores, sorted by `ts`, into columns of `INDICATORS`.

        `history` holds the logs and no SCADA. Running state, such as a moving average, belongs here.
        """
        return scores

    def carry(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        """New in 0.2. Of the scores that `chart` has been given, the rows that it needs to go on from there.

        Charting them and then later scores must give the very same later indicators as charting everything.
        It may add columns, and is always called at the end of a month.
        By default all are kept, so that a new day charts the whole history again.
        """
        return scores

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        """The method's own plots for the report by title, from all turbines' indicators and latest models.

        New in 0.3: a figure's caption is its `layout.meta["caption"]`.
        """
        return {}


AnyDetector = Detector[Any]
