import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest import frames
from wind_assets.ingest.errors import UnreadableFileError


@pytest.fixture
def save(tmp_path):
    def save(content, name="export.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Read `content` as a file of `kind`. Other keywords are that kind's settings; `farm` has the farm-wide ones."""

    def read(content, name="export.csv", kind="scada", farm=None, **settings):
        config = FarmConfig(**{"timezone": "UTC", kind: settings, **(farm or {})})
        return getattr(frames, f"read_{kind}")([save(content, name)], config)

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **keywords):
        with pytest.raises(UnreadableFileError) as caught:
            read(*arguments, **keywords)
        return str(caught.value)

    return refusal
