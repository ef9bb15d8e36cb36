import io
import re
import tomllib
from pathlib import Path

import pytest

from wind_assets.alerting.limits import read_limits
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.farm.config import FarmConfig
from wind_assets.warehouse.query import print_query, relations

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.xdist_group("demo")
@pytest.mark.parametrize("sql", blocks("tables.md", "sql"), ids=lambda sql: sql[:40])
def test_example_gives_rows(demo_farm, sql):
    out = io.StringIO()
    print_query(demo_farm, sql, as_csv=True, out=out)
    assert len(out.getvalue().splitlines()) > 1


@pytest.mark.xdist_group("demo")
def test_every_table_and_column_is_documented(demo_farm):
    page = (DOCS / "reference/tables.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## `(\w+)`\n(.*?)(?=^## |\Z)", page, re.MULTILINE | re.DOTALL))
    tables = relations(demo_farm)
    assert set(sections) == set(tables)
    for name, section in sections.items():
        documented = re.findall(r"^\| `(\w+)`", section, re.MULTILINE)
        assert set(tables[name].columns) - set(documented) <= set(demo_farm.config.catalogue), name


def test_the_settings_shown_for_warnings_are_valid():
    config = FarmConfig(**tomllib.loads("\n".join(blocks("warnings.md", "toml"))))
    assert read_limits(config)
    assert config.section("evaluation", EvaluationSettings).start
