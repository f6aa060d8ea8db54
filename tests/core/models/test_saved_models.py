import pytest

from core.errors import InputError
from core.models.catalog import open_model, shipped_path, user_paths
from core.models.saved_models import free_name, save_as


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDRAMP_MODELS", str(tmp_path / "models"))
    return tmp_path / "models"


@pytest.fixture
def model():
    return open_model(shipped_path(60, 3))


def test_a_saved_model_takes_its_name(model, folder):
    assert user_paths() == []
    assert [save_as(model, "North_2")] == user_paths() == [folder / "North_2.npz"]
    saved = open_model(user_paths()[0])
    assert (saved.name, saved.id) == ("North_2", model.id)


@pytest.mark.parametrize("again", ["north", "NORTH"])
def test_no_model_is_overwritten(model, again):
    path = save_as(model, "north")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"already is a model.*Try north-2"):
        save_as(open_model(shipped_path(60, 5)), again)
    assert (user_paths(), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize("name", ["", "../up", "a/b", "a\\b", ".hidden", "a\n", "NUL", "x" * 61])
def test_a_name_is_never_a_path(model, name, tmp_path):
    with pytest.raises(InputError, match="A model's name"):
        save_as(model, name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("wish", ["Wind park (2024)", "风电", "../..", "con", "x" * 300])
def test_a_suggested_name_can_be_saved_under(model, wish):
    assert save_as(model, free_name(wish)) != save_as(model, free_name(wish))


def test_a_folder_that_cannot_be_made_is_explained(model, folder):
    folder.write_text("a file")
    with pytest.raises(InputError, match="Cannot make the model folder"):
        save_as(model, "north")
