import tomllib
from dataclasses import replace

import pytest

from core.reading.limits import MAX_BYTES
from core.reading.options import ReadOptions
from dashboard.analyst.upload import sample
from tests.conftest import REPOSITORY
from tests.dashboard.analyst.datasets import upload_of
from tests.power import gusty


def test_other_power_needs_its_capacity_confirmed_again():
    upload = upload_of(gusty(50))
    assert upload.series.capacity_mw is None
    upload = upload.with_capacity(120)
    assert upload.reread(ReadOptions(capacity_mw=120, timezone="UTC")).dataset.capacity_mw == 120
    assert upload.reread(ReadOptions(capacity_mw=120, power_column="2")).series.capacity_mw is None


@pytest.mark.parametrize(
    ("name", "simulated", "download"),
    [
        ("North farm (2024).csv", False, "North-farm-2024-events.csv"),
        ('a"; b=<c>.xlsx', False, "a-b-c-events.csv"),
        ("风电.csv", False, "events.csv"),
        ("Demo fleet", True, "Demo-fleet-simulated-events.csv"),
    ],
)
def test_downloads_get_plain_names(name, simulated, download):
    upload = replace(upload_of(gusty(50), name, capacity_mw=100), simulated=simulated)
    assert upload.dataset.file_name("events.csv") == download


def test_the_sample_is_one_local_year_marked_as_simulated():
    dataset = sample().dataset
    assert dataset.simulated
    assert [f"{day:%F}" for day in dataset.days.index[[0, -1]]] == ["2025-01-01", "2025-12-31"]


def test_the_uploader_takes_what_the_reader_does():
    settings = tomllib.loads((REPOSITORY / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["maxUploadSize"] * 10**6 == MAX_BYTES
