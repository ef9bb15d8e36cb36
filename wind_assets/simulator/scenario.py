"""What to simulate. Days count from the scenario's start, and the same scenario always gives the same files."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import pandas as pd

from wind_assets.farm.availability import Cause
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.time import STEP
from wind_assets.simulator._machine import EXTRA_SIGNALS, SENSORS, SIGNALS
from wind_assets.simulator.patterns import PatternKind
from wind_assets.simulator.troubles import SensorFailure as SensorFailure
from wind_assets.simulator.wear import NEEDED_SIGNALS, WearKind

Shape = Literal["ramp", "step", "exponential", "load"]


@dataclass(frozen=True)
class Fault:
    """A component that runs hot, then fails and is repaired, unless the scenario ends first.

    Attributes:
        turbine: The turbine's name.
        component: The component that heats up.
        start_day: When it begins, in days from the scenario's start.
        days: How many days pass until it fails.
        size_c: How many °C too hot the component's first sensor is at the end.
        shape: How the heat grows.
        repair_days: How many days the repair takes.
    """

    turbine: str
    component: str
    start_day: float
    days: float = 45
    size_c: float = 15
    shape: Shape = "ramp"
    has_alarms: bool = True
    """Whether the heat causes minor alarms and trips. Without them, it shows only in the temperatures."""
    repair_days: float = 2

    @property
    def failure_day(self) -> float:
        """When the component fails, in days from the scenario's start."""
        return self.start_day + self.days


@dataclass(frozen=True)
class SensorFault:
    """A sensor that reads wrongly while its component is healthy.

    Attributes:
        turbine: The turbine's name.
        signal: The sensor's signal.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        kind: How it fails.
    """

    turbine: str
    signal: str
    start_day: float
    days: float = 5
    kind: SensorFailure = "frozen"
    size: float = 0
    """The size of an offset, in the signal's unit."""
    partner: str | None = None
    """The other sensor of a swap."""


@dataclass(frozen=True)
class Trip:
    """A component heats up within three hours. The turbine trips and stands, with the alarm active.

    Attributes:
        turbine: The turbine's name.
        component: The component that heats up.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        size_c: By how many °C it heats up.
    """

    turbine: str
    component: str
    start_day: float
    days: float = float("inf")
    size_c: float = 45


@dataclass(frozen=True)
class Derating:
    """A turbine is limited to less power, by default until the end.

    Attributes:
        turbine: The turbine's name.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        power_kw: The limit.
    """

    turbine: str
    start_day: float
    days: float = float("inf")
    power_kw: float = 900


@dataclass(frozen=True)
class Icing:
    """Freezing air, in which ice on the blades reduces the power.

    Attributes:
        turbine: The turbine's name.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        loss: The share of the power that is lost, from 0 to 1.
    """

    turbine: str
    start_day: float
    days: float = 2
    loss: float = 0.5


@dataclass(frozen=True)
class Service:
    """Routine work, with its work order.

    Attributes:
        turbine: The turbine's name.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        description: The work order's text.
        component: The work order's component.
    """

    turbine: str
    start_day: float
    days: float = 0.25
    description: str = "Annual service"
    component: str = "other"


@dataclass(frozen=True)
class Wear:
    """A fault other than a hot component, such as lost power or a misaligned yaw.

    Attributes:
        turbine: The turbine's name.
        kind: What changes.
        start_day: When it begins, in days from the scenario's start.
        ramp_days: Over how many days it grows to `size`.
        days: How many days it lasts.
    """

    turbine: str
    kind: WearKind
    start_day: float
    size: float
    """A share for `power`, `blade_wear`, `anemometer`, `speed` and `scale`. Otherwise in the signal's unit."""
    ramp_days: float = 0
    days: float = float("inf")
    signal: str | None = None
    """What `scale` or `drift` changes."""


@dataclass(frozen=True)
class Pattern:
    """New in 0.3. The kind of fault that one of the published methods was made for. It ends without a work order.

    Attributes:
        turbine: The turbine's name.
        kind: Which of the five faults.
        component: The component whose temperatures change.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
    """

    turbine: str
    kind: PatternKind
    component: str
    start_day: float
    days: float = 45
    size_c: float = 15
    """The heat at the end, in the component's first sensor.

    For `erratic` it is a standard deviation, and for `recurring_spells` each spell's height.
    """


