"""Runs a method month by month, as live operation would have. A farm's run calls these same functions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from wind_assets.detectors.contract import INDICATORS, AnyDetector, CannotFit, DetectorSettings
from wind_assets.detectors.deterministic import deterministic
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import add_months, month_end, month_of, month_range, month_start, months_apart
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import with_offsets
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings
from wind_assets.sensors.health import check_fleet
from wind_assets.storage.lake import conform
from wind_assets.storage.models import Model


def walk_forward(
    detector: AnyDetector, fleet: Iterable[History], reference: ReferenceSettings | None = None
) -> pd.DataFrame:
    """Check the sensors, and then score each month with a model that was fitted on earlier months only.

    Args:
        detector: The method, as from `registry.make_detector`.
        fleet: Each turbine's data.
        reference: Which periods not to learn from. None gives the defaults.

    Returns:
        `turbine_id` and the columns of `contract.INDICATORS`. `ts` is UTC. `measured` and `expected` are in the
        signal's unit, and so is `peer_residual`, which is measured minus expected on the other turbines.
        A turbine for which no model can be fitted has no rows.
    """
    histories = {history.turbine_id: history for history in check_fleet(fleet, detector.catalogue)}
    scores = {turbine: score_turbine(detector, history, reference) for turbine, history in histories.items()}
    return chart_fleet(detector, scores, histories)


def score_turbine(
    detector: AnyDetector, history: History, reference: ReferenceSettings | None = None
) -> dict[str, pd.DataFrame]:
    """Score one turbine, each month with the model that was in force then.

    Args:
        detector: The method, as from `registry.make_detector`.
        history: One turbine's data. If its sensors have not been checked, they are checked without the other turbines.
        reference: Which periods not to learn from. None gives the defaults.

    Returns:
        The rows from `detector.score`, by month.
    """
    (history,) = check_fleet([history], detector.catalogue)
    return {
        month: score_month(detector, model, history, month)
        for month, model in models_in_force(detector, history, reference)
    }


def models_in_force(
    detector: AnyDetector, history: History, reference: ReferenceSettings | None = None
) -> Iterator[tuple[str, Model]]:
    """Fit one turbine's models as they fall due. Where a fit is not possible, the previous model stays.

    Args:
        detector: The method, as from `registry.make_detector`.
        history: One turbine's data.
        reference: Which periods not to learn from. None gives the defaults.

    Returns:
        Each month that has a model, with that model, in order of time.
    """
    if history.scada.empty:
        return
    months = month_range(month_of(history.scada.index[0]), month_of(history.scada.index[-1]))
    model, fitted_in = None, None
    for month in months[1:]:
        if is_refit_due(detector.settings, month, fitted_in, months[0], history.work_orders):
            start = month_start(add_months(month, -detector.settings.reference_months))
            try:
                model = fit_model(detector, ReferenceSet.at(history, month_start(month), start, reference), model)
            except CannotFit:
                pass
            else:
                fitted_in = month
        if model is not None:
            yield month, model


def is_refit_due(
    settings: DetectorSettings, month: str, fitted_in: str | None, first_month: str, work_orders: pd.DataFrame
) -> bool:
    """Whether to fit a new model for a month.

    A fit is due every `refit_months`, or sooner if the months of data have doubled since the last fit. If the settings
    say so, it is also due after a repair.

    Args:
        settings: The method's settings.
        month: A month, such as "2017-06".
        fitted_in: The month of the last fit, or None if there has been none.
        first_month: The first month of the turbine's data.
        work_orders: The turbine's work orders.
    """
    if fitted_in is None:
        return True
    if months_apart(fitted_in, month) >= min(settings.refit_months, months_apart(first_month, fitted_in)):
        return True
    if not settings.refit_after_work_order or work_orders.empty:
        return False
    repairs = corrective(work_orders)["started_at"]
    return bool(repairs.between(month_start(fitted_in), month_start(month), inclusive="left").any())


def fit_model(detector: AnyDetector, reference: ReferenceSet, previous: Model | None = None) -> Model:
    """Fit one model, and record in it the settings and the device that were used.

    Args:
        detector: The method, as from `registry.make_detector`.
        reference: The data to learn from.
        previous: The last model. It is passed on only if the setting `warm_start` is on.

    Raises:
        CannotFit: There is too little data, or a signal that the method needs is missing.
    """
    if reference.history.scada.empty:
        raise CannotFit("no usable SCADA data before this month")
    if absent := [name for name in detector.needs if name not in reference.history.signals]:
        raise CannotFit(f"no {' or '.join(absent)} signal")
    with deterministic(detector.device):
        model = detector.fit(reference, previous if detector.settings.warm_start else None)
    if detector.uses_device and detector.fits_on_device:
        model = replace(model, facts={**model.facts, "device": detector.device})
    return replace(model, settings=detector.settings.model_dump(mode="json", exclude=set(detector.chart_settings)))


def score_month(detector: AnyDetector, model: Model, history: History, month: str) -> pd.DataFrame:
    """Score one month of one turbine. The method sees nothing after that month.

    Args:
        detector: The method, as from `registry.make_detector`.
        model: The model in force in that month.
        history: One turbine's data.
        month: A month, such as "2017-06".

    Returns:
        The rows from `detector.score`, or no rows if the month has no data.
    """
    start, end = month_start(month), month_end(month)
    known = history.between(start - detector.lookback, end)
    if known.scada.empty or known.scada.index[-1] < start:
        return pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")})
    with deterministic(detector.device):
        return detector.score(model, known, start, end)


def compare_month(detector: AnyDetector, scores: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Compare the turbines' scores of one month with each other.

    Args:
        detector: The method, as from `registry.make_detector`.
        scores: The rows from `score_month`, by turbine.

    Returns:
        The rows from `detector.compare`, by turbine. Turbines without rows are left out.
    """
    labelled = [rows.assign(turbine_id=turbine) for turbine, rows in sorted(scores.items()) if not rows.empty]
    if not labelled:
        return {}
    compared = detector.compare(pd.concat(labelled, ignore_index=True))
    return {str(turbine): rows.drop(columns="turbine_id") for turbine, rows in compared.groupby("turbine_id")}


