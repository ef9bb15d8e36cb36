import numpy as np
import pytest

from wind_assets.farm.errors import StorageError
from wind_assets.storage import models
from wind_assets.storage.models import DamagedModelError, Model, load_model, save_model

WEIGHTS = np.random.default_rng(0).random((4, 3), np.float32)
MODEL = Model({"limit": 0.1}, {"net/0.weight": WEIGHTS}, {"trees.json": '{"°": 1}'}, [{"rows": 3}], {"seed": 1})


def assert_is_the_model(loaded):
    assert {**vars(loaded), "arrays": None} == {**vars(MODEL), "arrays": None}
    np.testing.assert_array_equal(loaded.arrays["net/0.weight"], WEIGHTS, strict=True)


def test_a_model_comes_back_exactly_and_saves_to_the_same_bytes(tmp_path):
    save_model(MODEL, tmp_path / "first.zip")
    loaded = load_model(tmp_path / "first.zip")
    assert_is_the_model(loaded)
    save_model(loaded, tmp_path / "second.zip")
    assert (tmp_path / "first.zip").read_bytes() == (tmp_path / "second.zip").read_bytes()


def test_nothing_is_ever_pickled(tmp_path):
    with pytest.raises(ValueError, match="pickle"):
        save_model(Model({}, {"objects": np.array([{}])}), tmp_path / "model.zip")
    assert not list(tmp_path.iterdir())


def test_a_damaged_byte_anywhere_is_noticed_or_harmless(tmp_path):
    path = tmp_path / "model.zip"
    save_model(MODEL, path)
    sound = path.read_bytes()
    for place in range(len(sound)):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 0x21]) + sound[place + 1 :])
        try:
            assert_is_the_model(load_model(path))
        except DamagedModelError as error:
            assert str(path) in str(error)


def test_a_missing_model_asks_for_a_rerun(tmp_path):
    with pytest.raises(DamagedModelError, match="Run again"):
        load_model(tmp_path / "model.zip")


def test_a_model_of_a_newer_release_is_not_called_damaged(tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(models, "FORMAT_VERSION", models.FORMAT_VERSION + 1)
        save_model(MODEL, tmp_path / "model.zip")
    with pytest.raises(StorageError, match="Upgrade") as refusal:
        load_model(tmp_path / "model.zip")
    assert not isinstance(refusal.value, DamagedModelError)
