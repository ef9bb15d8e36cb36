"""Bonacina et al.'s protocol: scores and chosen predictors over time, beside the work orders."""

from typing import Any, cast

import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.cpps.detector import Cpps
from wind_assets.detectors.cpps.parts import clean_rows, predictor_groups, single_signal_scores, split_and_scale
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import chart_turbine, fit_model
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model
from wind_assets.studies.contract import StudyInput, StudyResult

_HORIZON = pd.Timedelta(days=243)
"""The eight months by which the paper's scores fall before the repair."""
_PAPER_LEVEL = 0.8
_EVENT_COLUMNS = ["turbine_id", "started_at", "description", "target", "windows_before", "median_before"]
_EVENT_COLUMNS += ["lowest_before", "last_before", "days_from_first_alarm"]


def run(study: StudyInput) -> StudyResult:
    """Group each turbine's signals over all of its time, then score every window."""
    from wind_assets.detectors.cpps.parts import figures, score_indicators, windows_of

    detector = cast(Cpps, make_detector("cpps", study.config, study.device))
    if not detector.settings.model_fields_set & {"components", "targets"}:
        detector.settings = detector.settings.model_copy(update={"components": ("generator_bearing",)})
    if "search_with" not in detector.settings.model_fields_set:
        detector.settings = detector.settings.model_copy(update={"search_with": "networks"})
    models, charts, singles, skipped = {}, [], [], []
    for history in study.fleet:
        study.progress(f"scoring the windows of {history.turbine_id}")
        try:
            models[history.turbine_id], scores = _score(detector, history)
        except CannotFit as error:
            skipped.append(f"{history.turbine_id} is left out: {error}.")
            continue
        charts.append(chart_turbine(detector, [scores], history))
        singles.append(_against_single_signals(detector, models[history.turbine_id], history, scores))
    if not charts:
        raise WindAssetsError(" ".join(["No turbine can be scored.", *skipped]))
    indicators = score_indicators(pd.concat(charts, ignore_index=True))
    orders = corrective(pd.concat([history.work_orders for history in study.fleet if history.turbine_id in models]))
    components = indicators["signal"].map(lambda name: _component(detector, name))
    orders = orders[orders["component"].isin(components)]
    windows = windows_of(indicators).assign(
        is_alarmed=(indicators["value"] > indicators["threshold"]) & indicators["component"].notna()
    )
    events, is_healthy = _events(windows, components, orders, detector.lookback)
    windows = windows.assign(is_healthy=is_healthy)
    single = pd.concat(singles, ignore_index=True)
    tables = {
        "summary": _summary(windows, events, models),
        "events": events,
        "predictors": _predictor_shares(windows),
        "single_signals": single,
        "groups": pd.DataFrame(
            [(turbine, ", ".join(group)) for turbine, model in models.items() for group in model.facts["groups"]],
            columns=["turbine_id", "signals"],
        ),
        "windows": windows.assign(predictors=windows["predictors"].str.join(", ")),
    }
    notes = [
        "Retrospective: the signals are grouped over all the time, and a window counts as healthy if no work order on "
        f"the target's component lies in it or in the {_HORIZON.days} days after it. Scores and limits look only back.",
        "The paper's figures are of one turbine, EDP's T09, and it sets no limits on the scores. "
        "As there, the targets are the generator's bearings, unless farm.toml names others.",
        "The scores are somewhat too high. Each is the best of many tries, and is measured on rows that lie minutes "
        "away from the training rows. The limits use only how the scores change.",
        "The table of single signals compares the score of each turbine's last window with the best score that a "
        "decision tree reaches from one signal alone.",
        *(["No work order names a target's component, so no failure can be shown."] if events.empty else []),
        *skipped,
    ]
    plots = {title.lower().replace(" ", "_"): plot for title, plot in figures(indicators, models, orders).items()}
    return StudyResult("Bonacina et al. (2022): combined predictive power score", tables, plots, notes)


def _component(detector: Cpps, signal: str) -> str | None:
    return detector.catalogue[signal].component if signal in detector.catalogue else None


def _score(detector: Cpps, history: History) -> tuple[Model, pd.DataFrame]:
    if history.scada.empty:
        raise CannotFit("no usable SCADA data")
    start, end = history.scada.index[0], history.scada.index[-1] + STEP
    model = fit_model(detector, ReferenceSet.at(history, end))
    scores = detector.score(model, history, start + detector.lookback - STEP, end)
    if scores.empty:
        raise CannotFit(f"no whole window of {detector.lookback.days} days has {detector.settings.min_rows} clean rows")
    return model, scores


