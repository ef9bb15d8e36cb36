import io
import re
import tomllib
from pathlib import Path

import pytest

from wind_assets.alerting.settings import WarningSettings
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
    page = (DOCS / "tables.md").read_text(encoding="utf-8")
    tables = relations(demo_farm)
    assert set(re.findall(r"^\| \[(\w+)\]", page, re.MULTILINE)) == set(tables)
    for name, link in re.findall(r"^\[(\w+)\]: (.*)", page, re.MULTILINE):
        documented = re.findall(r"^      - name: (\w+)", (DOCS / link).read_text(encoding="utf-8"), re.MULTILINE)
        assert set(tables[name].columns) - set(documented) <= set(demo_farm.config.catalogue), name


def test_the_settings_shown_are_the_defaults():
    config = FarmConfig(**tomllib.loads("\n".join(blocks("warnings.md", "toml"))))
    assert config.warnings == WarningSettings().model_dump()
    assert config.section("evaluation", EvaluationSettings) == EvaluationSettings()
