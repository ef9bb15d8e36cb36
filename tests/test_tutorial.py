"""The tutorial's commands work, and print what the page shows."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx2
import pytest

from scripts.servers import free_port
from tests.farms import COMMAND
from tests.workbench.served import serving

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
PROGRAMS = {"wind-assets": COMMAND, "python": [sys.executable]}


def on_one_line(text):
    return " ".join(text.split())


def assign_in_the_form(url, assignee):
    (warning,) = httpx2.get(f"{url}/api/v1/warnings", params={"state": "open"}).json()
    assert httpx2.post(f"{url}/cases/{warning['warning_id']}", data={"assignee": assignee}).status_code == 303


@pytest.mark.long
def test_the_tutorial_runs_as_written(tmp_path):
    page = PAGE.read_text("utf-8").partition("## 2.")[2]  # the first step installs the project
    script = re.search(r"Save this as `(.+?)`", page)[1]
    assignee = re.search(r"enter `(.+?)` as the assignee", page)[1]
    printed = ""
    with ExitStack() as servers:
        for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
            if language == "python":
                (tmp_path / script).write_text(block)
            elif language == "text":
                assert on_one_line(block).removesuffix(" ...") in on_one_line(printed), printed
            else:
                for program, *arguments in map(shlex.split, block.splitlines()):
                    if arguments[0] == "serve":
                        _, farm = arguments
                        url = servers.enter_context(serving(tmp_path / farm, free_port(), tmp_path / "serve.log"))
                        assign_in_the_form(url, assignee)
                        continue
                    done = subprocess.run(
                        [*PROGRAMS[program], *arguments], cwd=tmp_path, capture_output=True, text=True
                    )
                    assert done.returncode == 0, f"{program} {shlex.join(arguments)}\n{done.stdout}{done.stderr}"
                    printed = done.stdout
    assert printed, "The page has no commands."
