import pytest

from tests.core.live.rig import HandFed


@pytest.fixture
def hand_fed(tmp_path):
    made = []

    def make(**options):
        made.append(HandFed(tmp_path, **options))
        return made[-1]

    yield make
    for rig in made:
        rig.monitor.stop()
