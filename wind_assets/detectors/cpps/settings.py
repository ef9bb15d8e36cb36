"""`[method.cpps]` in farm.toml."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.farm.components import Component
from wind_assets.farm.signals import Catalogue

_State = Literal["unknown", "idle", "stopped", "starting", "curtailed", "producing", "icing"]


class CppsSettings(DetectorSettings):
    """Where the paper gives a value, it is the default. The paper watches only the generator's bearings."""

    refit_months: int = Field(default=12, ge=1)
    """The signals are grouped again after this many months. That is rare by default, because scores from different
    groupings are harder to compare."""
    components: tuple[Component, ...] = Field(
        default=("generator_bearing", "generator", "gearbox", "transformer", "hydraulic_group", "main_bearing"),
        min_length=1,
    )
    """The components to watch. A component's temperatures are predicted together. The generator's bearings are
    predicted one by one, as in the paper."""
    targets: (
        Annotated[tuple[str | Annotated[tuple[str, ...], Field(min_length=1)], ...], Field(min_length=1)] | None
    ) = None
    """The signals to predict, in place of `components`. The signals of an inner list are predicted together, and count
    for the component of the first."""
    signals: tuple[str, ...] | None = None
    """The possible predictors. If it is not set, they are all temperatures, and power, speeds, pitch and directions."""
    states: tuple[_State, ...] = Field(default=("producing",), min_length=1)
    """The operating states whose rows are used."""
    min_rows: int = Field(default=500, ge=50)
    """A fit, and each window, needs this many rows after the outliers have been removed."""

    outlier_hours: PositiveInt = 6
    """To find outliers, each row is compared with this many hours of rows around it."""
    outlier_fence: float = Field(default=1.5, gt=0)
    """A value is an outlier if it lies more than this many interquartile ranges outside the quartiles."""
    power_curve_radius: float = Field(default=0.1, gt=0)
    """The radius of the DBSCAN clustering that finds rows off the power curve, in standard deviations of wind speed and
    power."""
    power_curve_neighbours: PositiveInt = 5
    """How many rows must lie within that radius to form a cluster."""
    min_correlation: float = Field(default=0.95, ge=0, le=1)
    """Two signals are linked, when signals are grouped, if their correlation is at least this."""

    units_per_input: PositiveInt = 5
    """The width of a network's hidden layer, for each of its inputs."""
    steps: PositiveInt = 120
    """The number of training steps of each network. Fewer steps are faster, and give lower scores."""
    batch_size: PositiveInt = 48
    """The number of rows in one training step."""
    learning_rate: float = Field(default=0.05, gt=0, le=1)
    """The optimiser's learning rate."""
    held_out_share: float = Field(default=0.25, ge=0.05, le=0.9)
    """The share of a window's rows that is kept out of training, to compute the score on."""
    beam_width: PositiveInt = 2
    """How many of the best sets of predictors each round of the search extends. The paper calls it q."""
    min_gain: float = Field(default=0.01, ge=0)
    """The search stops when a round improves the score by this much or less. The paper calls it epsilon."""
    search_with: Literal["regression", "networks"] = "regression"
    """New in 0.3. How the search scores each set of predictors. The paper trains a network for every set, which takes
    several times as long."""
    finalists: PositiveInt = 16
    """New in 0.3. After a search by regression, a network is trained for this many of the best sets."""

    window_days: PositiveInt = 30
    """Each score is computed from this many days."""
    step_days: PositiveInt = 14
    """The days from one score to the next."""
    sigmas: float = Field(default=4, gt=0)
    """The limit lies this many standard deviations from the earlier windows' scores."""
    swing_ratio: float = Field(default=1.55, gt=1)
    """New in 0.3. A generator bearing warns when its temperature's unexplained swing within a day is this many times
    the median of the earlier windows."""
    baseline_gap_windows: int = Field(default=3, ge=0)
    """New in 0.3. A limit is computed without this many of the latest windows, so that a slowly growing fault does not
    widen its own limit."""
    min_sigma: float = Field(default=0.02, gt=0)
    """The smallest value used for that standard deviation. The first few windows overlap, so they agree more closely
    than later ones will."""
    min_sigma_share: float = Field(default=0.15, ge=0)
    """A second lower bound on it, as a share of 1 - CPPS. The scores of a target that is hard to predict scatter
    more."""
    baseline_days: PositiveInt = 365
    """The limit is computed from the windows of this many earlier days."""
    min_baseline_windows: int = Field(default=5, ge=2)
    """There is no limit until this many earlier windows have a score."""

    @model_validator(mode="after")
    def _baseline_can_fill(self) -> Self:
        if self.min_baseline_windows * self.step_days > self.baseline_days:
            raise ValueError("baseline_days must hold min_baseline_windows steps of step_days")
        return self

    def target_sets(self, present: Collection[str], catalogue: Catalogue) -> list[tuple[str, ...]]:
        """What can be predicted among these signals."""
        if self.targets:
            named = ((target,) if isinstance(target, str) else target for target in self.targets)
            return [names for names in dict.fromkeys(named) if set(names) <= set(present)]
        temperatures = sorted(name for name in present if name in catalogue and catalogue[name].is_temperature)
        sets: list[tuple[str, ...]] = []
        for component in dict.fromkeys(self.components):
            part_signals = tuple(name for name in temperatures if catalogue[name].component == component)
            sets += (
                [(name,) for name in part_signals]
                if component == "generator_bearing"
                else [part_signals] * bool(part_signals)
            )
        return sets
