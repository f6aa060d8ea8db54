import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from core.errors import InputError
from core.evaluation.selection import Selection
from dashboard.analyst import saved_uploads
from dashboard.analyst.saved_uploads import SavedUploads
from tests.dashboard.analyst.datasets import upload_of
from tests.power import START, STEP, gusty

UPLOAD = upload_of(gusty(50), "../north.csv", capacity_mw=100, where="unit=A=1", start=START)
PERIODS = Selection().marking(START, START + STEP, "outage").periods


@pytest.fixture
def store(tmp_path):
    return SavedUploads(tmp_path / "uploads")


def save(store, title="North", upload=UPLOAD):
    return store.save(upload, title, PERIODS, user="operator", now=START)


def rewrite(store, saved, **fields):
    path = store.folder / f"{saved.id}.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


def test_an_upload_comes_back_with_its_answers_and_periods_until_it_is_deleted(store):
    saved = save(store, upload=replace(UPLOAD, simulated=True))
    record, upload = SavedUploads(store.folder).open(saved.id)
    assert (upload.name, upload.content) == (UPLOAD.name, UPLOAD.content)
    assert (upload.options, upload.simulated, record.periods) == (UPLOAD.options, True, PERIODS)
    store.save_periods(saved.id, ())
    assert [one.periods for one in store.listed()[0]] == [()]

    store.delete(saved.id)
    assert list(store.folder.iterdir()) == []
    for use in store.open, lambda gone: store.save_periods(gone, ()):
        with pytest.raises(InputError, match="It was deleted"):
            use(saved.id)


def test_format_1_opens(store):
    store.folder.mkdir()
    (store.folder / "0123456789abcdef.data").write_bytes(b"abc")
    (store.folder / "0123456789abcdef.json").write_text("""{
        "format_version": 1, "id": "0123456789abcdef", "title": "North", "file_name": "north.csv",
        "size_bytes": 3, "simulated": false, "saved_by": "operator",
        "sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
        "saved_at": "2025-03-01T00:00:00Z", "answers": {"where": [["unit", "A"]]},
        "periods": [
            {"start": "2025-03-01T00:00:00Z", "end": "2025-03-01T00:15:00Z", "reason": "outage"}
        ]
    }""")
    record, upload = store.open("0123456789abcdef")
    assert (record.periods, upload.options.where) == (PERIODS, (("unit", "A"),))


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"format_version": 2}, "Upgrade windramp"),
        ({"periods": 3}, "damaged"),
        ({"answers": {"forecast_file": "other.csv"}}, "damaged"),
    ],
)
def test_one_that_cannot_be_read_is_named_spoils_no_other_and_can_be_deleted(store, fields, said):
    good, bad = save(store), save(store, "South")
    rewrite(store, bad, **fields)
    sound, faulty = store.listed()
    assert sound == [good]
    assert said in str(faulty[bad.id])
    store.delete(bad.id)
    assert store.listed() == ([good], {})


def test_changed_content_is_not_passed_off_as_the_saved_file(store):
    saved = save(store)
    (store.folder / f"{saved.id}.data").write_bytes(UPLOAD.content[:-200])
    with pytest.raises(InputError, match="“North” is damaged"):
        store.open(saved.id)


def test_an_id_is_never_a_path(store, tmp_path):
    save(store)
    (tmp_path / "other.json").write_text("{}")
    for use in store.open, store.delete:
        with pytest.raises(InputError, match="not on the server"):
            use("../other")
    assert (tmp_path / "other.json").exists()


@pytest.mark.parametrize(("title", "said"), [(" ", "a name"), ("NORTH", "already")])
def test_a_name_is_needed_and_its_own(store, title, said):
    save(store)
    with pytest.raises(InputError, match=said):
        save(store, title)


@pytest.mark.parametrize(
    ("limit", "value"), [("MOST_BYTES", 2 * len(UPLOAD.content) - 1), ("MOST_UPLOADS", 1)]
)
def test_the_stated_size_holds_and_what_a_crash_left_does_not_count(
    store, monkeypatch, limit, value
):
    monkeypatch.setattr(saved_uploads, limit, value)
    store.folder.mkdir()
    (store.folder / f"{'0' * 16}.data").write_bytes(UPLOAD.content)
    save(store)
    with pytest.raises(InputError, match="does not fit"):
        save(store, "South")
    assert store.used_bytes() == len(UPLOAD.content)


def test_the_live_sites_keep_room_on_the_disk(store, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=500_000_001))
    with pytest.raises(InputError, match="less than 500 MB"):
        save(store)
