"""`fleet_nbm`: a normal behaviour model per temperature, compared across the fleet."""

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit, Detector
from wind_assets.detectors.fleet_nbm._drivers import POWER, choose_scales, drivers
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model


class FleetNbm(Detector[FleetNbmSettings]):
    """Warns when a part runs hotter than its load, the weather and the other turbines explain."""

    name = "fleet_nbm"
    settings_type = FleetNbmSettings
    chart_settings = frozenset({"false_warnings_per_turbine_year"})

    @property
    def lookback(self) -> pd.Timedelta:
        return pd.Timedelta(days=3)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        scada = reference.history.scada
        if POWER not in scada:
            raise CannotFit(f"needs the signal {POWER}")
        scales = choose_scales(scada)
        features = drivers(scada, scales)
        weights, tallies, reasons = {}, [], {}
        for name in reference.history.signals:
            signal = self.catalogue.get(name)
            if not (signal and signal.is_temperature and signal.component):
                continue
            if signal.component not in reasons:
                reasons[signal.component] = reference.left_out(signal.component)
                tallies += tally(reasons[signal.component], signal.component)
            rows = (reasons[signal.component].isna() & scada[name].notna()).to_numpy() & ~np.isnan(features[:, 0])
            if rows.sum() >= self.settings.min_reference_days * STEPS_PER_DAY:
                x, y = features[rows], scada[name].to_numpy(float)[rows]
                centred = x - x.mean(0)
                slopes = np.linalg.solve(centred.T @ centred + np.eye(x.shape[1]), centred.T @ y)
                weights[name] = np.append(slopes, y.mean() - x.mean(0) @ slopes)
        if not weights:
            raise CannotFit(
                f"needs a component temperature with {self.settings.min_reference_days:g} days of production"
            )
        facts = {"signals": list(weights), "scales": scales}
        return Model(facts, {"weights": np.stack(list(weights.values()), 1)}, reference=tallies)

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        scada, weights, signals = history.scada, model.arrays["weights"], model.facts["signals"]
        expected = pd.DataFrame(
            drivers(scada, model.facts["scales"]) @ weights[:-1] + weights[-1], scada.index, signals
        )
        measured = scada.reindex(columns=signals).where(expected.notna())
        day_end = (scada.index.floor("D") + pd.Timedelta(days=1)).rename("ts")
        columns = {
            "measured": measured.groupby(day_end).mean(),
            "expected": expected.where(measured.notna()).groupby(day_end).mean(),
            "hours": measured.groupby(day_end).count() / 6,
        }
        days = pd.DataFrame({name: wide.rename_axis(columns="signal").stack() for name, wide in columns.items()})
        days = days.reset_index()
        return days[(days["ts"] > start) & (days["ts"] <= end) & (days["hours"] >= 2)].reset_index(drop=True)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        residual = (scores["measured"] - scores["expected"]).groupby([scores["ts"], scores["signal"]])
        return scores.assign(peer_residual=residual.transform("median").where(residual.transform("size") >= 3))

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        excess = scores["measured"] - scores["expected"] - scores["peer_residual"].fillna(0)
        return scores.assign(
            name=scores["signal"] + ":drift",
            value=excess.groupby(scores["signal"]).transform(lambda days: days.ewm(alpha=0.3).mean()),
            threshold=4.0 * (2 / self.settings.false_warnings_per_turbine_year) ** 0.25,
            component=scores["signal"].map(lambda name: self.catalogue[name].component),
            kind="drift",
        )
