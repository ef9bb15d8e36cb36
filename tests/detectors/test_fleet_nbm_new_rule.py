"""The rule in docs/extending.md, added as one file to a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wind_assets
from wind_assets.detectors.fleet_nbm._rules import all_rules
from wind_assets.detectors.registry import make_detector
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError

ROOT = Path(__file__).parents[2]
WARN = f"""
import sys
sys.path.append({str(ROOT)!r})
from tests.detectors.test_fleet_nbm_chart import chart, scores
warnings = chart(scores([9] * 2 + [-30] * 9))[1]
repaired = chart(scores([-30] * 9), repaired_on=3)[1]
print(warnings.to_json(orient="records"))
print(repaired["raised_at"][0].day)
"""


def test_a_rule_in_one_file_has_its_own_count_track_severity_and_sentence(tmp_path):
    package = shutil.copytree(Path(wind_assets.__file__).parent, tmp_path / "wind_assets")
    (source,) = re.findall(r"```py\n(.*?RULE = .*?)```", (ROOT / "docs/extending.md").read_text(), re.DOTALL)
    (package / "detectors/fleet_nbm/_rules/cold.py").write_text(source)
    printed = subprocess.check_output([sys.executable, "-c", WARN], cwd=tmp_path, text=True).splitlines()
    hot, cold = json.loads(printed[0])
    assert (hot["track"], hot["closed_at"]) == ("part", None)
    assert (cold["kind"], cold["track"], cold["peak_severity"]) == ("cold", "cold", "low")
    assert "It has run cold since 2024-01-03." in cold["summary"]
    assert printed[1] == "7"  # three days after the day of the repair


def test_each_rule_is_named_after_its_file():
    assert [rule.name for rule in all_rules().values()] == list(all_rules())


def test_an_unknown_rule_is_refused_with_the_choices():
    with pytest.raises(ConfigError, match=r"no rule 'drfit'; choose from .*drift"):
        make_detector("fleet_nbm", FarmConfig(method={"fleet_nbm": {"rules": ["drfit"]}}))
