"""The `cpps` method. It learns anew in every window, so it needs no healthy period."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import OPERATING_SIGNALS, follows_repair, temperatures_and
from wind_assets.detectors.contract import CannotFit, Detector
from wind_assets.detectors.cpps._chart import PREFIX, SWING_PREFIX, lacks_usual_predictor, lower_limits, swing_limits
from wind_assets.detectors.cpps._cleaning import clean_rows, split_and_scale
from wind_assets.detectors.cpps._groups import Group, find_groups, predictor_groups
from wind_assets.detectors.cpps._regression import RegressionScorer
from wind_assets.detectors.cpps._search import beam_search
from wind_assets.detectors.cpps.settings import CppsSettings
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MORE_SIGNALS = ("possible_power_kw", "reactive_power_kvar", "wind_direction_relative_deg")
_A_MONDAY = pd.Timestamp("1970-01-05")
"""Windows end at multiples of `step_days` from this date, whatever the turbine and wherever its data begins."""
_MAX_SILENCE = pd.Timedelta(days=3)
"""A window is not scored if its data stops more than this long before the window's end."""
_SCORE_COLUMNS = ["ts", "target", "signal", "cpps", "predictors", "rows", "candidates", "absent", "swing"]


class Cpps(Detector[CppsSettings]):
    """Finds, month by month, the signals that best predict each main component's temperatures. It warns when
    even those predict it worse than they used to (Bonacina et al., 2022).
    """

    name = "cpps"
    title = "temperature predictability"
    settings_type = CppsSettings
    version = 5
    needs = ("active_power_kw",)
    uses_device = True
    fits_on_device = False
    chart_settings = frozenset({
        "sigmas", "swing_ratio", "min_sigma", "min_sigma_share", "baseline_days", "baseline_gap_windows",
        "min_baseline_windows",
    })  # fmt: skip

    @property
    def lookback(self) -> pd.Timedelta:
        return pd.Timedelta(days=self.settings.window_days)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        """Group the signals. Neither alarms nor work orders are consulted."""
        settings, scada = self.settings, reference.history.scada
        targets = {name for names in settings.target_sets(self.catalogue, self.catalogue) for name in names}
        wanted = settings.signals or temperatures_and([*OPERATING_SIGNALS, *_MORE_SIGNALS], self.catalogue)
        rows = clean_rows(scada, {*wanted, *targets}, settings)
        if len(rows) < settings.min_rows:
            raise CannotFit(f"needs {settings.min_rows} complete rows that are no outliers; found {len(rows)}")
        signals, correlations = list(rows.columns), rows.corr().to_numpy()
        if not settings.target_sets(signals, self.catalogue):
            named = ", ".join(sorted(targets) or map(str, settings.targets or settings.components))
            raise CannotFit(f"needs a target that varies and is seldom missing: {named}")
        groups = find_groups(signals, correlations, settings.min_correlation, settings.seed)
        if len(groups) < 2:
            raise CannotFit("needs a signal that is no near copy of the target")
        reasons = ("state_" + scada["operating_state"]).mask(
            scada["operating_state"].isin(settings.states), "outlier_or_missing_value"
        )
        return Model(
            {
                "signals": signals,
                "groups": [list(group) for group in groups],
                "min_correlation": settings.min_correlation,
            },
            {"correlations": correlations},
            reference=tally(reasons.mask(scada.index.isin(rows.index))),
        )

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """A row per window and target, with the best score and the predictors that reach it."""
        step = pd.Timedelta(days=self.settings.step_days)
        first = _A_MONDAY + ((start - _A_MONDAY) // step + 1) * step
        found = []
        for ts in pd.date_range(first, end, freq=step):
            window = history.between(ts - self.lookback, ts).scada
            if len(window) and window.index[-1] >= ts - _MAX_SILENCE:
                found += [{"ts": ts, **result} for result in self._score_window(model, window)]
        return pd.DataFrame(found, columns=_SCORE_COLUMNS).astype({"ts": "datetime64[us]"})

    def _score_window(self, model: Model, window: pd.DataFrame) -> list[dict[str, Any]]:
        rows = clean_rows(window, set(model.facts["signals"]), self.settings)
        if len(rows) < self.settings.min_rows:
            return []
        training, held_out = split_and_scale(rows, self.settings)
        absent, results = ", ".join(name for name in model.facts["signals"] if name not in rows), []
        for targets in self.settings.target_sets(rows.columns, self.catalogue):
            if groups := predictor_groups(model.facts["groups"], targets, rows.columns):
                result, errors = self._search(groups, targets, training, held_out)
                unit = rows.loc[held_out.index, list(targets)].std() / held_out[list(targets)].std()
                results.append(result | {"absent": absent, "swing": _swing(errors * unit)})
        return results

    def _search(
        self, groups: list[Group], targets: Group, training: pd.DataFrame, held_out: pd.DataFrame
    ) -> tuple[dict[str, Any], pd.DataFrame]:
        """Return the best predictors with their score, and their errors on the held-out rows."""
        from wind_assets.detectors.cpps._networks import StackScorer

        settings, networks = self.settings, StackScorer(training, held_out, targets, self.settings, self.device)
        if settings.search_with == "networks":
            search = beam_search(groups, networks, settings.beam_width, settings.min_gain)
        else:
            regression = RegressionScorer(training, held_out, targets)
            search = beam_search(groups, regression, settings.beam_width, settings.min_gain)
            search = search.decided_by(networks, settings.finalists)
        result = {
            "target": "+".join(targets),
            "signal": targets[0],
            "cpps": search.score,
            "predictors": ", ".join(search.predictors),
            "rows": len(training) + len(held_out),
            "candidates": sum(map(len, search.rounds)),
        }
        return result, pd.DataFrame(networks.errors[search.predictors], held_out.index, list(targets))

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        """Each target's indicator is 1 - CPPS, so that larger is worse. A generator bearing also has its swing.

        `detail` holds the score and its predictors.
        """
        return pd.concat([self._chart_target(rows, history) for _, rows in scores.groupby("target")])

    def _chart_target(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        signal = self.catalogue.get(scores["signal"].iloc[0])
        rows = scores[["ts", "signal"]].assign(component=signal.component if signal else None, kind="drift")
        # A repair moves the target's level within the window, which no other signal predicts.
        is_comparable = ~follows_repair(rows, history.work_orders, self.lookback)
        is_comparable &= ~lacks_usual_predictor(scores["predictors"], scores["absent"])
        details = [
            json.dumps({"cpps": round(score, 4), "predictors": predictors.split(", "), "rows": count})
            for score, predictors, count in zip(scores["cpps"], scores["predictors"], scores["rows"], strict=True)
        ]
        rows = rows.assign(component=rows["component"].where(is_comparable), detail=details)
        limits = lower_limits(scores["ts"], scores["cpps"].to_numpy(), is_comparable, self.settings)
        unexplained = rows.assign(name=PREFIX + scores["target"], value=1 - scores["cpps"], threshold=1 - limits)
        if signal is None or signal.component != "generator_bearing" or not signal.is_temperature:
            return unexplained
        # Scores that a release before 0.3 stored have no swing.
        swings = scores.reindex(columns=["swing"])["swing"].to_numpy(float)
        limits = swing_limits(scores["ts"], swings, is_comparable & ~np.isnan(swings), self.settings)
        swing = rows.assign(name=SWING_PREFIX + scores["target"], value=swings, threshold=limits)
        return pd.concat([unexplained, swing.dropna(subset="value")])

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.cpps._figures import figures

        return figures(indicators, models)


def _swing(errors: pd.DataFrame) -> float:
    """The mean distance of the errors from their day's mean. A level that changes from day to day does not count."""
    days = pd.DatetimeIndex(errors.index).floor("D")
    return float((errors - errors.groupby(days).transform("mean")).abs().to_numpy().mean())
