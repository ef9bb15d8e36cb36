"""The figures of one or more farms over some months."""

from dataclasses import dataclass
from functools import cached_property

from wind_assets.farm.time import month_end, month_start
from wind_assets.report._warehouse import Row
from wind_assets.report.monthly.records import FarmRecords

# For each kind of availability: the prefix of its columns in `availability`, and the columns of its hours and its loss.
KINDS = {
    "contractual": ("", "contractual_hours", "stop_loss_mwh"),
    "technical": ("technical_", "technical_hours", "technical_loss_mwh"),
    "operational": ("operational_", "known_hours", "operational_loss_mwh"),
}


def total(rows: list[Row], column: str) -> float | None:
    """The sum of a column, or None if no row has a value."""
    values = [row[column] for row in rows if row[column] is not None]
    return sum(values) if values else None


def ratio(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def known_share(rows: list[Row]) -> float | None:
    return ratio(total(rows, "known_hours"), total(rows, "period_hours"))


def availability(rows: list[Row], kind: str, by: str) -> float | None:
    """The combined availability of some rows of the table `availability`, by "time" or by "energy".

    Rows without an availability are left out. The result is None if the others cover too little of the time.
    """
    prefix, hours, loss = KINDS[kind]
    column = f"{prefix}{by}_availability"
    known = [row for row in rows if row[column] is not None]
    least = sum(row["period_hours"] * row["farm"].settings["min_known_share"] for row in rows if known)
    if not known or sum(row["known_hours"] for row in known) < least - 0.01:
        return None
    weights = [row[hours] if by == "time" else row["produced_mwh"] + row[loss] for row in known]
    return ratio(sum(weight * row[column] for weight, row in zip(weights, known, strict=True)), sum(weights))


def replacement_risk_eur(warning: Row) -> float | None:
    """What replacing the warning's component would cost more than repairing it."""
    if warning["kind"] in ("sensor", "performance") or warning["is_dismissed"]:
        return 0
    costs = {cost["component"]: cost for cost in warning["farm"].settings["costs"] or []}.get(warning["component"])
    return max(costs["replacement"] - costs["repair"], 0) if costs else None


@dataclass(frozen=True)
class Period:
    title: str
    farms: list[FarmRecords]
    months: list[str]

    def rows(self, table: str) -> list[Row]:
        return [row for farm in self.farms for row in farm.rows(table, self.months)]

    @cached_property
    def turbine_months(self) -> list[Row]:
        return self.rows("availability")

    @cached_property
    def has_data(self) -> bool:
        return bool(total(self.turbine_months, "known_hours"))

    @cached_property
    def up_hours(self) -> float | None:
        """The time outside stops, in the turbine-months whose stops can be seen."""
        return total([row for row in self.turbine_months if row["unknown_because"] is None], "up_hours")

    def failures(self, rows: list[Row]) -> float | None:
        """The number of failures in `rows`. If there are none, it is 0 only where the data could have shown a stop."""
        return total(rows, "failures") or (0 if self.up_hours else None)

    def mtbf_hours(self, rows: list[Row]) -> float | None:
        return ratio(self.up_hours, total(rows, "failures_in_up_hours"))

    @cached_property
    def is_scored(self) -> bool:
        return bool(self.rows("scored"))

    @cached_property
    def warnings(self) -> list[Row]:
        """The warnings that were open at some time in the period, with whether each opened or closed in it."""
        start, end = month_start(self.months[0]).to_pydatetime(), month_end(self.months[-1]).to_pydatetime()
        return [
            {**warning, "was_opened": warning["raised_at"] >= start, "was_closed": (warning["closed_at"] or end) < end}
            for farm in self.farms
            for warning in farm.warnings
            if warning["raised_at"] < end and (warning["closed_at"] or end) >= start
        ]

    @cached_property
    def money_at_risk_eur(self) -> float | None:
        """The money at risk from the warnings open at the period's end.

        None if costs are missing or nothing was judged.
        """
        risks = [replacement_risk_eur(warning) for warning in self.warnings if not warning["was_closed"]]
        known = sum(risk for risk in risks if risk)
        return known if known or (None not in risks and self.is_scored) else None
