"""Freezes the release that is imported: `python -m tests.promises.freeze`. Run it once, on the release's commit.

It writes a small simulated farm with every method's results, two reviews and an announcement, and the public names.
"""

import json
import os
import tarfile
import tempfile
import threading
from http.server import HTTPServer
from pathlib import Path

import pandas as pd

from tests.farms import cli, cut, read
from tests.promises.public_names import surface
from tests.webhook import Webhook
from wind_assets import __version__
from wind_assets.farm.folder import Farm
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario, SensorFault

HERE = Path(__file__).parent
HOOK = "PROMISES_HOOK"
SCENARIO = Scenario(
    turbines=2,
    start="2024-01-10",
    days=80,
    faults=(
        Fault("T01", "gearbox", start_day=24, days=20, size_c=25),
        Fault("T02", "generator_bearing", start_day=58, days=30, size_c=30),
    ),
    sensor_faults=(SensorFault("T01", "generator_bearing_1_temp_c", start_day=70, days=20, kind="ceiling"),),
)
LEFT_OUT = "stator_[23]|phase_[23]|direction|frequency|hub|controller|converter|main_bearing|hydraulic"
SETTINGS = f"""format_version = 1
name = "frozen"
profile = "simulated"
methods = ["fleet_nbm"]

[notify]
urls = ["${{{HOOK}}}"]
"""


def write(root):
    write_farm(SCENARIO, root / "incoming")
    for path in root.glob("incoming/scada/*.csv"):
        rows = pd.read_csv(path)
        rows.drop(columns=rows.filter(regex=LEFT_OUT).columns).to_csv(path, index=False)
    small = sorted((HERE.parent / "detectors/small_settings").glob("*.toml"))
    (root / "farm.toml").write_text(SETTINGS + "".join(f"\n[method.{path.stem}]\n{path.read_text()}" for path in small))
    farm = Farm.open(root)
    for name, later in cut(farm, "2024-03-08").items():
        later.to_csv(root / f"later-{name}", index=False)
    cli("run", root)
    for path in root.glob("later-*"):
        path.rename(farm.incoming / "scada" / path.name)
    cli("run", root, "--methods", "all")
    warnings = read(farm, "warnings").query("method == 'fleet_nbm' and closed_at.isna()")
    for warning in warnings.itertuples():
        command = "dismiss" if warning.kind == "sensor" else "acknowledge"
        cli(command, root, warning.warning_id, "--note", "simulated review", "--by", "test")
    return farm


def main():
    with HTTPServer(("127.0.0.1", 0), Webhook) as server, tempfile.TemporaryDirectory() as folder:
        server.messages, server.refused, server.down = [], [], set()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        os.environ |= {HOOK: f"json://127.0.0.1:{server.server_port}", "no_proxy": "127.0.0.1"}
        farm = write(Path(folder) / "farm")
        assert server.messages, "nothing was announced"
        (HERE / f"names-{__version__}.json").write_text(json.dumps(surface(farm.root), indent=0) + "\n")
        with tarfile.open(HERE / f"farm-{__version__}.tar.xz", "w:xz") as archive:
            for path in sorted(set(farm.root.iterdir()) - {farm.scratch, farm.reports}):
                archive.add(path, path.name)


if __name__ == "__main__":
    main()
