"""The manual's Python runs, its settings are valid, its reference is up to date, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

from scripts import reference
from tests.farms import SMALL
from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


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


def test_the_reference_is_up_to_date():
    written = {page.name: page.read_text(encoding="utf-8") for page in reference.FOLDER.iterdir()}
    stale = [name for name, text in reference.pages().items() if written.get(name) != text]
    assert not stale, "Run `make reference`."


def test_a_setting_without_a_description_is_refused():
    assert reference.description(Brakes, "count") == "How many there are."
    with pytest.raises(ValueError, match=r"Brakes\.size needs a docstring"):
        reference.description(Brakes, "size")


class Brakes(Settings):
    size: int = 1
    count: int = 1
    """How many there are."""


def test_the_reference_has_every_table_of_settings():
    def last_subclasses(base):
        below = [sub for sub in base.__subclasses__() if sub.__module__.startswith("wind_assets.")]
        return {last for sub in below for last in last_subclasses(sub)} or {base}

    listed = {settings for _, settings, _ in reference.TABLES} | {FarmConfig, reference.PortfolioSettings}
    listed |= {reference.detector_class(name).settings_type for name in reference.METHODS}
    assert last_subclasses(Settings) <= listed, "Add it to TABLES in scripts/reference.py."


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert page.parent == ROOT or linked.resolve().is_relative_to(ROOT / "docs"), f"The site lacks {target}"
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
