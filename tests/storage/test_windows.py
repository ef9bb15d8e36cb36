"""What Windows does otherwise, imitated. None of this has been run on Windows."""

from contextlib import nullcontext
from pathlib import Path

import pytest

from wind_assets.farm.errors import StorageError
from wind_assets.storage import atomic, names


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (99, "old")])
def test_a_file_that_is_open_elsewhere_is_waited_for(tmp_path, monkeypatch, refusals, content):
    path, replace, left = tmp_path / "file", Path.replace, iter(range(refusals))
    path.write_text("old")

    def refuse_or_replace(source, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_or_replace)
    monkeypatch.setattr(atomic, "REFUSES_OPEN_FILES", True)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))
    with pytest.raises(StorageError) if content == "old" else nullcontext():
        atomic.write_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == [content]


def test_no_file_is_named_as_a_device(monkeypatch):
    monkeypatch.setattr(names, "_AVOIDS_DEVICES", True)
    keys = {name: names.to_key.__wrapped__(name) for name in ("aux", "COM1", "CONE")}
    assert keys == {"aux": "%61ux", "COM1": "%43OM1", "CONE": "CONE"}
    assert list(map(names.from_key, keys.values())) == list(keys)
