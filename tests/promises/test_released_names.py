"""A program written against a release keeps working: each name, argument, flag, key, column and asset remains."""

import json
from pathlib import Path

import pytest

from tests.promises.public_names import surface

RELEASES = sorted(Path(__file__).parent.glob("names-*.json"))


@pytest.fixture(scope="module")
def today(finished_farm):
    return surface(finished_farm.root)


def accepts_every_call(released, current):
    """The same parameters in the same order, none newly required, and only optional ones after them."""
    if current is None:
        return False
    positional = [[name for name in names if name[0] != "*"] for names in (released, current)]
    keeps_order = all(old.rstrip("?") == new.rstrip("?") for old, new in zip(*positional, strict=False))
    names = {name.strip("*?") for name in current}
    required = {name.strip("*") for name in current if name[-1] != "?"}
    was_required = {name.strip("*") for name in released if name[-1] != "?"}
    is_complete = len(positional[0]) <= len(positional[1]) and {name.strip("*?") for name in released} <= names
    return keeps_order and is_complete and required <= was_required


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, today):
    gone = {kind: sorted(set(names) - set(today[kind])) for kind, names in json.loads(release.read_text()).items()}
    assert not {kind: names for kind, names in gone.items() if names}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_call_still_fits(release, today):
    released = {
        name: signature
        for name, signature in json.loads(release.read_text())["library"].items()
        if signature is not None
    }
    assert [
        name for name, signature in released.items() if not accepts_every_call(signature, today["library"].get(name))
    ] == []


@pytest.mark.parametrize(
    "current", [["a"], ["b?", "a"], ["a", "b"], ["a", "b?", "c"], ["a", "*b?"], ["a", "c?", "b?"], None]
)
def test_a_changed_call_is_noticed(current):
    assert accepts_every_call(["a", "b?"], ["a", "b?", "c?", "*d?"])
    assert not accepts_every_call(["a", "b?"], current)
