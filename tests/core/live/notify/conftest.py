import json

import pytest

from tests.core.live.notify.desk import Desk
from tests.core.live.rig import web_server


@pytest.fixture
def receiver():
    """Answers with the statuses in `script`, then with `usual`."""

    def answer(request, body):
        answer.requests.append((request.headers, json.loads(body)))
        return (answer.script.pop(0), "") if answer.script else answer.usual

    answer.requests, answer.script, answer.usual = [], [], (204, "")
    with web_server(answer) as answer.url:
        yield answer


@pytest.fixture
def new_desk(tmp_path):
    made = []

    def make(*receivers, **options):
        made.append(Desk(tmp_path, *receivers, **options))
        return made[-1]

    yield make
    for desk in made:
        desk.store.close()
