import html
import re
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest

from tests.report.awkward_farm import HEALTHY, OIL, PATH_NAME, TURBINES
from tests.report.reading import change, figures, figures_in, served, source, text, traces, warning_page, words
from wind_assets.farm.components import COMPONENTS
from wind_assets.report._html import page_path, part_path

pytestmark = pytest.mark.xdist_group("report")
HOT = part_path(PATH_NAME, "gearbox")


def test_every_part_has_a_page_and_the_grid_leads_there(awkward):
    assert len(list(awkward.reports.glob("parts/*.html"))) == len(TURBINES) * len(COMPONENTS)
    assert f'href="parts/{HEALTHY}-gearbox.html"' in source(awkward, "index.html")
    assert "No signal of this part is monitored" in text(awkward, part_path(HEALTHY, "yaw"))


def test_a_part_is_drawn_against_expected_and_the_other_turbines_day_by_day(awkward):
    lines = traces(*figures(awkward, HOT))
    assert lines["Measured"]["x0"] == "2024-01-01"
    assert lines["Measured"]["y"] == [50] * 25 + [None] * 10 + [50] * 5 + [62] * 20
    assert [lines[name]["y"][-1] for name in ("Expected", "This turbine", "Other turbines")] == [50, 12, 0.25]
    assert "Gearbox oil temperature 62.0 °C 50.0 °C +12.0 °C +0.2 °C 2024-02-29" in text(awkward, HOT)


def test_logs_measurements_and_warnings_share_the_time_axis(awkward_copy):
    change(
        awkward_copy,
        f"""
        insert into measurements by name
        select '{PATH_NAME}' as turbine_id, 'gearbox_oil_iron_ppm' as signal, 'gearbox' as component, 'ppm' as unit,
            'iron' as label, * from (values
            (timestamp '2024-01-10', 1, '<', true), ('2024-02-10', 40, null, true), ('2024-02-11', -5, null, false)
        ) as samples (ts, value, qualifier, is_valid);
        insert into measurement_status by name
        select
            turbine_id, signal, component, unit, label, 2 as readings, timestamp '2024-02-10' as last_at,
            40 as last_value, 'too sparse' as status, 'The iron has too few readings.' as reason
        from measurements limit 1;
        insert into intermediate.int_temperature_excesses (turbine_id, signal, week, excess)
        values ('{PATH_NAME}', '{OIL}', '2024-02-09', 11);
        insert into stops by name
        select '{PATH_NAME}' as turbine_id, 'fault' as cause, * from (values
            (timestamp '2024-02-01', 'gearbox', 1), ('2024-02-02', 'yaw', 1), ('2024-02-03', 'yaw', 20)
        ) as stops (started_at, component, hours)
        """,
    )
    page = served(awkward_copy, HOT)
    days = {
        name: [time[:10] for time in trace.get("x", []) if time] for name, trace in traces(*figures_in(page)).items()
    }
    assert days["Week's mean"] == ["2024-02-13"]
    assert days["Reading"] == ["2024-01-10", "2024-02-10"]
    assert (days["Stop for this part"], days["Other long stop"]) == (["2024-02-01"], ["2024-02-03"])
    assert (days["Alarms"], days["Work on this part"]) == (["2024-02-08"], ["2024-01-06"])
    assert {"2024-02-11", "2024-03-01"} <= set(days["Warning open"])
    for listing in (page, served(awkward_copy, page_path("turbines", PATH_NAME))):
        assert "Iron Too sparse 40.0 ppm 2024-02-10" in words(listing)
    assert f"The iron has too few readings. {PATH_NAME}" in words(served(awkward_copy, "quality.html"))


def test_a_signal_without_a_model_still_has_its_chart(awkward_copy):
    change(awkward_copy, f"delete from indicators where turbine_id = '{PATH_NAME}' and signal = '{OIL}'")
    lines = traces(*figures_in(served(awkward_copy, HOT)))
    assert lines["Measured"]["y"][-1] == pytest.approx(62, abs=0.1)
    assert "Expected" not in lines


@pytest.mark.parametrize(("finding", "mean"), [("invalid", 205), ("offset", pytest.approx(37, abs=0.1))])
def test_rejected_readings_are_shown_on_the_part_and_on_the_warning(awkward_copy, finding, mean):
    """Cleaning removes single impossible values. A shifted sensor's readings stay, but no model uses them."""
    bad_day = f"turbine_id = '{PATH_NAME}' and ts::date = '2024-01-28'"
    spoil = {
        "invalid": f"update scada_raw set {OIL} = 205 where {bad_day} and hour(ts) = 3;"
        f"update scada_clean set {OIL} = null where {bad_day} and hour(ts) = 3",
        "offset": f"update scada_raw set {OIL} = {OIL} - 13 where {bad_day}",
    }
    change(
        awkward_copy,
        f"""
        create or replace table scada_raw as select turbine_id, ts, {OIL} from scada_clean; {spoil[finding]};
        insert into sensor_health (turbine_id, signal, day, since, finding, deviation)
        values ('{PATH_NAME}', '{OIL}', '2024-01-28', '2024-01-28', '{finding}', -13)
        """,
    )
    for page in (HOT, warning_page(awkward_copy, PATH_NAME)):
        lines = traces(*figures_in(served(awkward_copy, page)))
        assert (lines["Rejected"]["x"], lines["Rejected"]["y"]) == (["2024-01-28 00:00:00"], [mean])
        estimate = lines.get("Estimate without the fault", {}).get("y")
        assert estimate == ([pytest.approx(50, abs=0.1)] if finding == "offset" else None)


def test_only_served_pages_link_to_explore(awkward):
    workbench = SimpleNamespace(user=SimpleNamespace(has_signed_in=False), can_act=False)
    pages = {
        HOT: OIL,
        warning_page(awkward, PATH_NAME): OIL,
        page_path("turbines", PATH_NAME): "active_power_kw",
    }
    for page, signal in pages.items():
        assert "explore" not in source(awkward, page)
        (query,) = re.findall(r'href="\.\./explore\?(.*?)"', served(awkward, page, workbench=workbench))
        asked = parse_qs(html.unescape(query))
        assert (asked["turbine"], asked["signal"]) == ([PATH_NAME], [signal])
        assert "2024-01-01" <= asked["start"][0] < asked["end"][0] <= "2024-03-01"
