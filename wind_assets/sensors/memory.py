"""What the checks carry from one month of a turbine to the next."""

from pydantic import BaseModel, ConfigDict


class Suspect(BaseModel):
    """A finding that holds until the sensor shows otherwise."""

    finding: str
    since: int = 0
    """The day on which it began, in days since 1970."""
    deviation: float
    partner: str | None = None
    compared_with: str | None = None
    level: float = 0.0
    """For a probe that reads low: its recent residual, minus that of the sensor that it is compared with."""


class Memory(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    days_seen: dict[str, int] = {}
    """For each sensor, the number of days on which it gave readings in production."""
    days_flat: dict[str, int] = {}
    relations: dict[str, list[list[float]]] = {}
    """The sums behind each `Relation`."""
    days: list[int] = []
    """The last 365 days that could be judged, in days since 1970."""
    means: dict[str, list[float]] = {}
    """The daily means on those `days` of each temperature (NaN unless it was sound), and of load and weather."""
    suspects: dict[str, Suspect] = {}
    ambient_error: float | None = None
    """The ambient sensor's error in °C, while the turbine's own parts show it to be wrong."""
    heading_gaps: dict[str, tuple[float, float]] = {}
    """For each other turbine, the usual angle between the two nacelles, and the number of days behind that figure."""
    heading_shifts: list[float] = []
    """How far the nacelle was off those angles on the latest judged days."""
    since: dict[str, tuple[str, int]] = {}
    """The finding that each sensor has, and the day on which it began."""
