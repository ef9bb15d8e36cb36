"""The tables of stops, alarms, failures and warnings."""

from bisect import bisect_left
from urllib.parse import quote

from wind_assets.report._html import page_path
from wind_assets.report._warehouse import Row, grouped
from wind_assets.report._words import closing, heading, sentence
from wind_assets.report.monthly.period import Period, ratio, replacement_risk_eur, total
from wind_assets.report.monthly.production import turbine_cell
from wind_assets.report.monthly.table import Cell, Table, figure, text, time

_LONGEST_STOPS, _WORST_ALARMS = 10, 5
_ALARM_MEASURES = ("lost_mwh", "stopped_hours", "episodes")


def stops_table(month: Period) -> Table:
    rows = [
        [
            turbine_cell(stop),
            time(stop["started_at"]),
            text("ongoing") if stop["is_ongoing"] else time(stop["ended_at"]),
            figure(stop["hours_in_month"], 1),
            text(sentence(stop["cause"]), style=""),
            text(stop["component"] and heading(stop["component"]), style=""),
            text(stop["alarm_message"] or stop["alarm_code"]),
            text(stop["work_orders"]),
            figure(stop["lost_mwh"], 1),
            figure(stop["lost_eur"]),
            figure(stop["hours"]),
            text(stop["iec_category"]),
        ]
        for stop in sorted(month.rows("stops"), key=lambda stop: -stop["hours_in_month"])
    ]
    headings = ["Turbine", "From", "Until", "Hours in the month", "Cause", "Component", "Alarm", "Work orders"]
    headings += ["Whole stop, MWh", "Whole stop, €"]
    return Table([*headings, "Whole stop, h", "IEC 61400-26-1 category"], rows, _LONGEST_STOPS, len(headings))


def alarms_table(month: Period, *others: Period) -> Table:
    """The month's alarms. The page shows only those that are among the worst by energy, hours or count."""
    now, *earlier = (grouped(period.rows("alarms"), "template") for period in (month, *others))
    ordered = {name: sorted(-(total(rows, name) or 0) for rows in now.values()) for name in _ALARM_MEASURES}

    def rank(rows: list[Row], name: str) -> int | None:
        value = total(rows, name)
        return bisect_left(ordered[name], -value) + 1 if value else None

    def worst(name: str) -> list[str]:
        return sorted((key for key in now if total(now[key], name)), key=lambda key: rank(now[key], name) or 0)

    shown = {key for name in _ALARM_MEASURES for key in worst(name)[:_WORST_ALARMS]}
    keys = sorted(now, key=lambda key: (key not in shown, *(-(total(now[key], name) or 0) for name in _ALARM_MEASURES)))
    rows = [
        [
            text(now[key][-1]["text"]),
            *(figure(total(now[key], name), 0 if name == "episodes" else 1) for name in _ALARM_MEASURES),
            *(figure(rank(now[key], name)) for name in _ALARM_MEASURES),
            *(
                figure(total(of.get(key, []), "episodes") or (0 if period.rows("alarm_log") else None))
                for period, of in zip(others, earlier, strict=True)
            ),
        ]
        for key in keys
    ]
    headings = ["Alarm", "Lost, MWh", "Hours stopped", "Count", "Rank by energy", "Rank by hours", "Rank by count"]
    return Table([*headings, *(f"Count, {period.title}" for period in others)], rows, len(shown))


def reliability_table(month: Period, before: Period, year: Period) -> Table:
    by_component = [grouped(period.rows("failures"), "component") for period in (month, before, year)]

    def cells(period: Period, rows: list[Row]) -> list[Cell]:
        mttr_hours = ratio(total(rows, "repair_hours"), total(rows, "failures"))
        return [figure(period.failures(rows)), figure(period.mtbf_hours(rows)), figure(mttr_hours, 1)]

    rows = []
    for component in sorted(set[str]().union(*by_component)):
        in_month, in_before, in_year = (of.get(component, []) for of in by_component)
        figures = [*cells(month, in_month), figure(before.failures(in_before)), *cells(year, in_year)]
        rows.append([text(heading(component), style=""), *figures])
    headings = ["Component", "Failures", "MTBF, h", "MTTR, h", f"Failures, {before.title}"]
    return Table([*headings, f"Failures, {year.title}", f"MTBF, {year.title}, h", f"MTTR, {year.title}, h"], rows)


def warnings_table(month: Period) -> Table:
    def state(warning: Row) -> str:
        if warning["was_closed"]:
            return closing(warning["close_reason"])
        return "Dismissed" if warning["is_dismissed"] else "Open"

    rows = [
        [
            turbine_cell(warning),
            text(
                sentence(warning["subject"]), warning["farm"].link + quote(page_path("warnings", warning["warning_id"]))
            ),
            time(warning["raised_at"]),
            time(warning["closed_at"] if warning["was_closed"] else None),
            text(state(warning)),
            figure(0 if warning["was_closed"] else replacement_risk_eur(warning)),
        ]
        for warning in sorted(month.warnings, key=lambda warning: (warning["was_closed"], warning["raised_at"]))
    ]
    return Table(["Turbine", "Warning on", "Opened", "Closed", "At the month's end", "Money at risk, €"], rows)
