"""Renström's encoder, noise and code-size curves, for choosing the layout of `deep_ae` on a farm."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.deep_ae.parts import LearningRows
from wind_assets.detectors.deep_ae.settings import DeepAeSettings, scaled_code
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.time import STEP
from wind_assets.studies._renstrom_sweep import code_sizes, learning_rows, line_panels, settings_of, trained_stacks
from wind_assets.studies.contract import StudyInput, StudyResult

_ENCODER_SCALES = (1.5**-3, 1.5**-2, 1.5**-1, 1, 1.5)
_ENCODER_NOISE = (0.0, 0.3)
_NOISE_LEVELS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_ENCODER_CODE, _NOISE_CODES = 20, (15, 17, 19, 20, 25)
"""The thesis's code sizes, for its 33 signals."""
_NEAR = 1.1
"""An error up to this multiple of another counts as equal to it."""
_KEY = ["encoder", "code_size", "noise_level"]
_ERRORS = ["training_error", "validation_error"]


def run(study: StudyInput) -> StudyResult:
    """Train every variant on the turbine that has the most data."""
    settings = settings_of(study.config)
    turbine, rows = _fullest_turbine(study)
    plans = _plans(settings, len(rows.signals))
    errors = _errors(pd.concat(plans.values()).drop_duplicates(), rows, study)
    tables = {name: plan.merge(errors, on=_KEY) for name, plan in plans.items()}
    for table in tables.values():
        table["encoder"] = ["-".join(map(str, widths)) for widths in table["encoder"]]
    noise = tables["noise_curves"]
    tables = {"noise_onsets": _onsets(noise), **tables}
    axes = {
        "encoder_curves": ("encoder", "noise_level"),
        "noise_curves": ("noise_level", "code_size"),
        "code_size_curve": ("code_size", None),
    }
    figures = {
        name: line_panels(
            tables[name].melt(_KEY, _ERRORS, "rows", "error"), x, "error", "rows", panels, markers=True, log_y=True
        )
        for name, (x, panels) in axes.items()
    }
    gaps = noise.assign(gap=noise["validation_error"] - noise["training_error"])
    figures["noise_gaps"] = line_panels(gaps, "noise_level", "gap", "code_size", markers=True)
    caption = (
        "The model's error for each value of a setting, without a unit. Lower is better. The gap is the error"
        " on data that was not trained on, minus the error on the training data."
    )
    figures = {name: captioned(figure, caption) for name, figure in figures.items()}
    notes = [
        f"This study looks back over the history of {turbine}, with {len(rows.signals)} signals. It trains on "
        f"{len(rows.training):,} rows, and measures the validation error on the {len(rows.validation):,} after them.",
        f"Each point is one of {len(errors)} networks, trained for at most {settings.epochs} epochs with "
        f"{settings.noise} noise on its inputs.",
        "An error is the squared Mahalanobis distance per signal, measured without noise. Always guessing each "
        "signal's mean would give a training error of 1.",
        "Choose the smallest encoder beyond which the validation error hardly falls.",
        "Do not choose the code size by its error, because a wider code rebuilds faults too. The thesis looks at two "
        f"levels of noise for each size: the one that raises the errors by {_NEAR - 1:.0%}, and the one that opens a "
        "gap between the training and the validation error. It takes the size from which the second level is no "
        "higher than the first, and calls that rule speculative.",
        "`wind-assets reproduce renstrom` judges the code sizes against work orders instead.",
    ]
    return StudyResult("Tuning curves of deep_ae", {"readings": _readings(tables), **tables}, figures, notes)


def _fullest_turbine(study: StudyInput) -> tuple[str, LearningRows]:
    problems = []
    for history in sorted(study.fleet, key=lambda history: -len(history.scada)):
        if len(history.scada):
            try:
                return history.turbine_id, learning_rows(history, history.scada.index[-1] + STEP, study.config)
            except CannotFit as error:
                problems.append(f"{history.turbine_id} {error}")
    raise WindAssetsError(f"No turbine can be tuned on: {'; '.join(problems) or 'there is no usable SCADA data'}.")


