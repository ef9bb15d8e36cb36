"""A workbench on a copy of a farm: in this process, or as the real command."""

import os
import shutil
import socket
from contextlib import contextmanager

import duckdb
from fastapi.testclient import TestClient
from oidc_provider_mock import User, run_server_in_thread

from scripts.servers import LOOPBACK, running, wait_until
from tests.farms import COMMAND
from wind_assets.farm.folder import Farm
from wind_assets.workbench.app import create_app

URL = f"http://{LOOPBACK}:8000"
SECRETS = {"CLIENT_SECRET": "client-secret", "READ_TOKEN": "r" * 32, "WRITE_TOKEN": "w" * 32}
_USERS = (
    User(sub="editor", claims={"email": "Editor@example.com"}),
    User(sub="viewer", claims={"email": "viewer@example.com", "groups": ["owners"]}),
    User(sub="crew", claims={"email": "crew@example.com", "groups": ["owners", "maintenance"]}),
    User(sub="stranger", claims={"email": "stranger@example.com", "groups": ["sales"]}),
    User(sub="unverified", claims={"email": "editor@example.com", "email_verified": False}),
)


def published_copy(farm, root):
    """Without what the workbench never reads."""
    return Farm.open(shutil.copytree(farm.root, root, ignore=shutil.ignore_patterns("models", "assets", ".*")))


def client_of(root, url=URL):
    return TestClient(create_app(root), base_url=url)


def open_warning(client, **parameters):
    return client.get("/api/v1/warnings", params={"state": "open", **parameters}).json()[0]


def swap_warehouse(farm, sql):
    """Changes a copy and renames it into place, as a run does."""
    changed = shutil.copy(farm.warehouse, farm.root / "next.duckdb")
    with duckdb.connect(changed) as connection:
        connection.execute(sql)
    changed.replace(farm.warehouse)


@contextmanager
def identity_provider():
    with run_server_in_thread(user_claims=_USERS, require_nonce=True) as server:
        yield f"http://localhost:{server.server_port}"


def sign_in_settings(issuer, url=URL):
    return f"""
[workbench]
url = "{url}"
tokens = [
    {{ name = "dashboard", token = "${{READ_TOKEN}}" }},
    {{ name = "planner", token = "${{WRITE_TOKEN}}", role = "editor" }},
]
[workbench.sign_in]
issuer = "{issuer}"
client_id = "wind-assets"
client_secret = "${{CLIENT_SECRET}}"
editors = ["editor@example.com", "group:maintenance"]
viewers = ["group:owners"]
"""


@contextmanager
def serving(root, port, log):
    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, port)) == 0

    with running([*COMMAND, "serve", root, "--port", port], log, env=os.environ | SECRETS) as process:
        wait_until(is_listening, process, log)
        yield f"http://{LOOPBACK}:{port}"
        process.terminate()
        assert process.wait(30) == 0
    assert "Traceback" not in log.read_text()
