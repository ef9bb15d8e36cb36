"""dbt in a process of its own: it parses the project once, and then does what each line of its input asks.

It answers each with a line of JSON, and ends as soon as its input does, so it never outlives a run.
"""

import json
import os
import sys
import threading
from queue import SimpleQueue
from typing import Any

from wind_assets.farm._collector import collect_less_often
from wind_assets.warehouse.project import _DATABASE_VARIABLE, PROJECT_DIR

_OPTIONS = (
    "--no-send-anonymous-usage-stats",
    "--no-write-json",
    "--no-populate-cache",
    "--no-use-colors",
    "--log-level=none",
    "--log-level-file=none",
)


def serve(target: str) -> None:
    requests: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_read, args=(requests,), daemon=True).start()
    answers, sys.stdout = sys.stdout, sys.stderr
    collect_less_often()
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    folders = {"project-dir": PROJECT_DIR, "profiles-dir": PROJECT_DIR, "target-path": target, "log-path": target}
    options = [*_OPTIONS, *(f"--{name}={path}" for name, path in folders.items())]
    parsed = dbtRunner().invoke(["parse", *options])
    manifest: Any = parsed.result
    while request := json.loads(requests.get()):
        answer: dict[str, Any] = {"error": None, "nodes": []}
        try:
            if not parsed.success:
                answer["error"] = str(parsed.exception)
            elif "manifest" in request:
                manifest.write(request["manifest"])
            else:
                os.environ[_DATABASE_VARIABLE] = request["database"]
                built: Any = dbtRunner(manifest).invoke(["build", *request["arguments"], *options])
                DuckDBConnectionManager.close_all_connections()
                answer = {
                    "error": built.exception and str(built.exception),
                    "nodes": list(map(_node, built.result or ())),
                    "compiled": [_compiled(result.node) for result in built.result or ()],
                }
        except OSError as error:
            answer["error"] = str(error)
        print(json.dumps(answer), file=answers, flush=True)


def _node(result: Any) -> list[Any]:
    return [result.node.unique_id, str(result.status), result.execution_time, result.message, result.failures]


def _compiled(node: Any) -> list[Any]:
    """A unit test has no SQL of its own."""
    settings = (getattr(node.config, "materialized", None), getattr(node, "relation_name", None))
    return [node.unique_id, *settings, getattr(node, "compiled_code", ""), node.depends_on.nodes, node.config.meta]


def _read(requests: SimpleQueue[str]) -> None:
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
