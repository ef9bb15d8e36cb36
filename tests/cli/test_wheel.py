import os
import subprocess
import sys
from pathlib import Path

from tests.farms import cli, cut, unbuilt_copy

CHECKOUT = Path(__file__).resolve().parents[2]


def test_the_wheel_runs_a_farm_away_from_the_checkout(lake_farm, tmp_path):
    wheels, installed = tmp_path / "wheels", tmp_path / "installed"
    subprocess.run([sys.executable, "-m", "build", "-w", "-n", "-x", "-o", wheels, CHECKOUT], check=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", installed]
    subprocess.run([*install, *wheels.glob("*.whl")], check=True)
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed), "PYTHONDONTWRITEBYTECODE": "1"}}
    where = [sys.executable, "-c", "from wind_assets.warehouse.project import PROJECT_DIR; print(PROJECT_DIR)"]
    assert subprocess.check_output(where, text=True, **away).strip() == str(installed / "wind_assets" / "dbt")
    exports = unbuilt_copy(lake_farm, tmp_path / "exports")
    cut(exports, "2024-02-10")
    shipped = set(installed.rglob("*"))

    cli("init", "farm", "--profile", "simulated", "--from", exports.incoming, **away)
    cli("run", "farm", "--methods", "fleet_nbm", **away)

    scored = cli("sql", "farm", "select count(*) from method_status where model_id is not null", "--csv", **away)
    assert scored.stdout.split()[-1] == "3"
    assert (tmp_path / "farm" / "reports" / "index.html").is_file()
    assert set(installed.rglob("*")) == shipped
