"""The track and the sentences of a warning that one of the farm's `[[limits]]` raised."""

from wind_assets.detectors.measurements.kind import MeasurementKind
from wind_assets.detectors.warning_kind import Facts, WarningKind, amount, last_work_order, related_alarms

LIMIT = "limit"


class LimitKind(WarningKind):
    """Its indicator is `<name>:limit`. `measured` is a single reading, and `expected` is the limit."""

    def track(self, signal: str | None, indicator: str) -> str:
        """Each limit has its own track, so that its warnings neither hide nor close a warning about the part."""
        return f"{LIMIT}:{_name(indicator)}"

    def subject(self, facts: Facts) -> str:
        return _name(facts["indicator"])

    def sentences(self, facts: Facts) -> list[str | None]:
        if "since" not in facts.detail:  # a method raised it, and not one of the farm's limits
            return super().sentences(facts)
        hours = f"{facts['value']:.3g} hour{'s' * (facts['value'] != 1)}"
        duration = hours if facts["value"] >= 1 else f"{facts['value'] * 60:.0f} minutes"
        lasted = f"for {duration}, since {facts.detail['since']} UTC"
        if count := facts.detail.get("readings"):
            lasted = f"in {count} readings since" if count > 1 else "in the reading of"
            lasted += f" {facts.detail['since']}"
        return [
            f"{facts['turbine_id']} {facts.part}: {facts.label(facts['signal'])} has been {facts.detail['side']}",
            f'your limit "{self.subject(facts)}" of {_limit(facts)} {lasted}.',
            f"It reached {amount(facts['measured'], facts.unit)}.",
            related_alarms(facts),
            last_work_order(facts),
        ]

    def advice(self, facts: Facts) -> str:
        return MeasurementKind().advice(facts) if "readings" in facts.detail else super().advice(facts)

    def latest(self, facts: Facts) -> str | None:
        if not facts["latest_indicator"].endswith(f":{LIMIT}"):
            return None
        state = "beyond" if facts["latest_limit_ratio"] else "back within"
        reading = amount(facts["latest_measured"], facts.unit)
        return f"{facts.label(facts['signal'])} is {reading}, {state} your limit of {_limit(facts)}."

    def certainty(self, facts: Facts) -> str:
        if facts["latest_limit_ratio"]:
            return "No model is involved: the reading itself is beyond the limit that you set in farm.toml."
        return "The warning stays open until the readings have stayed within your limit for long enough."


def _name(indicator: str) -> str:
    return indicator.removesuffix(f":{LIMIT}")


def _limit(facts: Facts) -> str:
    return f"{facts['expected']:g} {facts.unit}".strip()
