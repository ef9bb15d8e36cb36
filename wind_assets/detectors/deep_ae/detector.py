"""The `deep_ae` method: control charts of the Mahalanobis distance and of each signal's error."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import days_with_rows, follows_repair
from wind_assets.detectors.contract import Detector
from wind_assets.detectors.deep_ae._charts import (
    BASELINE_SPAN,
    DISTANCE,
    daily_peaks,
    ewma,
    lasting,
    limit_unit,
    recent_baseline,
    silent_width,
)
from wind_assets.detectors.deep_ae._rows import LearningRows, Whitening, rows_to_score
from wind_assets.detectors.deep_ae.settings import DeepAeSettings, scaled_code
from wind_assets.farm.directions import HEADING
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_RUN_IN, _MEMORY = 10, 3
"""Both in time constants of the EWMA: its warm-up before first use, and how long a past error still shows in it."""
_COOL_AFTER_REPAIR = pd.Timedelta(days=45)
"""For this long after a repair, a part that is too cool raises no warning. The baseline needs 40 to 70
days to follow the cooler level."""


class DeepAe(Detector[DeepAeSettings]):
    """A deep autoencoder reconstructs all of a turbine's signals. It warns when a signal's error stays large, and
    names the component of the one that best accounts for the errors (Renström, 2019).
    """

    name = "deep_ae"
    title = "deep autoencoder"
    settings_type = DeepAeSettings
    needs = ("active_power_kw",)
    uses_device = True
    version = 3
    chart_settings = frozenset({
        "limit_width", "limit_margin", "require_distance", "alone_margin", "alone_floor_c", "hold_days", "young_days",
    })  # fmt: skip

    @property
    def lookback(self) -> pd.Timedelta:
        return (_RUN_IN * STEP / self.settings.smoothing).ceil("D") + BASELINE_SPAN

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        settings = self.settings
        rows = LearningRows.of(reference, settings, self.catalogue)
        from wind_assets.detectors._training import to_arrays
        from wind_assets.detectors.deep_ae._network import Variant, build, errors_of, fit_network

        code_size = settings.code_size or scaled_code(len(rows.signals))
        layout = Variant(settings.encoder, code_size, settings.noise_level, settings.seed).layout(len(rows.signals))
        shape = {"signals": rows.signals, "layout": list(layout)}
        weights = previous.arrays if previous and shape.items() <= previous.facts.items() else None
        network = build(layout, settings.seed, self.device, weights)
        curves = fit_network(network, rows, settings, self.device, is_warm=weights is not None)
        charted = _charted_errors(errors_of(network, rows.validation, self.device), rows.whitening)
        unit = limit_unit(charted, settings.smoothing)
        arrays = {
            "mean": rows.whitening.mean,
            "whitening": rows.whitening.matrix,
            "limit_unit": unit,
            "silent_width": silent_width(charted, unit, settings.smoothing),
        }
        facts = {**shape, "loss_curves": curves, "reference_days": days_with_rows(reference.history.scada)}
        return Model(facts, arrays | to_arrays(network), reference=rows.tally)

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """One row a day for each *chart*, or smoothed series: the Mahalanobis distance, and each signal's error.

        All of a day's values are taken at the moment when the smoothed distance was highest.
        """
        signals, smoothing = model.facts["signals"], self.settings.smoothing
        whitening = Whitening(model.arrays["mean"], model.arrays["whitening"])
        measured, whitened = rows_to_score(history.scada, signals, whitening, self.settings)
        if measured.empty:
            return pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")})
        from wind_assets.detectors.deep_ae._network import build, errors_of

        network = build(tuple(model.facts["layout"]), self.settings.seed, self.device, model.arrays)
        charts = ewma(_charted_errors(errors_of(network, whitened, self.device), whitening), smoothing)
        peaks = daily_peaks(measured.index, charts[:, 0])
        is_read = np.insert(measured.notna().to_numpy(), 0, True, axis=1)
        baseline = recent_baseline(pd.DataFrame(np.where(is_read, charts, np.nan)[peaks], peaks.index), start)
        peaks = peaks[(peaks.index > start) & (peaks.index <= end)]
        levels = measured.ewm(alpha=smoothing).mean().where(measured.notna()).to_numpy()
        scores = pd.DataFrame(
            {
                "ts": peaks.index.repeat(len(signals) + 1).as_unit("us"),
                "chart": np.tile([DISTANCE, *signals], len(peaks)),
                "ewma": charts[peaks].ravel(),
                "measured": np.insert(levels[peaks], 0, np.nan, axis=1).ravel(),
                "distance_per_unit": np.tile([np.nan, *whitening.distance_per_unit], len(peaks)),
                "reference_days": model.facts.get("reference_days", np.nan),
                **{name: np.tile(model.arrays[name], len(peaks)) for name in ("limit_unit", "silent_width")},
                **{name: np.tile(values, len(peaks)) for name, values in baseline._asdict().items()},
            }
        )
        return scores[(scores["chart"] == DISTANCE) | scores["measured"].notna()].reset_index(drop=True)

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        settings = self.settings
        # Scores that a release before 0.3 stored lack these columns.
        scores = scores.reindex(columns=scores.columns.union(["usual_error", "error_scatter", "reference_days"]))
        is_distance = scores["chart"] == DISTANCE
        is_temperature = scores["chart"].isin([name for name in self.catalogue if self.catalogue[name].is_temperature])
        error = scores["ewma"] - scores["usual_error"].fillna(0).mask(is_distance, 0)
        components = {name: signal.component for name, signal in self.catalogue.items()}
        rows = pd.DataFrame(
            {
                "ts": scores["ts"],
                "name": ("error_" + scores["chart"]).mask(is_distance, DISTANCE),
                "value": lasting(error.abs(), scores["chart"], settings.hold_days).mask(is_distance, error),
                "threshold": self._limits(scores, is_distance, is_temperature),
                "component": scores["chart"].map(components).astype("str"),
                "signal": scores["chart"].mask(is_distance),
                "measured": scores["measured"],
                "expected": scores["measured"] - error,
                "kind": "drift",
            }
        )
        is_beyond = rows["value"] > rows["threshold"]
        is_alarmed = rows["ts"].isin(rows["ts"][is_distance & is_beyond])
        may_warn = is_beyond & (is_alarmed | (is_temperature & (not settings.require_distance)))
        # Where the nacelle points depends on the wind, and says nothing about the health of the yaw system.
        may_warn &= scores["chart"] != HEADING
        # One signal's fault spills into the errors of others, so only the signal that explains most of the distance
        # warns. Speeds and angles can have very tight limits, so they must explain the most of all signals,
        # including those within their limits.
        explained = rows["value"] * scores["distance_per_unit"]
        may_warn &= is_temperature | _is_largest_of_day(explained, rows["ts"])
        is_leading = _is_largest_of_day(explained.where(may_warn), rows["ts"])
        is_obsolete = follows_repair(rows, history.work_orders, _MEMORY * STEP / settings.smoothing)
        is_mended = is_temperature & (error < 0) & follows_repair(rows, history.work_orders, _COOL_AFTER_REPAIR)
        return rows.assign(component=rows["component"].where(is_leading & ~is_obsolete & ~is_mended))

    def _limits(self, scores: pd.DataFrame, is_distance: pd.Series, is_temperature: pd.Series) -> pd.Series:
        """A signal's limit combines a floor with the recent scatter of its error.

        A young model's recent days were also its training days, so their scatter is far too small. Its floor is raised.
        """
        settings = self.settings
        width = scores["silent_width"] * settings.limit_margin
        if settings.limit_width is not None:
            width = width.mask(is_distance, settings.limit_width)
        floor = (width * scores["limit_unit"]).mask(is_temperature, settings.alone_floor_c)
        floor *= (settings.young_days / scores["reference_days"]).clip(lower=1).fillna(1).mask(is_distance, 1)
        scatter = scores["error_scatter"].fillna(scores["silent_width"] * scores["limit_unit"])
        return floor.where(is_distance, np.hypot(floor, settings.limit_margin * settings.alone_margin * scatter))

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.deep_ae._figures import figures

        return figures(indicators, models)


def _is_largest_of_day(values: pd.Series, days: pd.Series) -> pd.Series:
    return values == values.groupby(days).transform("max")


def _charted_errors(errors: np.ndarray, whitening: Whitening) -> np.ndarray:
    """Convert whitened errors to the charted values: the Mahalanobis distance, then a column for each signal."""
    return np.column_stack([np.linalg.norm(errors, axis=1), whitening.offsets(errors)])
