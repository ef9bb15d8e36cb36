"""Methods that another package adds through entry points. One is the manual's example, and one fails."""

import os
import shutil

import pytest

from tests.farms import add_settings, cli, copy_farm
from tests.test_docs import blocks

MORE = """

class Faulty(HotOil):
    name = "faulty"

    def chart(self, scores, history):
        if history.turbine_id == "T02":
            raise ZeroDivisionError("a bug of its own")
        return scores
"""
ENTRY_POINTS = """[wind_assets.methods]
hot_oil = acme:HotOil
faulty = acme:Faulty
absent = acme_pro:Absent
fleet_nbm = acme:HotOil
"""


@pytest.fixture
def installed(tmp_path):
    site = tmp_path / "site"
    (site / "acme-1.0.dist-info").mkdir(parents=True)
    (site / "acme-1.0.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (site / "acme-1.0.dist-info" / "entry_points.txt").write_text(ENTRY_POINTS)
    (site / "acme.py").write_text(blocks("extending.md", "python")[0] + MORE)
    return {"env": os.environ | {"PYTHONPATH": os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])}}


def test_an_added_method_is_published_and_a_failing_one_stops_nothing(finished_farm, tmp_path, installed, server):
    """In a portfolio, so that this also publishes under a prefix."""
    farm = copy_farm(finished_farm, tmp_path / "portfolio" / "farm")
    shutil.copytree(farm.scratch / "dbt", farm.root.parent / ".wind-assets" / "dbt")  # saves parsing
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\nreport_url = '{farm.reports.as_uri()}'\n")
    (farm.incoming / "work_orders" / "bad.csv").write_text("no,such\ncolumns,here\n")
    finished = cli("run", farm.root.parent, "--methods", "faulty,hot_oil", status=1, **installed)
    assert "Error: faulty failed in `indicators`" in finished.stderr and "a bug of its own" in finished.stderr
    assert "open warning" in finished.stdout
    assert "hot_oil" in cli("sql", farm.root, "select method from warnings").stdout
    assert (farm.reports / "methods" / "hot_oil.html").is_file()

    refusal, failure = server.messages
    assert "work_orders/bad.csv was refused" in refusal["title"] and "faulty failed" in failure["title"]
    assert refusal["message"].endswith((farm.reports / "quality.html").as_uri())
    assert (farm.reports / "quality.html").is_file()


def test_a_method_that_cannot_be_loaded_is_explained(tmp_path, installed):
    errors = cli("run", tmp_path, "--methods", "absent", status=2, **installed).stderr
    assert "'absent' of the package acme cannot be used. ModuleNotFoundError" in errors
    assert "'fleet_nbm' of the package acme cannot be used. ValueError: that name is taken" in errors
