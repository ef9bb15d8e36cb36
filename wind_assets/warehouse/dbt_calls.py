"""Calls dbt. Its start takes seconds, so a run can have it start early and serve several builds."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from wind_assets.farm._portfolio import Home
from wind_assets.farm.errors import StorageError

_ENVIRONMENT = {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
_LAST_WORDS = 2000
WITHOUT_UNIT_TESTS = ("--exclude-resource-type", "unit_test")
"""They check the SQL, not a farm's data, so a farm's run does not pay for them."""


class NodeResult(NamedTuple):
    """Of a model or a test."""

    unique_id: str
    status: str
    seconds: float
    message: str | None
    failures: int | None

    @property
    def has_failed(self) -> bool:
        return self.status in ("error", "fail")


class Compiled(NamedTuple):
    """A model or a test."""

    unique_id: str
    materialized: str
    relation: str | None
    sql: str
    parents: list[str]
    meta: dict[str, str]
    """With `redo_by`, only the rows from the earliest change on are replaced, by that column.
    `reaches_to` names the end of what a row rests on, where that may be later."""


class _Dbt:
    def __init__(self, home: Home) -> None:
        self._output = TemporaryFile()  # noqa: SIM115 - closed with the process
        command = [
            sys.executable,
            "-P",
            "-m",
            "wind_assets.warehouse._dbt_process",
            str(home.scratch / "dbt" / "target"),
        ]
        # dbt would take the user's own DBT_ variables for its flags. And it must find this very package.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
        environment |= {**_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)}
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._output, env=environment, text=True
        )

    def ask(self, **request: object) -> dict[str, Any]:
        assert self.process.stdin and self.process.stdout
        try:
            with suppress(OSError):
                print(json.dumps(request), file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline()
        except BaseException:  # or its answer would be taken for the next request's
            self.process.kill()
            self.process.wait()
            raise
        if answer:
            return json.loads(answer)
        status = self.process.wait()
        self._output.seek(0)
        last_words = self._output.read().decode(errors="replace")[-_LAST_WORDS:]
        return {"error": f"dbt ended with status {status}. {last_words}".strip(), "nodes": []}

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.communicate()
        self._output.close()


_kept: list[ExitStack] = []
_started: list[_Dbt] = []


@contextmanager
def keeping_dbt() -> Iterator[None]:
    """Within the block, a dbt that has been started stays for the next call."""
    if _kept:
        yield
        return
    with ExitStack() as stack:
        _kept.append(stack)
        stack.callback(_kept.clear)
        stack.callback(_started.clear)
        yield


def start_dbt(home: Home) -> _Dbt:
    """Only inside `keeping_dbt`. It does not wait."""
    if not _started or _started[-1].process.poll() is not None:
        _started.append(_Dbt(home))
        _kept[0].callback(_started[-1].close)
    return _started[-1]


def write_manifest(home: Home, path: Path) -> None:
    with keeping_dbt():
        if error := start_dbt(home).ask(manifest=str(path))["error"]:
            raise StorageError(f"dbt could not parse its project into {path.parent}. Is the disk full?\n{error}")


def build_models(
    home: Home, database: Path, arguments: Sequence[str]
) -> tuple[list[NodeResult], list[Compiled], str | None]:
    """The results of `dbt build`, the SQL that it ran, and what went wrong if anything did."""
    with keeping_dbt():
        answer = start_dbt(home).ask(database=str(database), arguments=list(arguments))
    nodes = [NodeResult(*node) for node in answer["nodes"]]
    failures = "\n".join(f"{node.unique_id.split('.')[2]}: {node.message}" for node in nodes if node.has_failed)
    return nodes, [Compiled(*node) for node in answer.get("compiled", ())], answer["error"] or failures or None
