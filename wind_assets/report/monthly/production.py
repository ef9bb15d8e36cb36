"""The tables and charts of energy, availability and data coverage."""

from collections.abc import Callable
from urllib.parse import quote

from wind_assets.report._html import page_path
from wind_assets.report._plots import BLUE, GREEN, GREY, INK, PALE, VERMILION, Json, label
from wind_assets.report._warehouse import Row, grouped
from wind_assets.report._words import number, sentence
from wind_assets.report.monthly.period import KINDS, Period, availability, known_share, ratio, total
from wind_assets.report.monthly.table import Cell, Table, figure, share, text

_MEASURES = [(kind, by) for kind in KINDS for by in ("time", "energy")]
_MOST_LABELS = 24
_ABOVE = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}


def turbine_name(row: Row) -> str:
    """A turbine's name. In a portfolio, the farm's folder comes before it."""
    return f"{row['farm'].folder} {row['turbine_id']}".strip()


def turbine_cell(row: Row) -> Cell:
    return text(turbine_name(row), row["farm"].link + quote(page_path("turbines", row["turbine_id"])), "date")


def summary_table(periods: list[Period]) -> Table:
    def line(name: str, cell_of: Callable[[Period], Cell]) -> list[Cell]:
        return [text(name), *(cell_of(period) if period.has_data else figure(None) for period in periods)]

    def summed(name: str, table: str, column: str, decimals: int = 0) -> list[Cell]:
        return line(name, lambda period: figure(total(period.rows(table), column), decimals))

    def available(kind: str, by: str) -> list[Cell]:
        name = f"{sentence(kind)} availability by {by}, %"
        return line(name, lambda period: share(availability(period.turbine_months, kind, by)))

    def warnings(name: str, fits: Callable[[Row], bool]) -> list[Cell]:
        return line(name, lambda p: figure(sum(map(fits, p.warnings)) if p.is_scored or p.warnings else None))

    def mttr_hours(rows: list[Row]) -> float | None:
        return ratio(total(rows, "repair_hours"), total(rows, "failures"))

    rows = [
        summed("Produced, MWh", "availability", "produced_mwh", 1),
        summed("Possible, MWh", "availability", "possible_mwh", 1),
        summed("Lost, MWh", "availability", "lost_mwh", 1),
        summed("Lost, €", "losses", "lost_eur"),
        *(available(kind, by) for kind, by in _MEASURES),
        line("Time that is known, %", lambda period: share(known_share(period.turbine_months), 1)),
        line("Failures", lambda period: figure(period.failures(period.rows("failures")))),
        line("Mean time between failures, h", lambda period: figure(period.mtbf_hours(period.rows("failures")))),
        line("Mean time to repair, h", lambda period: figure(mttr_hours(period.rows("failures")), 1)),
        warnings("Warnings opened", lambda warning: warning["was_opened"]),
        warnings("Warnings closed", lambda warning: warning["was_closed"]),
        warnings("Warnings open at the end", lambda warning: not warning["was_closed"]),
        line("Money at risk at the end, €", lambda period: figure(period.money_at_risk_eur)),
    ]
    return Table(["Figure", *(period.title for period in periods)], rows)


def production(groups: dict[str, list[Row]], heading: str) -> tuple[Table, Json]:
    """Produced against possible energy, for each month or each farm."""
    produced, possible = ([total(rows, f"{name}_mwh") for rows in groups.values()] for name in ("produced", "possible"))
    lines = [
        [
            text(name, style="date"),
            *(figure(made, 1), figure(most, 1), share(ratio(made, most), 1)),
            *(share(availability(rows, "contractual", "time")), share(known_share(rows), 1)),
        ]
        for (name, rows), made, most in zip(groups.items(), produced, possible, strict=True)
    ]
    headings = [heading, "Produced, MWh", "Possible, MWh", "Of the possible, %", "Available by time, %", "Known, %"]
    names = list(map(label, groups))
    data = [
        {"type": "bar", "name": name, "x": names, "y": _rounded(values), "marker": {"color": colour}}
        for name, values, colour in [("Possible", possible, "#b9c1ca"), ("Produced", produced, BLUE)]
    ]
    layout = {"height": 260, "legend": _ABOVE, "xaxis": {"type": "category"}, "yaxis": {"title": {"text": "MWh"}}}
    return Table(headings, lines), {"data": data, "layout": {**layout, "margin": {"t": 32, "b": 36}}}


def availability_table(month: Period, *others: Period) -> Table:
    earlier = [_by_turbine(period) for period in others]
    rows = [
        [
            turbine_cell(row),
            *(figure(row["produced_mwh"], 1), figure(row["possible_mwh"], 1)),
            *(share(availability([row], kind, by)) for kind, by in _MEASURES),
            *(share(availability(of.get(turbine_name(row), []), "contractual", "time")) for of in earlier),
        ]
        for row in month.turbine_months
    ]
    kinds = [f"{sentence(kind)} by {by}, %" for kind, by in _MEASURES]
    before = [f"Contractual by time, {period.title}, %" for period in others]
    return Table(["Turbine", "Produced, MWh", "Possible, MWh", *kinds, *before], rows)