def _against_single_signals(detector: Cpps, model: Model, history: History, scores: pd.DataFrame) -> pd.DataFrame:
    last = scores[(scores["ts"] == scores["ts"].max()) & (scores["target"] == scores["signal"])]
    found = []
    for ts, target, cpps in zip(last["ts"], last["target"], last["cpps"], strict=True):
        window = history.between(ts - detector.lookback, ts).scada
        rows = clean_rows(window, set(model.facts["signals"]), detector.settings)
        allowed = [name for group in predictor_groups(model.facts["groups"], [target], rows.columns) for name in group]
        training, held_out = split_and_scale(rows[[target, *allowed]], detector.settings)
        pps = single_signal_scores(training, held_out, target, detector.settings.seed)
        found.append((history.turbine_id, ts, target, cpps, pps.max(), pps.idxmax()))
    return pd.DataFrame(found, columns=["turbine_id", "ts", "target", "cpps", "best_single_pps", "best_single_signal"])


def _events(
    windows: pd.DataFrame, components: pd.Series, orders: pd.DataFrame, window: pd.Timedelta
) -> tuple[pd.DataFrame, pd.Series]:
    """The scores before each work order, and which windows are far from all of them."""
    is_healthy, found = pd.Series(True, windows.index), []
    for order in orders.to_dict("records"):
        failed_at = order["started_at"]
        is_failed_part = (windows["turbine_id"] == order["turbine_id"]) & (components == order["component"])
        is_healthy &= ~(is_failed_part & windows["ts"].between(failed_at - _HORIZON, failed_at + window))
        before = windows[is_failed_part & windows["ts"].between(failed_at - _HORIZON, failed_at)]
        for target, rows in before.groupby("target"):
            scores, lead = rows["cpps"], failed_at - rows.loc[rows["is_alarmed"], "ts"].min()
            figures = (len(rows), scores.median(), scores.min(), scores.iloc[-1], lead.days)
            found.append((order["turbine_id"], failed_at, order["description"], target, *figures))
    return pd.DataFrame(found, columns=_EVENT_COLUMNS), is_healthy


def _predictor_shares(windows: pd.DataFrame) -> pd.DataFrame:
    chosen = windows.explode("predictors").groupby("target")["predictors"].value_counts()
    shares = chosen.div(windows.groupby("target").size(), level="target")
    return shares.rename_axis(["target", "predictor"]).reset_index(name="share_of_windows")


def _summary(windows: pd.DataFrame, events: pd.DataFrame, models: dict[str, Model]) -> pd.DataFrame:
    healthy = windows[windows["is_healthy"]]
    sizes = [pd.Series(map(len, model.facts["groups"])) for model in models.values()]
    rows: list[tuple[str, Any, str]] = [
        ("signals, median of the turbines", pd.Series([group_sizes.sum() for group_sizes in sizes]).median(), "30"),
        ("groups of several signals", pd.Series([(group_sizes > 1).sum() for group_sizes in sizes]).median(), "8"),
        ("single signals", pd.Series([(group_sizes == 1).sum() for group_sizes in sizes]).median(), "10"),
    ]
    for target, scores in healthy.groupby("target")["cpps"]:
        rows += [
            (f"{target}: median of the healthy windows", scores.median(), f"above {_PAPER_LEVEL}"),
            (f"{target}: share of them above {_PAPER_LEVEL}", (scores > _PAPER_LEVEL).mean(), "all"),
        ]
    charted = windows[windows["lower_limit"].notna()]
    leads = events.groupby(["turbine_id", "started_at"])["days_from_first_alarm"].max()
    rows += [
        ("share of healthy windows below the limit", charted.loc[charted["is_healthy"], "is_alarmed"].mean(), ""),
        ("share of the other windows below it", charted.loc[~charted["is_healthy"], "is_alarmed"].mean(), ""),
        ("work orders with a window before them", len(leads), "2 repairs"),
        ("of those, with an alarm in the 8 months before", leads.notna().sum(), "scores fall before both"),
        ("longest lead, days", leads.max(), "8 months"),
    ]
    return pd.DataFrame(rows, columns=["figure", "ours", "paper"]).astype({"ours": float})
