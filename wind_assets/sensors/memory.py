"""What the checks carry from one month of a turbine to the next."""

from pydantic import BaseModel, ConfigDict


class Suspect(BaseModel):
    """A finding that holds until the sensor shows otherwise."""

    finding: str
    since: int = 0
    """Days since 1970."""
    deviation: float
    partner: str | None = None
    compared_with: str | None = None
    level: float = 0.0
    """Of a low probe: its residual of late, less that of the sensor that it is compared with."""


class Memory(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    days_seen: dict[str, int] = {}
    """On which a sensor gave readings in production."""
    days_flat: dict[str, int] = {}
    relations: dict[str, list[list[float]]] = {}
    """The sums behind each `Relation`."""
    days: list[int] = []
    """The latest year's judged days, since 1970."""
    means: dict[str, list[float]] = {}
    """On those days, of each temperature while it was sound and of what drives it."""
    suspects: dict[str, Suspect] = {}
    ambient_error: float | None = None
    """While the turbine's own parts show its ambient sensor to be wrong."""
    heading_gaps: dict[str, tuple[float, float]] = {}
    """By other turbine, the usual angle between the two nacelles, and on how many days it rests."""
    heading_shifts: list[float] = []
    """How far the nacelle was off those angles on the latest judged days."""
    since: dict[str, tuple[str, int]] = {}
    """The finding that each sensor has, and the day on which it began."""
