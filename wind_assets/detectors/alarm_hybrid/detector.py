"""The `alarm_hybrid` method."""

from typing import TYPE_CHECKING, cast

import pandas as pd

from wind_assets.detectors.alarm_hybrid._autoencoder import fit_autoencoders, judge_rows
from wind_assets.detectors.alarm_hybrid._health import chart_health
from wind_assets.detectors.alarm_hybrid._inputs import producing_rows, training_inputs
from wind_assets.detectors.alarm_hybrid._weeks import WEEK, against_peers, week_ends, weekly_evidence, weekly_shares
from wind_assets.detectors.alarm_hybrid.ranking import rank_farm
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.detectors.contract import Detector
from wind_assets.farm.components import Component
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class AlarmHybrid(Detector[AlarmHybridSettings]):
    """Counts a component's anomalous weeks and its key alarms, and warns on the length of the vector of both."""

    name = "alarm_hybrid"
    title = "alarms and anomalies"
    settings_type = AlarmHybridSettings
    version = 2
    needs = ("active_power_kw",)
    uses_device = True
    scores_on_device = False
    chart_settings = frozenset({
        "peer_sigmas", "min_peer_spread", "alarm_categories", "keywords", "exclusions", "component_keywords",
        "component_exclusions", "count_floods_once", "window_weeks", "warning_above", "danger_above",
    })  # fmt: skip

    @property
    def lookback(self) -> pd.Timedelta:
        return WEEK

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        return fit_autoencoders(training_inputs(reference, self.settings, self.catalogue), self.settings, self.device)

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """A row for each component and each week in which the turbine reported, even if it stood still."""
        ends = week_ends(history.scada.index)
        is_due = (ends > start) & (ends <= end)
        scada, ends, scores = history.scada[is_due], ends[is_due].unique(), []
        for component, facts in model.facts["components"].items():
            rows = producing_rows(scada, facts["signals"])
            is_anomalous, expected = judge_rows(model, component, rows)
            part_signals = facts["own_signals"]
            evidence = weekly_evidence(
                rows.loc[is_anomalous, part_signals], expected.loc[is_anomalous, part_signals], ends
            )
            weeks = weekly_shares(is_anomalous, ends, self.settings.min_week_rows)
            scores.append(weeks.assign(**evidence, component=component, usual_share=facts["usual_share"]))
        return pd.concat(scores, ignore_index=True).astype({"signal": "str"})

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        return against_peers(scores, self.settings)

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        charts = [
            chart_health(weeks, cast(Component, component), history, self.settings)
            for component, weeks in scores.groupby("component")
        ]
        return pd.concat(charts, ignore_index=True)

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.alarm_hybrid._figures import health_plot, ranking_table

        ranking = rank_farm(indicators)
        if ranking["health"].isna().all():
            return {}
        points = ranking[ranking["health"].notna()].assign(
            anomaly_axis=ranking["anomalous_weeks"] / ranking["window_weeks"],
            alarm_axis=ranking["key_alarms"] / ranking["window_weeks"],
        )
        settings, when = self.settings, f"in the {self.settings.window_weeks} weeks to {ranking['ts'].max():%Y-%m-%d}"
        return {
            f"Farm ranking {when}": ranking_table(ranking),
            f"Health {when}": health_plot(points, settings.warning_above, settings.danger_above, "per week"),
        }