@dataclass(frozen=True)
class RecurringAlarm:
    """A fault alarm that comes at random, and stops the turbine for a short while each time.

    Attributes:
        turbine: The turbine's name.
        component: The alarm's component.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        per_day: How often it comes, on average.
        text: What the alarm says after the component's name.
    """

    turbine: str
    component: str
    start_day: float
    days: float = float("inf")
    per_day: float = 1
    text: str = "pressure low"


@dataclass(frozen=True)
class Stop:
    """A stop with a known cause. A repair gets a work order, and a storm gets its wind.

    Attributes:
        turbine: The turbine's name.
        cause: Why it stands.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
    """

    turbine: str
    cause: Cause
    start_day: float
    days: float = 0.25
    message: str | None = None
    """The alarm's text. None gives a usual one for the cause, and "" logs no alarm."""
    has_end: bool = True
    """Whether the log says when the alarm was reset."""
    component: str = "other"
    """The component of a fault or a repair."""


@dataclass(frozen=True)
class Alarm:
    """An entry of the alarm log that changes nothing else.

    Attributes:
        turbine: The turbine's name.
        message: The alarm's text.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
        code: Gives its category, by the rules of the profile `simulated`.
    """

    turbine: str
    message: str
    start_day: float
    days: float = 0.25
    code: str = "400"


@dataclass(frozen=True)
class Outage:
    """A turbine sends no data, by default until the end.

    Attributes:
        turbine: The turbine's name.
        start_day: When it begins, in days from the scenario's start.
        days: How many days it lasts.
    """

    turbine: str
    start_day: float
    days: float = float("inf")
    has_alarms: bool = False
    """Whether its alarms arrive all the same."""


