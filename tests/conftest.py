import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REPOSITORY = Path(__file__).resolve().parents[1]


_SLOWEST = ("tests/windramp/", "tests/trained_models/", "tests/browser/")


def pytest_collection_modifyitems(items):
    """Long files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(_SLOWEST))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there hides a test that should have run."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A test may not be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def measured_data():
    folder = Path(os.environ.get("WINDRAMP_DATA", REPOSITORY.parent / "shared" / "data"))
    if not (folder / "series.json").exists():
        pytest.skip(f"no measured data in {folder}; set WINDRAMP_DATA")
    return folder


@pytest.fixture(scope="session")
def series_facts(measured_data):
    return json.loads((measured_data / "series.json").read_text())
