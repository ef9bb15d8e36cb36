"""Renström's validation study: labelled periods, and precision against recall as the control limit moves.

The first half of the farm's time trains and validates. The second is cut into periods, and a period is a positive
verdict if its chart passes the limit at any time.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.deep_ae.parts import limit_unit, rows_to_score, silent_width
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import STEP, STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSettings
from wind_assets.studies._renstrom_sweep import code_sizes, learning_rows, line_panels, settings_of, trained_stacks
from wind_assets.studies.contract import StudyInput, StudyResult

_TITLE = "Renström (2019): deep autoencoder"
_NOISE_LEVELS = (0.0, 0.2, 0.3, 0.5)
_SHORTEST_PERIOD = pd.Timedelta(days=90)
_MIN_PERIOD_ROWS = 7 * STEPS_PER_DAY
_VARIANT = ["code_of_33", "noise_level"]
_THESIS = {
    6: "5 of 6 found readily",
    12: "5 of 6 found readily",
    18: "all 6 found; second best",
    24: "all 6 found; best",
    30: "5 of 6 found readily",
    36: "5 of 6 found readily",
}

Period = tuple[pd.Timestamp, pd.Timestamp]


def run(study: StudyInput) -> StudyResult:
    """Sweep code size and noise level on every turbine."""
    periods = _test_periods(study.fleet)
    notes = [
        f"Retrospective: labels look ahead. Networks learn from the data before {periods[0][0]:%Y-%m-%d}, one for each "
        "turbine, code size and noise level (the thesis averages five), and are never refitted.",
        "'Code of 33' is the code size for the thesis's 33 signals. Ours is scaled to this farm's number of signals.",
        "A period's width is the lowest limit that its errors never pass. The thesis calls that limit L.",
    ]
    found: list[dict[str, Any]] = []
    for history in study.fleet:
        study.progress(f"training the networks of {history.turbine_id}")
        try:
            found += _verdicts(history, periods, study)
        except CannotFit as error:
            notes.append(f"{history.turbine_id} is left out: {error}.")
    if not found:
        raise WindAssetsError(" ".join(["No turbine has enough data to train on and then to test.", *notes[2:]]))
    verdicts = pd.DataFrame(found)
    labelled = verdicts[verdicts["label"] != "doubtful"]
    if labelled["label"].nunique() < 2:
        notes.append("Precision and recall need periods with a work order and periods without; this farm lacks one.")
        return StudyResult(_TITLE, {"periods": verdicts}, notes=notes)
    return _judge(verdicts, labelled.assign(is_faulty=labelled["label"] == "faulty"), notes)


def _test_periods(fleet: list[History]) -> list[Period]:
    """The later half of the time, in as many equal periods of three months or more as it holds."""
    spans = [history.scada.index[[0, -1]] for history in fleet if len(history.scada)]
    days = pd.Timedelta(0)
    if spans:
        first, end = min(span[0] for span in spans).floor("D"), (max(span[1] for span in spans) + STEP).ceil("D")
        days = end - first
    count = days / 2 // _SHORTEST_PERIOD
    if not count:
        raise WindAssetsError(f"This protocol needs {2 * _SHORTEST_PERIOD.days} days of data; there are {days.days}.")
    return list(pairwise(pd.date_range(first + days / 2, end, periods=count + 1).floor("D")))


def _label(history: History, period: Period, settings: ReferenceSettings) -> str:
    """Label a period as faulty, healthy or doubtful. A doubtful one ends just before a work order, and is left out."""
    started, (start, end) = corrective(history.work_orders)["started_at"], period
    if started.between(start, end, inclusive="left").any():
        return "faulty"
    soon = end + pd.Timedelta(days=settings.days_before_work_order)
    return "doubtful" if started.between(end, soon).any() else "healthy"


def _verdicts(history: History, periods: list[Period], study: StudyInput) -> list[dict[str, Any]]:
    """A row per period and variant."""
    settings = settings_of(study.config)
    rows = learning_rows(history, periods[0][0], study.config)
    cases = {}
    for period in periods:
        whitened = rows_to_score(history.between(*period).scada, rows.signals, rows.whitening, settings)[1]
        if len(whitened) >= _MIN_PERIOD_ROWS:
            cases[period] = _label(history, period, study.config.section("reference", ReferenceSettings)), whitened
    if not cases:
        raise CannotFit("no test period has a week of complete rows in production")
    from wind_assets.detectors.deep_ae.parts import Variant, distances_of

    codes = code_sizes(len(rows.signals))
    grid = [(code, level) for level in _NOISE_LEVELS for code in codes]
    variants = [Variant(settings.encoder, codes[code], level, settings.seed) for code, level in grid]
    widths: dict[Period, list[float]] = {period: [] for period in cases}
    default_widths: list[float] = []
    for _, stack in trained_stacks(variants, rows, settings, study.device):
        validation = distances_of(stack, rows.validation, study.device)
        unit = limit_unit(validation, settings.smoothing)
        default_widths.extend(settings.limit_margin * silent_width(validation, unit, settings.smoothing))
        for period, (_, whitened) in cases.items():
            widths[period].extend(silent_width(distances_of(stack, whitened, study.device), unit, settings.smoothing))
    return [
        {
            "turbine_id": history.turbine_id,
            "start": period[0],
            "end": period[1],
            "label": label,
            "code_of_33": code,
            "code_size": codes[code],
            "noise_level": level,
            "width": width,
            "is_alarmed": width > (settings.limit_width or default_width),
        }
        for period, (label, _) in cases.items()
        for (code, level), width, default_width in zip(grid, widths[period], default_widths, strict=True)
    ]


def _curve(cases: pd.DataFrame) -> pd.DataFrame:
    """Precision and recall as L falls."""
    from sklearn.metrics import precision_recall_curve

    precision, recall, widths = precision_recall_curve(cases["is_faulty"], cases["width"])
    return pd.DataFrame({"width": widths, "recall": recall[:-1], "precision": precision[:-1]}).iloc[::-1]


def _summary(cases: pd.DataFrame) -> pd.Series:
    from sklearn.metrics import average_precision_score

    return pd.Series(
        {
            "average_precision": average_precision_score(cases["is_faulty"], cases["width"]),
            "precision_at_full_recall": _curve(cases).query("recall == 1")["precision"].max(),
            "precision_by_chance": cases["is_faulty"].mean(),
            "faulty_alarmed": cases.loc[cases["is_faulty"], "is_alarmed"].mean(),
            "healthy_alarmed": cases.loc[~cases["is_faulty"], "is_alarmed"].mean(),
        }
    )


def _chance(is_faulty: np.ndarray) -> np.ndarray:
    """Average precisions of random rankings. With few periods, they lie well above the share of faulty ones."""
    rankings = np.random.default_rng(0).permuted(np.tile(is_faulty, (10_000, 1)), axis=1)
    precisions = rankings.cumsum(1) / np.arange(1, len(is_faulty) + 1)
    return (precisions * rankings).sum(1) / is_faulty.sum()


def _judge(verdicts: pd.DataFrame, labelled: pd.DataFrame, notes: list[str]) -> StudyResult:
    curves = labelled.groupby(_VARIANT).apply(_curve).reset_index(_VARIANT).reset_index(drop=True)
    summary = labelled.groupby(_VARIANT).apply(_summary).reset_index()
    best = summary.loc[summary.groupby("code_of_33")["average_precision"].idxmax(), _VARIANT]
    is_faulty = labelled.drop_duplicates(["turbine_id", "start"])["is_faulty"].to_numpy()
    chance = _chance(is_faulty)
    notes += [
        f"{is_faulty.sum()} periods hold a work order and {(~is_faulty).sum()} hold none. A random ranking of them has "
        f"an average precision of {chance.mean():.2f}, and one in twenty exceeds {np.quantile(chance, 0.95):.2f}.",
        "Any corrective work order makes a period faulty, whether or not the fault shows in SCADA data. The thesis "
        "chose six anomalies that should show, and gives curves rather than figures.",
        "'Faulty alarmed' and 'healthy alarmed' are the shares of periods that pass the method's own limit.",
    ]
    span: dict[str, Any] = {"range_x": [0, 1.02], "range_y": [0, 1.05], "line_shape": "vh", "hover_data": "width"}
    figures = {
        "by_noise_level": line_panels(curves, "recall", "precision", "noise_level", "code_of_33", height=620, **span),
        "best_of_each_code_size": line_panels(curves.merge(best), "recall", "precision", "code_of_33", **span),
    }
    caption = (
        "Each line moves the limit from strict to loose. Recall is the share of the faulty periods that are "
        "found, and precision the share of the flagged periods that are faulty. The top right is best."
    )
    figures = {name: captioned(figure, caption) for name, figure in figures.items()}
    tables = {
        "summary": summary.assign(thesis=summary["code_of_33"].map(_THESIS)),
        "periods": verdicts,
        "precision_recall": curves,
    }
    return StudyResult(_TITLE, tables, figures, notes)