def chart_turbine(detector: AnyDetector, compared: list[pd.DataFrame], history: History) -> pd.DataFrame:
    """Compute one turbine's indicators.

    Args:
        detector: The method, as from `registry.make_detector`.
        compared: Its rows from `compare_month`, one frame for each month.
        history: Its data, of which only the logs and outcomes are read.

    Returns:
        `turbine_id` and the columns of `contract.INDICATORS`. `ts` is UTC. `measured` and `expected` are in the
        signal's unit, and so is `peer_residual`, which is measured minus expected on the other turbines.
    """
    charted = pd.DataFrame()
    if compared:
        scores = pd.concat(compared).sort_values("ts", kind="stable", ignore_index=True)
        charted = detector.chart(scores, replace(history, scada=history.scada.iloc[:0], flags=history.flags.iloc[:0]))
    indicators = conform(charted, INDICATORS).sort_values(["ts", "name"], ignore_index=True)
    indicators = with_offsets(indicators, history.outcomes)
    indicators.insert(0, "turbine_id", pd.Series(history.turbine_id, indicators.index, dtype="str"))
    return indicators


def chart_fleet(
    detector: AnyDetector, scores: Mapping[str, Mapping[str, pd.DataFrame]], histories: Mapping[str, History]
) -> pd.DataFrame:
    """Compare the turbines' scores, and compute each turbine's indicators.

    Args:
        detector: The method, as from `registry.make_detector`.
        scores: The result of `score_turbine`, by turbine.
        histories: Each turbine's data, by turbine.

    Returns:
        `turbine_id` and the columns of `contract.INDICATORS`. `ts` is UTC. `measured` and `expected` are in the
        signal's unit, and so is `peer_residual`, which is measured minus expected on the other turbines.
    """
    compared: dict[str, list[pd.DataFrame]] = {turbine: [] for turbine in scores}
    for month in sorted({month for by_month in scores.values() for month in by_month}):
        of_month = {turbine: by_month[month] for turbine, by_month in scores.items() if month in by_month}
        for turbine, rows in compare_month(detector, of_month).items():
            compared[turbine].append(rows)
    charts = [chart_turbine(detector, rows, histories[turbine]) for turbine, rows in sorted(compared.items())]
    return pd.concat(charts or [chart_turbine(detector, [], History.from_clean("", pd.DataFrame()))], ignore_index=True)
