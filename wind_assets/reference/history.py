"""One turbine's data, and the view of it from a moment in the past."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.farm.register import RegisterEntry
from wind_assets.reference.outcomes import CaseOutcome
from wind_assets.storage.lake import empty_frame

_NOT_SIGNALS = ["turbine_id", "is_usable", "reasons"]
_NO_SCADA = pd.DataFrame({"operating_state": pd.Series(dtype="str")}, pd.DatetimeIndex([], name="ts"))
_NO_FLAGS = pd.DataFrame(
    {"signal": [], "reason": []}, pd.DatetimeIndex([], dtype="datetime64[us]", name="ts"), dtype="str"
)


@dataclass(frozen=True)
class History:
    """What is known about one turbine."""

    turbine_id: str
    scada: pd.DataFrame
    """Usable clean rows indexed by `ts`, sorted, with gaps: the signals and `operating_state`."""
    alarms: pd.DataFrame = field(default_factory=lambda: empty_frame(ALARMS))
    work_orders: pd.DataFrame = field(default_factory=lambda: empty_frame(WORK_ORDERS))
    logged_days: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]))
    """The days that the alarm log covers. On other days, it is unknown whether there were alarms."""
    flags: pd.DataFrame = field(default_factory=lambda: _flags_of(pd.DataFrame()))
    """The values that cleaning made null, indexed by `ts` and sorted: `signal` and `reason`.

    A value with the reason `withdrawn` proved bad only on a later day. It is still in `scada`.
    """
    sensors: pd.DataFrame | None = None
    """The rows of `sensor_health`, once the sensors are checked. `scada` then has substitutes for the bad readings."""
    register: RegisterEntry = field(default_factory=RegisterEntry)
    """What farm.toml says of this turbine."""
    farm_rated_power_kw: float | None = None
    outcomes: tuple[CaseOutcome, ...] = ()
    """New in 0.3. What engineers have found on this turbine, oldest first. A farm's run fills it."""

    @classmethod
    def from_clean(
        cls,
        turbine_id: str,
        scada_clean: pd.DataFrame,
        alarms: pd.DataFrame | None = None,
        work_orders: pd.DataFrame | None = None,
        logged_days: pd.DatetimeIndex | None = None,
    ) -> Self:
        """Build one turbine's history from tables that may hold other turbines too.

        Args:
            turbine_id: The turbine.
            scada_clean: Rows as from `quality.clean.clean`. Those that are not usable are left out.
            alarms: Entries with the columns of `farm.logs.ALARMS`.
            work_orders: Work orders, with the columns of `farm.logs.WORK_ORDERS`.
            logged_days: The days that the alarm log covers.
        """

        def turbine_rows(rows: pd.DataFrame) -> pd.DataFrame:
            return _where(rows, rows["turbine_id"] == turbine_id).reset_index(drop=True)

        usable = scada_clean
        if scada_clean.empty:
            scada = _NO_SCADA.copy(deep=False)
        else:
            usable = _where(scada_clean, (scada_clean["turbine_id"] == turbine_id) & scada_clean["is_usable"])
            scada = usable.drop(columns=_NOT_SIGNALS).set_index("ts").sort_index()
        return cls(
            turbine_id,
            scada,
            empty_frame(ALARMS) if alarms is None or alarms.empty else turbine_rows(alarms),
            empty_frame(WORK_ORDERS) if work_orders is None or work_orders.empty else turbine_rows(work_orders),
            pd.DatetimeIndex([]) if logged_days is None else logged_days,
            _flags_of(usable),
        )

    def registered(self, config: FarmConfig) -> Self:
        """A copy that has the turbine's entry in the register of `config`, and the farm's rated power."""
        entry = config.turbine.get(self.turbine_id, RegisterEntry())
        return replace(self, register=entry, farm_rated_power_kw=config.rated_power_kw)

    @property
    def signals(self) -> list[str]:
        """The names of the signals in `scada`, sorted."""
        return sorted(name for name in self.scada.columns if name != "operating_state")

    def between(self, start: pd.Timestamp | None, end: pd.Timestamp) -> Self:
        """A copy that holds only what was known at `end`.

        Args:
            start: The first SCADA time to keep, in UTC, or None for all. The logs keep their earlier entries.
            end: The first time to leave out, in UTC.

        Returns:
            The shorter history. A signal without a value in the period has no column.
        """
        rows = _span(self.scada, start, end)
        has_values = set(rows.columns[rows.notna().to_numpy().any(axis=0)])
        return replace(
            self,
            scada=rows[[*(name for name in self.signals if name in has_values), "operating_state"]],
            alarms=known_at(self.alarms, end),
            work_orders=known_at(self.work_orders, end),
            logged_days=self.logged_days[self.logged_days < end],
            flags=_span(self.flags, start, end),
            sensors=None if self.sensors is None else _ended_days(self.sensors, start, end),
            outcomes=tuple(given for given in self.outcomes if given.applies_from <= end),
        )


def known_at(log: pd.DataFrame, moment: pd.Timestamp) -> pd.DataFrame:
    """A log as it stood at some moment.

    Args:
        log: Alarms or work orders, with `started_at` and `ended_at`.
        moment: A time in UTC.

    Returns:
        The entries that had started before it. `ended_at` is null for those that had not yet ended.
    """
    has_started = log["started_at"].to_numpy("datetime64[us]") < moment.to_datetime64()
    started = log.copy(deep=False) if has_started.all() else log[has_started]
    if not (started["ended_at"].to_numpy("datetime64[us]") >= moment.to_datetime64()).any():
        return started
    return started.assign(ended_at=started["ended_at"].where(started["ended_at"] < moment))


def _where(rows: pd.DataFrame, is_kept: pd.Series) -> pd.DataFrame:
    return rows if is_kept.all() else rows[is_kept]


def _ended_days(findings: pd.DataFrame, start: pd.Timestamp | None, end: pd.Timestamp) -> pd.DataFrame:
    if findings.empty:
        return findings
    return findings[findings["day"].between(start or pd.Timestamp.min, end - pd.Timedelta(days=1))]


def _span(rows: pd.DataFrame, start: pd.Timestamp | None, end: pd.Timestamp) -> pd.DataFrame:
    first = 0 if start is None else rows.index.searchsorted(start)
    return rows.iloc[first : rows.index.searchsorted(end)]


def _flags_of(clean: pd.DataFrame) -> pd.DataFrame:
    if clean.empty or clean["reasons"].isna().all():
        return _NO_FLAGS.copy(deep=False)
    reasons = clean.set_index("ts")["reasons"].dropna().sort_index().str.split("; ").explode()
    return reasons.str.extract(r"^(?P<signal>\w+):(?P<reason>.+)$").dropna()
