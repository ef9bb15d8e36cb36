"""The planted-fault benchmark: the smallest drift that `fleet_nbm` would show on a farm, and other faults."""

from typing import TYPE_CHECKING, Annotated

import pandas as pd
from pydantic import Field

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.registry import make_detector
from wind_assets.evaluation.scoring import MIN_LEAD_DAYS
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.settings import Settings
from wind_assets.studies import _planted_heat as heat
from wind_assets.studies._planted_patterns import LEARNING_DAYS, PATTERNS, draw_patterns, pattern_rates, try_patterns
from wind_assets.studies._planted_sensors import FAULT_DAYS, KINDS, NAMED_WITHIN_DAYS
from wind_assets.studies._planted_trials import Bench, Shape, catch_rates
from wind_assets.studies._planted_wear import TRIALS, WITHIN_DAYS, try_wear, wear_rates
from wind_assets.studies.contract import StudyInput, StudyResult

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_RELIABLE_SHARE = 0.9


class PlantedSettings(Settings):
    """`[planted]` in farm.toml."""

    sizes_c: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(default=(2, 4, 6, 8, 10, 15), min_length=1)
    """The sizes of the planted faults: how many °C the extra heat has reached at the imagined failure."""
    days: int = Field(default=45, gt=MIN_LEAD_DAYS, le=365)
    """How many days the extra heat takes to reach that size."""
    shape: Shape = "ramp"
    """How the extra heat grows. `load` is a ramp times the load. `lagged_load`, new in 0.3, follows the load with
    a time constant of one hour."""
    trials: int = Field(default=24, ge=1)
    """The number of planted faults for each size and component."""
    slow_trials: int = Field(default=4, ge=0)
    """New in 0.3. The number of trials with heat that grows for 6 to 12 months on one turbine. As many more are made
    with such heat on most turbines."""
    shared_trials: int = Field(default=6, ge=0)
    """New in 0.3. The number of trials in which every turbine gains 12 °C in 45 days."""
    load_trials: int = Field(default=12, ge=0)
    """New in 0.3. The number of trials with heat that grows to 10 °C in 45 days and is proportional to the load. As
    many more are made with heat that follows the load an hour late."""
    sensor_trials: int = Field(default=4, ge=0)
    """The number of trials for each kind of sensor fault."""
    other_trials: int = Field(default=6, ge=0)
    """The number of trials for each other fault that the farm's signals can show: lost power, a recurring alarm, a
    falling pressure."""
    pattern_trials: int = Field(default=4, ge=0)
    """New in 0.3. The number of trials for each of the five faults that the published methods were made for. Each of
    the farm's `methods` is run on all of them."""
    seed: int = Field(default=0, ge=0)
    """The seed of the random choices. The same seed plants the same faults."""


def run(study: StudyInput) -> StudyResult:
    """Add drifts to copies of the farm's temperatures, run the method walk-forward, and count what it catches."""
    settings = study.config.section("planted", PlantedSettings)
    study.progress("Scoring the farm as it is")
    bench = Bench(make_detector("fleet_nbm", study.config), study.fleet, study.config)
    outcomes = []
    for size in sorted(set(settings.sizes_c)):
        study.progress(f"Planting {settings.trials} drifts of {size:g} °C")
        for plant in bench.draw(settings.trials, size, settings.days, settings.shape, settings.seed):
            outcomes += bench.judge(plant, bench.rescore(plant))
    if not outcomes:
        raise WindAssetsError("Every trial met a real work order. Raise `trials` under [planted] in farm.toml.")
    trials = pd.DataFrame(outcomes)
    rates = catch_rates(trials, ["component", "size_c"])
    tables = {"smallest_drift": _smallest_drifts(rates), "catch_rates": rates, "trials": trials}
    study.progress("Planting slow heat, heat on every turbine, and heat under load")
    starts = dict.fromkeys([heat.SLOW, heat.SLOW_ON_MOST], settings.slow_trials)
    starts |= {
        heat.SHARED: settings.shared_trials,
        heat.LOAD: settings.load_trials,
        heat.LAGGED_LOAD: settings.load_trials,
    }
    heat_trials = pd.DataFrame(heat.try_heat(bench, starts, settings.seed))
    if len(heat_trials):
        tables |= {"slow_shared_and_load": heat.heat_rates(heat_trials), "slow_shared_and_load_trials": heat_trials}
    untried = [name for name, count in starts.items() if count and name not in set(heat_trials.get("fault", ()))]
    study.progress("Planting bad sensors")
    troubles = bench.draw_troubles(settings.sensor_trials, KINDS, settings.seed) if settings.sensor_trials else []
    if troubles:
        sensor_trials = pd.DataFrame([bench.judge_trouble(plant, bench.rescore(plant)) for plant in troubles])
        tables |= {"bad_sensors": _sensor_rates(sensor_trials), "sensor_trials": sensor_trials}
    study.progress("Planting lost power, recurring alarms and other faults")
    counts = dict.fromkeys(TRIALS, settings.other_trials)
    others = pd.DataFrame(try_wear(bench, counts, settings.seed) if settings.other_trials else [])
    if len(others):
        tables |= {"other_faults": wear_rates(others), "other_trials": others}
    patterns = _try_patterns(study, bench, settings)
    if len(patterns):
        tables |= {"methods_by_fault": pattern_rates(patterns), "methods_by_fault_trials": patterns}
    untried += [kind for kind in PATTERNS if settings.pattern_trials and kind not in set(patterns.get("fault", ()))]
    return StudyResult(
        "Planted faults",
        tables,
        {"share_caught": _figure(rates)},
        _notes(settings, study.config.simulated, untried),
    )


