"""test_browser.py draws with both scripts."""

from wind_assets.report import _plotly_script
from wind_assets.report._plotly_script import light_script, whole_script


def test_the_light_script_is_under_a_third_of_the_whole_and_keeps_its_licences():
    assert len(light_script()) < len(whole_script()) / 3
    assert light_script().startswith(whole_script()[:130]) and light_script().endswith(whole_script()[-1500:])


def test_a_script_of_another_make_is_served_whole(monkeypatch):
    monkeypatch.setattr(_plotly_script, "whole_script", lambda: "var Plotly = {};")
    assert light_script.__wrapped__() == "var Plotly = {};"
