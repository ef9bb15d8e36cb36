import pytest

from tests.report.awkward_farm import HEALTHY, PATH_NAME, TAG_NAME
from tests.report.reading import change, figures, text, traces
from wind_assets.report.site import write_report

pytestmark = pytest.mark.xdist_group("report")


def test_the_pages_show_time_left_the_watch_list_losses_and_what_was_passed_over(awkward_copy):
    change(
        awkward_copy,
        f"""
        update warning_outlooks set priority = 0, is_growing = true, rise_c_per_week = 2.5, alarm_c = 140,
            earliest_on = '2024-03-10', latest_on = '2024-04-02', days_left = 9, saving_eur = 45000
        where component = 'generator';
        insert into watch_list by name
        select '{HEALTHY}' as turbine_id, 'gearbox' as component, 'gearbox_oil_temp_c' as signal, 'hot' as finding,
            date '2024-01-01' as since, unnest([13, 17]) as excess_c, unnest([false, true]) as is_current;
        insert into energy_losses by name
        select '{HEALTHY}' as turbine_id, '2024-02' as month, 'fault' as cause, 'yaw' as component, 30 as hours,
            41.5 as lost_mwh;
        update availability set time_availability = 0.9 where turbine_id = '{HEALTHY}';
        insert into yaw_misalignment (turbine_id, status, reason) values ('{HEALTHY}', 'misaligned', 'By 8°.');
        update alarms set category = 'unclassed' where category = 'routine';
        update incoming_files set notes = '3 rows have no time'
        """,
    )
    write_report(awkward_copy)
    assert "Yaw alignment: misaligned. By 8°." in text(awkward_copy, f"turbines/{HEALTHY}.html")
    first = text(awkward_copy, "index.html")
    order = [f"{TAG_NAME} generator Low", "between 2024-03-10 and 2024-04-02", "€45,000", f"{PATH_NAME} gearbox High"]
    assert sorted(order, key=first.index) == order
    assert "Gearbox oil temperature Hot since 2024-01 at least 17 °C" in first
    assert "13 °C" not in first
    page = f"turbines/{HEALTHY}.html"
    assert "Available by time 90.0%" in text(awkward_copy, page)
    assert "Fault, yaw 30.0 41.5" in text(awkward_copy, page)
    assert [traces(figure)["Fault"]["y"] for figure in figures(awkward_copy, page) if "Fault" in traces(figure)] == [
        [41.5]
    ]
    quality = text(awkward_copy, "quality.html")
    assert "33.3% of its entries are unclassed" in quality
    assert "3 rows have no time" in quality
