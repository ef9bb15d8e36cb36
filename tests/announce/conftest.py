import json

import pandas as pd
import pytest

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.announce.notify import announce
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import Lake, conform

START = pd.Timestamp("2024-01-01")


class Operator:
    """A farm whose warnings the test states. Times are day numbers."""

    def __init__(self, root):
        self.farm = Farm(root)
        self.configure()

    def configure(self, *urls, **settings):
        lines = [f"{name} = {json.dumps(value)}" for name, value in {"urls": urls, **settings}.items()]
        self.farm.config_path.write_text("\n".join(['name = "Hill"', "simulated = true", "[notify]", *lines]))

    @staticmethod
    def warning(warning_id, raised, closed=None, **columns):
        return {
            "warning_id": warning_id,
            "method": "fleet_nbm",
            "turbine_id": "T01",
            "component": "generator_bearing",
            "raised_at": START + pd.Timedelta(days=raised),
            "closed_at": None if closed is None else START + pd.Timedelta(days=closed),
            "peak_severity": "medium",
            "summary": "It runs hot.",
            **columns,
        }

    def run(self, day, *warnings, others_on=()):
        until = START + pd.Timedelta(days=day)
        rows = conform(pd.DataFrame(list(warnings)).assign(latest_at=until), WARNINGS)
        Lake(self.farm.lake).write("warnings", "T01", "fleet_nbm", rows, schema=WARNINGS)
        return announce(Farm.open(self.farm.root), rows, [until, *(START + pd.Timedelta(days=d) for d in others_on)])

    def downgrade(self, **of_entries):
        """Leave in the journal only what 0.1.0 wrote."""
        for path in self.farm.journal.rglob("*.json"):
            content = json.loads(path.read_text())
            if "entries" in content:
                content = {key: content[key] for key in ("format_version", "data_until", "complete_until", "entries")}
                kept = ("warning", "is_news", "delivered_to")
                content["entries"] = [{key: entry[key] for key in kept} | of_entries for entry in content["entries"]]
            for record in content.get("entries", [content]):
                del record["warning"]["track"]
            path.write_text(json.dumps(content))


@pytest.fixture
def operator(tmp_path):
    return Operator(tmp_path)


@pytest.fixture
def live(operator, server):
    """A farm that has run once, on day 100, and announces to the server."""
    operator.configure(server.url)
    operator.run(100)
    return operator
