"""A webhook on loopback, for tests of announcements."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        message = json.loads(body) if body.startswith(b"{") else dict(parse_qsl(body.decode()))
        message |= {"path": self.path, "request": (body, dict(self.headers))}
        status = 500 if message.get("topic", self.path) in self.server.down else self.server.answer(message)
        (self.server.messages if status == 200 else self.server.refused).append(message)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    """A webhook on loopback that keeps its `messages`, and refuses those to a path or topic in `down`.

    `answer` gives the status for each of the others.
    """
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.messages, server.refused, server.down = [], [], set()
        server.answer = lambda message: 200
        server.url = f"json://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
