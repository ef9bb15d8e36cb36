"""`[method.cpps]` in farm.toml."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.farm.components import Component
from wind_assets.farm.signals import Catalogue

_State = Literal["unknown", "idle", "stopped", "starting", "curtailed", "producing", "icing"]


class CppsSettings(DetectorSettings):
    """Where the paper gives a value, it is the default. It watches only the generator's bearings."""

    refit_months: int = Field(default=12, ge=1)
    """A fit only groups the signals. Scores from different groupings compare less well, so it is rare."""
    components: tuple[Component, ...] = Field(
        default=("generator_bearing", "generator", "gearbox", "transformer", "hydraulic_group", "main_bearing"),
        min_length=1,
    )
    """Each one's temperatures are predicted jointly, and the generator's bearings singly, as in the paper."""
    targets: (
        Annotated[tuple[str | Annotated[tuple[str, ...], Field(min_length=1)], ...], Field(min_length=1)] | None
    ) = None
    """In place of `components`. An inner list is predicted jointly, and takes the component of its first signal."""
    signals: tuple[str, ...] | None = None
    """The possible predictors. Unset: every temperature, with power, speeds, pitch and directions."""
    states: tuple[_State, ...] = Field(default=("producing",), min_length=1)
    min_rows: int = Field(default=500, ge=50)
    """For a fit and for each window, after the outliers are gone."""

    outlier_hours: PositiveInt = 6
    outlier_fence: float = Field(default=1.5, gt=0)
    """In interquartile ranges beyond the quartiles."""
    power_curve_radius: float = Field(default=0.1, gt=0)
    """DBSCAN's radius, in standard deviations of wind speed and power."""
    power_curve_neighbours: PositiveInt = 5
    min_correlation: float = Field(default=0.95, ge=0, le=1)
    """Weaker edges are left out of the graph in which groups are sought."""

    units_per_input: PositiveInt = 5
    steps: PositiveInt = 120
    batch_size: PositiveInt = 48
    learning_rate: float = Field(default=0.05, gt=0, le=1)
    held_out_share: float = Field(default=0.25, ge=0.05, le=0.9)
    beam_width: PositiveInt = 2
    """q."""
    min_gain: float = Field(default=0.01, ge=0)
    """Epsilon."""

    window_days: PositiveInt = 30
    step_days: PositiveInt = 14
    sigmas: float = Field(default=3, gt=0)
    min_sigma: float = Field(default=0.02, gt=0)
    """A few overlapping windows agree more closely than later ones will."""
    min_sigma_share: float = Field(default=0.15, ge=0)
    """Another floor, as a share of 1 - CPPS: the scores of a loosely predicted target scatter more."""
    baseline_days: PositiveInt = 365
    min_baseline_windows: int = Field(default=5, ge=2)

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
            own = tuple(name for name in temperatures if catalogue[name].component == component)
            sets += [(name,) for name in own] if component == "generator_bearing" else [own] * bool(own)
        return sets