@dataclass(frozen=True)
class Scenario:
    """A simulated farm. Adding a fault, a turbine or a day changes none of the other data.

    Attributes:
        turbines: How many there are.
        start: The first day, in UTC.
        days: How many days are simulated.
        seed: The same seed gives the same data.
        faults: Components that run hot and fail.
        sensor_faults: Sensors that read wrongly.
        outages: Periods without data.
        has_alarms: Whether an alarm log is written.
        has_work_orders: Whether work orders are written.
        troubles: All other events.
        stamps_late_seconds: How many seconds after the grid each row is dated.

    Raises:
        ConfigError: A value is out of range, or an event names an unknown turbine, component or signal.
    """

    turbines: int = 4
    start: str = "2024-01-01"
    days: int = 120
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    sensor_faults: tuple[SensorFault, ...] = ()
    outages: tuple[Outage, ...] = ()
    has_alarms: bool = True
    has_work_orders: bool = True
    names: tuple[str, ...] = ()
    """One per turbine. Empty means T01, T02 and so on."""
    troubles: tuple[Trip | Derating | Icing | Service | Wear | Pattern | RecurringAlarm | Stop | Alarm, ...] = ()
    ratings_kw: tuple[float, ...] = ()
    """The rated power of the first turbines, in order. The others have 2,000 kW."""
    interval_minutes: int = 10
    """The interval that each row is the mean of. It must be a multiple of 5."""
    stamps_late_seconds: int = 0
    has_extra_signals: bool = False
    """Each blade's angle, the nacelle's direction, the vane, and the gearbox's oil pressure and vibration."""

    def __post_init__(self) -> None:
        for name in ("faults", "sensor_faults", "outages", "names", "troubles", "ratings_kw"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.turbines < 1 or self.days < 1 or self.seed < 0:
            raise ConfigError("A scenario needs at least one turbine and one day, and a seed of 0 or more.")
        start = pd.to_datetime(self.start, errors="coerce")
        if pd.isna(start) or start.tz is not None or start != start.floor(STEP):
            raise ConfigError(f"A scenario cannot start at {self.start!r}. Give a date such as '2024-01-01'.")
        if not len(set(self.turbine_ids)) == len(self.turbine_ids) == self.turbines:
            raise ConfigError(f"A scenario of {self.turbines} turbines needs as many different names: {self.names}.")
        if self.interval_minutes < 5 or self.interval_minutes % 5:
            raise ConfigError(f"A scenario's interval_minutes must be a multiple of 5, not {self.interval_minutes}.")
        events: list[Any] = [*self.faults, *self.sensor_faults, *self.outages, *self.troubles]
        for event in events:
            _check_choice(event.turbine, self.turbine_ids, "turbine")
            if event.start_day < 0 or event.days <= 0:
                raise ConfigError(f"{event} must start on day 0 or later and last more than 0 days.")
            if isinstance(event, Pattern):
                _check_choice(event.kind, get_args(PatternKind), "kind of pattern")
                if event.days == float("inf"):
                    raise ConfigError(f"{event} needs a finite number of days, because it reaches its size at the end.")
            if isinstance(event, Fault | Trip | Pattern):
                _check_choice(event.component, tuple(dict.fromkeys(s.component for s in SENSORS.values())), "component")
            elif isinstance(event, RecurringAlarm):
                _check_choice(event.component, COMPONENTS, "component")
            elif isinstance(event, Stop):
                _check_choice(event.cause, get_args(Cause), "cause of a stop")
                _check_choice(event.component, COMPONENTS, "component")
            elif isinstance(event, Wear):
                _check_choice(event.kind, get_args(WearKind), "kind of wear")
                if needed := str(event.signal) if event.kind in ("scale", "drift") else NEEDED_SIGNALS.get(event.kind):
                    self._check_signal(needed)
        for fault in self.faults:
            _check_choice(fault.shape, get_args(Shape), "shape")
        for sensor_fault in self.sensor_faults:
            self._check_signal(sensor_fault.signal)
            _check_choice(sensor_fault.kind, get_args(SensorFailure), "sensor failure")
            if sensor_fault.kind == "swapped":
                _check_choice(str(sensor_fault.partner), SIGNALS, "partner")

    def _check_signal(self, name: str) -> None:
        if name in EXTRA_SIGNALS and not self.has_extra_signals:
            raise ConfigError(f"Only a scenario with has_extra_signals=True has {name}.")
        _check_choice(name, (*SIGNALS, *EXTRA_SIGNALS), "signal")

    @property
    def turbine_ids(self) -> tuple[str, ...]:
        """The turbines' names."""
        return self.names or tuple(f"T{number:02d}" for number in range(1, self.turbines + 1))

    def moment(self, day: float) -> pd.Timestamp:
        """The time, in UTC, that lies `day` days after the start."""
        return (pd.Timestamp(self.start) + pd.Timedelta(days=day)).round("s").as_unit("us")


def demo_scenario() -> Scenario:
    """Six turbines over ten months: three repaired failures, a fault of every kind, bad sensors, a silent turbine."""
    return Scenario(
        turbines=6,
        days=300,
        faults=(
            Fault("T02", "generator_bearing", start_day=95, days=45, size_c=18),
            Fault("T04", "transformer", start_day=150, days=40, size_c=22, shape="exponential"),
            Fault("T01", "hydraulic_group", start_day=185, days=35, size_c=14),
            Fault("T03", "gearbox", start_day=258, days=55, size_c=20),
            Fault("T05", "generator", start_day=272, days=50, size_c=26, shape="load"),
        ),
        sensor_faults=(SensorFault("T01", "generator_bearing_2_temp_c", start_day=125, days=6, kind="ceiling"),),
        outages=(Outage("T06", start_day=291),),
        troubles=(
            Wear("T03", "yaw", start_day=100, size=15, days=40),
            Wear("T05", "anemometer", start_day=120, size=0.06, ramp_days=15, days=50),
            Wear("T06", "blade", start_day=190, size=1.5, days=30),
            Wear("T02", "blade_wear", start_day=262, size=0.08),
            Wear("T01", "scale", start_day=265, size=-0.3, ramp_days=45, signal="gearbox_oil_pressure_bar"),
            Wear("T04", "drift", start_day=262, size=3, ramp_days=30, signal="generator_stator_2_temp_c"),
            RecurringAlarm("T04", "pitch", start_day=284, text="blade does not follow"),
        ),
        has_extra_signals=True,
    )


def _check_choice(name: str, choices: tuple[str, ...], kind: str) -> None:
    if name not in choices:
        raise ConfigError(f"The simulator has no {kind} {name!r}. Choose from {', '.join(choices)}.")