def availability_chart(month: Period) -> Json | None:
    rows = month.turbine_months
    if all(row["time_availability"] is None for row in rows):
        return None
    styles = {
        "contractual": (BLUE, "circle", 11),
        "technical": (GREEN, "x", 8),
        "operational": (INK, "circle-open", 15),
    }
    data = [
        {
            "name": sentence(kind),
            "x": [label(turbine_name(row)) for row in rows],
            "y": [row[f"{KINDS[kind][0]}time_availability"] for row in rows],
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": size if len(rows) <= 60 else size / 2},
            "hovertemplate": "%{x}: %{y:.2%}",
        }
        for kind, (colour, symbol, size) in styles.items()
    ]
    layout = {
        "height": 260,
        "margin": {"t": 32, "b": 36},
        "legend": _ABOVE,
        "xaxis": {"type": "category", "nticks": _MOST_LABELS, "range": [-0.5, len(rows) - 0.5]},
        "yaxis": {"title": {"text": "Available by time"}, "tickformat": ".1~%"},
    }
    return {"data": data, "layout": layout}


def losses(month: Period, *others: Period) -> tuple[Table, Json | None]:
    """The table holds each cause that occurs in one of the periods, and the waterfall those that cost energy."""
    now, *earlier = (grouped(period.rows("losses"), "cause") for period in (month, *others))
    lost = {cause: total(rows, "lost_mwh") for cause, rows in now.items()}
    causes = sorted(set(now).union(*earlier), key=lambda cause: (-(lost.get(cause) or 0), cause))

    def cell(period: Period, of: dict[str, list[Row]], cause: str, column: str, decimals: int = 1) -> Cell:
        is_zero = cause not in of and total(period.rows("losses"), column) is not None and cause != "no data"
        return figure(0 if is_zero else total(of.get(cause, []), column), decimals)

    rows = [
        [
            text(sentence(cause)),
            *(figure(total(now.get(cause, []), column) or 0, 1) for column in ("hours", "unvalued_hours")),
            *(cell(month, now, cause, "lost_mwh"), cell(month, now, cause, "lost_eur", 0)),
            *(cell(period, of, cause, "lost_mwh") for period, of in zip(others, earlier, strict=True)),
        ]
        for cause in causes
    ]
    headings = ["Cause", "Hours", "Hours without an estimate", "Lost, MWh", "Lost, €"]
    table = Table([*headings, *(f"Lost, {period.title}, MWh" for period in others)], rows)
    steps = {cause: mwh for cause in causes if abs(mwh := lost.get(cause) or 0) >= 0.05}
    return table, _waterfall(total(month.turbine_months, "possible_mwh") or 0, steps) if steps else None


def _waterfall(possible: float, lost: dict[str, float]) -> Json:
    produced, fall = possible - sum(lost.values()), sum(mwh for mwh in lost.values() if mwh > 0)
    values = [possible, *(-mwh for mwh in lost.values()), produced]
    height = max(fall, sum(map(abs, lost.values())))
    trace = {
        "type": "waterfall",
        "x": ["Possible", *map(sentence, lost), "Produced"],
        "y": _rounded(values),
        "measure": ["absolute", *["relative"] * len(lost), "absolute"],
        "text": [number(value, 1) for value in values],
        "textposition": "outside",
        "hoverinfo": "x+text",
        "decreasing": {"marker": {"color": VERMILION}},
        "increasing": {"marker": {"color": GREEN}},
        "totals": {"marker": {"color": BLUE}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    shown = [max(possible - fall - 0.4 * height, 0), max(possible, produced) + 0.2 * height]
    axis = {"title": {"text": "MWh"}, "range": _rounded(shown), "gridcolor": PALE}
    return {"data": [trace], "layout": {"height": 300, "margin": {"t": 16, "b": 44}, "yaxis": axis}}


def coverage_table(month: Period, *others: Period) -> Table:
    earlier = [_by_turbine(period) for period in others]
    rows = [
        [
            turbine_cell(row),
            share(row["known_share"], 1),
            *(share(known_share(of.get(turbine_name(row), [])), 1) for of in earlier),
            figure(total(row["farm"].rows("alarm_log", month.months), "days") or 0),
            text(row["unknown_because"] and sentence(row["unknown_because"])),
        ]
        for row in month.turbine_months
    ]
    known = [f"Known, {period.title}, %" for period in (month, *others)]
    return Table(["Turbine", *known, "Days in the farm's alarm log", "No availability, because"], rows)


def _by_turbine(period: Period) -> dict[str, list[Row]]:
    turbines: dict[str, list[Row]] = {}
    for row in period.turbine_months:
        turbines.setdefault(turbine_name(row), []).append(row)
    return turbines


def _rounded(values: list) -> list[float | None]:
    return [None if value is None else round(value, 2) for value in values]
