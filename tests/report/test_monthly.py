import csv
import shutil

import pytest

from tests import farms
from tests.report.awkward_farm import HEALTHY, PATH_NAME, SCRIPT, SILENT
from tests.report.test_site import change, figures, source, text
from wind_assets.farm.folder import Farm
from wind_assets.report.site import write_report
from wind_assets.warehouse.query import connect

on_awkward_farm = pytest.mark.xdist_group("report")


def invoke(*arguments, status=0):
    return farms.invoke(*arguments, status=status).output


def table(reports, name, stem):
    with (reports / "months" / f"{stem}.{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def summary(reports, stem, column):
    return {row["Figure"]: float(row[column]) if row[column] else None for row in table(reports, "summary", stem)}


@pytest.mark.parametrize(
    ("column", "first", "end"), [("May 2024", "05", "06"), ("April 2024", "04", "05"), ("2024 so far", "01", "06")]
)
def test_the_summary_agrees_with_the_tables(demo_farm, column, first, end):
    months = f"month >= '2024-{first}' and month < '2024-{end}'"
    queries = {
        "Produced, MWh": f"select sum(produced_mwh) from energy_losses where {months}",
        "Possible, MWh": f"select sum(produced_mwh) + sum(lost_mwh) from energy_losses where {months}",
        "Contractual availability by time, %": f"""select 100 - 100 * sum(stopped_hours * is_downtime::int) / sum(hours)
            from energy_losses where cause != 'no data' and {months}""",
        "Failures": f"""select count(distinct (turbine_id, failure_started_at)) from stops
            where failure_started_at >= '2024-{first}-01' and failure_started_at < '2024-{end}-01'""",
        "Warnings opened": f"""select count(*) from warnings
            where is_lead_method and raised_at >= '2024-{first}-01' and raised_at < '2024-{end}-01'""",
    }
    shown = summary(demo_farm.reports, "2024-05", column)
    with connect(demo_farm) as connection:
        for name, query in queries.items():
            ((expected,),) = connection.sql(query).fetchall()
            assert expected > 0 and shown[name] == pytest.approx(expected, abs=0.02), name


def test_each_charts_figures_are_in_its_table(demo_farm):
    production, availability, waterfall = figures(demo_farm, "months/2024-05.html")

    def column(name, heading):
        return [float(row[heading] or "nan") for row in table(demo_farm.reports, name, "2024-05")]

    assert production["data"][1]["y"] == pytest.approx(column("production", "Produced, MWh"), abs=0.01)
    in_percent = [100 * share for share in availability["data"][2]["y"]]
    assert in_percent == pytest.approx(column("availability", "Operational by time, %"), abs=0.01)
    possible, *steps, produced = waterfall["data"][0]["y"]
    lost = [-mwh for mwh in column("losses", "Lost, MWh") if abs(mwh) >= 0.05]
    assert len(steps) > 3 and steps == pytest.approx(lost, abs=0.01)
    last = [column("production", f"{name}, MWh")[-1] for name in ("Possible", "Produced")]
    assert [possible, produced] == pytest.approx(last, abs=0.01)


def test_the_report_links_only_the_finished_months(demo_farm):
    assert 'href="months.html"' in source(demo_farm, "index.html")
    assert source(demo_farm, "months.html").count('href="months/') == 9
    assert not list(demo_farm.reports.glob("months/2024-10*"))


@on_awkward_farm
def test_a_month_says_what_it_cannot_know(awkward):
    shown = text(awkward, "months/2024-02.html")
    assert "No availability for 1 turbine: no data" in shown
    turbines = {row["Turbine"]: row for row in table(awkward.reports, "availability", "2024-02")}
    assert turbines[SILENT]["Contractual by time, %"] == ""
    assert turbines[HEALTHY]["Contractual by time, %"] == "100"
    assert summary(awkward.reports, "2024-02", "February 2024")["Money at risk at the end, €"] is None  # no costs
    assert set(summary(awkward.reports, "2024-01", "December 2023").values()) == {None}


@on_awkward_farm
def test_money_at_risk_stops_and_suggested_rules(awkward_copy):
    script = SCRIPT.replace("'", "''")
    change(
        awkward_copy,
        f"""
        update intermediate.int_settings set costs = [{{component: 'gearbox', replacement: 100000, repair: 20000}}];
        insert into stops by name
        select '{PATH_NAME}' as turbine_id, timestamp '2024-01-31 12:00' as started_at, 42 as hours,
            timestamp '2024-02-02 06:00' as ended_at, 'unexplained stop' as cause, '=1+1' as work_orders,
            '{script}' as alarm_message, alarm_message as alarm_template
        """,
    )
    write_report(awkward_copy)
    # Of the two gearbox warnings, one is dismissed.
    assert summary(awkward_copy.reports, "2024-02", "February 2024")["Money at risk at the end, €"] == 80_000
    stops = [table(awkward_copy.reports, "stops", month)[0] for month in ("2024-01", "2024-02")]
    assert [(stop["Hours in the month"], stop["Work orders"]) for stop in stops] == [("12", "'=1+1"), ("30", "'=1+1")]
    assert "window.hacked = 1</script>" not in source(awkward_copy, "months/2024-02.html")
    assert "42.0 \N{EN DASH} [[alarms.rules]] match =" in text(awkward_copy, "quality.html")
    log = awkward_copy.root / "incoming" / "alarms" / "log.csv"
    log.parent.mkdir(parents=True, exist_ok=True)
    log.write_text("turbine_id,started_at,message\nA,2024-01-01T00:00:00Z,Zq 17\n")
    checked = invoke("check", log)
    assert "match = '^Zq 17$'" in checked
    assert "# 42.0 h, 1 time(s): </script>" in checked


@on_awkward_farm
def test_the_command_writes_a_month_or_says_why_not(awkward, awkward_copy):
    shutil.rmtree(awkward_copy.reports)
    assert "months/2024-02.html" in invoke("monthly", awkward_copy.root).replace("\\", "/")
    assert source(awkward_copy, "months/2024-02.html") == source(awkward, "months/2024-02.html")
    error = invoke("monthly", awkward_copy.root, "--month", "2023-12", status=1)
    assert "no data in 2023-12. Its data runs from 2024-01 to 2024-02" in error
    assert "is not a month" in invoke("monthly", awkward_copy.root, "--month", "2024-13", status=2)
    change(awkward_copy, "update farm_facts set data_until = '2024-02-20'")
    invoke("monthly", awkward_copy.root, "--month", "2024-02")
    assert "February 2024, so far The data ends on 2024-02-20" in text(awkward_copy, "months/2024-02-so-far.html")
    change(awkward_copy, "drop table cases")
    assert "An earlier release built" in invoke("monthly", awkward_copy.root, status=1)


@on_awkward_farm
def test_a_portfolio_adds_its_farms_up_and_names_the_missing(awkward, tmp_path):
    for name in ("north", "south", "new"):
        (tmp_path / name).mkdir()
        for path in (awkward.config_path, awkward.warehouse)[: 1 if name == "new" else 2]:
            shutil.copy(path, tmp_path / name)
    invoke("monthly", tmp_path, "--month", "2024-02")
    home = Farm(tmp_path)
    one, both = (summary(reports, "2024-02", "February 2024") for reports in (awkward.reports, home.reports))
    assert both["Produced, MWh"] == pytest.approx(2 * one["Produced, MWh"])
    assert both["Time that is known, %"] == one["Time that is known, %"]
    assert [row["Farm"] for row in table(home.reports, "farms", "2024-02")] == ["north", "south"]
    shown = text(home, "months/2024-02.html")
    assert "new is missing from this month's figures. new has no warehouse yet" in shown
    assert "Simulated: north, south." in shown