def _plans(settings: DeepAeSettings, signals: int) -> dict[str, pd.DataFrame]:
    """The points of each curve."""
    encoders = [tuple(max(1, round(width * scale)) for width in settings.encoder) for scale in _ENCODER_SCALES]
    encoder_code, noise_codes = scaled_code(signals, _ENCODER_CODE), [scaled_code(signals, c) for c in _NOISE_CODES]
    points = {
        "encoder_curves": [(encoder, encoder_code, level) for level in _ENCODER_NOISE for encoder in encoders],
        "noise_curves": [(settings.encoder, code, level) for code in noise_codes for level in _NOISE_LEVELS],
        "code_size_curve": [(settings.encoder, code, 0.0) for code in code_sizes(signals).values()],
    }
    return {name: pd.DataFrame(study_points, columns=_KEY).drop_duplicates() for name, study_points in points.items()}


def _errors(points: pd.DataFrame, rows: LearningRows, study: StudyInput) -> pd.DataFrame:
    from wind_assets.detectors.deep_ae.parts import Variant, distances_of

    settings = settings_of(study.config)
    ordered = points.sort_values(["encoder", "noise_level", "code_size"]).itertuples(index=False)
    variants = [Variant(encoder, code, level, settings.seed) for encoder, code, level in ordered]
    found: list[dict[str, object]] = []
    for members, stack in trained_stacks(variants, rows, settings, study.device):
        parts = [distances_of(stack, part, study.device) for part in (rows.training, rows.validation)]
        errors = np.array([np.square(part).mean(0) / len(rows.signals) for part in parts]).T
        for member, pair in zip(members, errors, strict=True):
            found.append(asdict(member) | dict(zip(_ERRORS, pair, strict=True)))
        study.progress(f"trained {len(found)} of {len(variants)} networks")
    return pd.DataFrame(found)[[*_KEY, *_ERRORS]]


def _onsets(noise_curves: pd.DataFrame) -> pd.DataFrame:
    """The thesis's Table 3.2.

    For each code size, it gives the noise level that raises both errors, and the one that widens their gap.
    """
    onsets = []
    for code, curve in noise_curves.groupby("code_size"):
        errors, levels = curve[_ERRORS], curve["noise_level"]
        gap = errors["validation_error"] - errors["training_error"]
        are_raised = (errors > _NEAR * errors.iloc[0]).all(axis=1)
        have_parted = gap - gap.iloc[0] > (_NEAR - 1) * abs(gap.iloc[0])
        onsets.append((code, levels[are_raised].min(), levels[have_parted].min()))
    return pd.DataFrame(onsets, columns=["code_size", "errors_rise_at", "errors_part_at"])


def _code_size(onsets: pd.DataFrame) -> int | None:
    """The code size from which the two onsets meet, or None if they never do.

    They meet where no more noise is needed to widen the gap than to raise the errors, at that size and all larger ones.
    The result lies midway between the first such size and the one before.
    """
    have_met = (onsets["errors_part_at"] <= onsets["errors_rise_at"])[::-1].cummin()[::-1]
    if not have_met.any():
        return None
    first = int(have_met.argmax())
    return round(onsets["code_size"].iloc[max(first - 1, 0) : first + 1].mean())


def _readings(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """What the thesis reads off its curves by eye, here by a rule."""
    quiet = tables["encoder_curves"].query("noise_level == 0")
    is_level = quiet["validation_error"] <= _NEAR * quiet["validation_error"].min()
    smallest = quiet.loc[is_level, "encoder"].iloc[0]
    code_size = _code_size(tables["noise_onsets"]) or "they do not meet"
    readings = [
        (f"smallest encoder within {_NEAR - 1:.0%} of the lowest validation error", smallest, "144-96-64"),
        ("code size at which the two onsets of noise meet", str(code_size), "18 of 33 signals"),
    ]
    return pd.DataFrame(readings, columns=["reading", "ours", "thesis"])
