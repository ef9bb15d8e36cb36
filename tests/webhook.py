"""A webhook on loopback, for tests of announcements."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        is_down = message.get("topic", self.path) in self.server.down
        (self.server.refused if is_down else self.server.messages).append({**message, "path": self.path})
        self.send_response(500 if is_down else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    """A webhook on loopback that keeps its `messages`, and refuses those to a path or topic in `down`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.messages, server.refused, server.down = [], [], set()
        server.url = f"json://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
