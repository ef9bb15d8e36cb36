"""The manual's Python runs, its settings are valid, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

from tests.farms import SMALL
from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.farm.config import FarmConfig

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def run(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    return names


def test_the_notebook_page_finds_its_fault():
    names = run("library.md")
    assert "gearbox" in set(names["warnings"]["component"])
    assert len(names["scores"])


def test_the_example_method_warns():
    fleet = simulated_fleet(SMALL)
    warnings = raise_fleet_warnings("hot_oil", walk_forward(run("extending.md")["HotOil"](), fleet), fleet)
    assert "T01" in set(warnings["turbine_id"])


def test_the_example_settings_are_valid():
    assert FarmConfig.from_table(tomllib.loads(blocks("configuration.md", "toml")[0]), "example").costs


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