def _try_patterns(study: StudyInput, bench: Bench, settings: PlantedSettings) -> pd.DataFrame:
    """Run each of the farm's methods on the same plants. `bench` is the one already built for `fleet_nbm`."""
    fleet, config, trials = list(bench.histories.values()), study.config, []
    plants = [
        plant
        for kind in PATTERNS
        for plant in draw_patterns(fleet, config.catalogue, kind, settings.pattern_trials, settings.seed)
    ]
    for method in config.methods if plants else ():
        study.progress(
            f"Running {method} on {len(plants)} faults of the kinds that the published methods were made for"
        )
        is_scored = method == bench.detector.name
        method_bench = bench if is_scored else Bench(make_detector(method, config, study.device), study.fleet, config)
        trials += list(try_patterns(method_bench, plants))
    return pd.DataFrame(trials)


def _sensor_rates(trials: pd.DataFrame) -> pd.DataFrame:
    groups = trials.assign(is_blameless=trials["blamed_parts"] == "").groupby("trouble", sort=False)
    rates = groups.agg(
        trials=("signal", "size"),
        share_named_in_time=("is_named_in_time", "mean"),
        share_without_part_warning=("is_blameless", "mean"),
    )
    return rates.reset_index()


def _smallest_drifts(rates: pd.DataFrame) -> pd.DataFrame:
    """By component, the smallest size at and above which half of the trials are caught, and the same for 90%."""
    downwards = rates.sort_values("size_c", ascending=False)
    worst_so_far = downwards.groupby("component")["share_caught"].cummin()
    columns = {
        name: downwards["size_c"].where(worst_so_far >= share).groupby(downwards["component"]).min()
        for name, share in [("usually_caught_c", 0.5), ("reliably_caught_c", _RELIABLE_SHARE)]
    }
    return pd.DataFrame(columns).reset_index()


def _figure(rates: pd.DataFrame) -> "Figure":
    import plotly.graph_objects as go

    table = rates.pivot_table("share_caught", "component", "size_c")
    heatmap = go.Heatmap(
        z=table.to_numpy(),
        x=[f"{size:g} °C" for size in table.columns],
        y=list(table.index),
        zmin=0,
        zmax=1,
        colorscale="Blues",
        texttemplate="%{z:.0%}",
        showscale=False,
    )
    layout = {"title": "Planted drifts caught in time", "xaxis": {"title": "size at the failure"}}
    caption = "The percentage of the planted temperature drifts that raised a warning in time, by component and size."
    return captioned(
        go.Figure(heatmap, layout | {"yaxis": {"autorange": "reversed"}, "template": "plotly_white"}), caption
    )


def _notes(settings: PlantedSettings, is_simulated: bool, untried: list[str]) -> list[str]:
    return [
        f"The faults are artificial: heat of shape '{settings.shape}', growing over {settings.days} days, added to "
        f"{'simulated' if is_simulated else 'real'} readings of one sensor of a component or of all of them, by turns.",
        f"Caught means a new warning on that component at least {MIN_LEAD_DAYS} days before the end. Masked means "
        "that a warning would have been there without the plant; it counts as not caught.",
        f"Usually is half of the trials, reliably {_RELIABLE_SHARE:.0%}; empty means that no size tried was. With "
        f"{settings.trials} trials a share is uncertain by up to {settings.trials**-0.5:.0%} either way.",
        "Periods with under half of their days scored, and components with a real work order meanwhile, are not tried.",
        f"Heat that grows for months must be caught {heat.FAULTS[heat.SLOW].lead_days} days before its end. Each "
        "start gives a trial for each turbine and component, so those trials are not independent.",
        f"Weather was seen before if {heat.LEAST_SEEN_SHARE:.0%} of the fault's days each had {heat.LEAST_LIKE_DAYS} "
        f"days within {heat.LIKE_WEATHER_C:g} °C of their ambient temperature in the year before the fault.",
        *(
            f"Not tried, as the farm has too short a history, or too few turbines or sensors: {name}."
            for name in untried
        ),
        f"A bad sensor lasts {FAULT_DAYS} days. It is named in time if a warning names it within {NAMED_WITHIN_DAYS}.",
        f"Another fault is caught if it brings the right warning within {WITHIN_DAYS} days. Those whose signal or "
        "alarm log the farm lacks are not tried.",
        f"Each fault in the table of methods is the kind that one method was made for: {_made_for()}. They begin after "
        f"{LEARNING_DAYS} days of data. Spells count only once they come without an alarm.",
        "Many real failures give no sign beforehand. This measures sensitivity, not the share of failures "
        "that will be anticipated.",
    ]


def _made_for() -> str:
    return ", ".join(f"{kind} for {pattern.made_for}" for kind, pattern in PATTERNS.items())
