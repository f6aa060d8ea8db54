import pytest
from typer.testing import CliRunner

from core.errors import WindrampError
from tests.core.live.rig import STEEP_FALL, HandFed, calm, stored_power
from windramp.cli import app


def backup(*arguments):
    return CliRunner().invoke(app, ["backup", *map(str, arguments)], catch_exceptions=False)


def test_a_backup_of_a_running_server_can_be_restored(tmp_path):
    rig = HandFed(tmp_path)
    rig.live(calm(20) + STEEP_FALL)
    rig.store.acknowledge(rig.alarm.id, "desk 1", "Seen")
    assert backup(tmp_path / "copy.sqlite", "--state", tmp_path / "state").exit_code == 0
    rig.live([20])
    rig.monitor.stop()

    (tmp_path / "state").rename(tmp_path / "lost")
    (tmp_path / "state").mkdir()
    (tmp_path / "copy.sqlite").rename(tmp_path / "state" / "windramp.sqlite")
    rig.restart()
    assert stored_power(rig.monitor) == calm(20) + STEEP_FALL
    assert rig.alarm.note == "Seen"
    rig.monitor.stop()


def test_it_says_that_saved_uploads_are_not_in_it(tmp_path):
    HandFed(tmp_path).monitor.stop()
    state = tmp_path / "state"
    assert "uploads" not in backup(tmp_path / "one", "--state", state).stderr
    (state / "uploads").mkdir()
    (state / "uploads" / f"{'0' * 16}.json").write_text("{}")
    assert f"Copy {state / 'uploads'} too" in backup(tmp_path / "two", "--state", state).stderr


def test_mistakes_are_named_and_overwrite_nothing(tmp_path):
    HandFed(tmp_path).monitor.stop()
    state, taken = tmp_path / "state", tmp_path / "taken"
    taken.write_text("precious")
    for arguments, message in [
        ([tmp_path / "new"], "--state DIR or --config FILE"),
        ([tmp_path / "new", "--state", tmp_path], "holds no windramp.sqlite"),
        ([taken, "--state", state], "exists already"),
        ([tmp_path / "no" / "folder", "--state", state], "Cannot use"),
    ]:
        with pytest.raises(WindrampError, match=message):
            backup(*arguments)
    assert taken.read_text() == "precious"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["state", "taken"]
