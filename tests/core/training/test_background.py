import os
import subprocess
import sys
import time

import psutil
import pytest

from core.errors import InputError
from core.live.simulator import simulate_power
from core.models.settings import EnsembleSettings, ModelSettings
from core.series import PowerSeries
from core.training.background import Training, TrainingQueue
from core.training.fitting import TrainingSeries
from tests.conftest import REPOSITORY
from tests.core.evaluation.sketches import START, STEP

TINY = EnsembleSettings(members=2, trees_per_member=1, depth=4)
QUICK = ModelSettings(classes=3, next_step_ensemble=TINY, later_ensemble=TINY)
ENDLESS = ModelSettings(next_step_ensemble=EnsembleSettings(members=100_000))


def site(steps=4000):
    power_mw = simulate_power(steps, seed=1, gustiness=2) * 100
    return TrainingSeries("farm", PowerSeries(START, STEP, power_mw).with_capacity(100))


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def start():
    started = []

    def start(queue, settings, data=None):
        started.append(Training(queue, data or site(), settings, "mine"))
        return started[-1]

    yield start
    for training in started:
        training.cancel()


def test_trainings_take_turns_on_one_core_and_can_be_cancelled(start):
    queue = TrainingQueue(at_once=1, most_unfinished=2)
    first = start(queue, ENDLESS)
    wait_until(lambda: first.process)
    child = psutil.Process(first.process.pid)
    wait_until(lambda: child.nice() > os.nice(0) and len(child.cpu_affinity()) == 1)
    second = start(queue, QUICK)
    with pytest.raises(InputError, match="Too many trainings"):
        start(queue, QUICK)
    assert second.process is None
    assert second.progress == (0, "Waiting for another training to finish")

    first.cancel()
    assert not child.is_running()
    assert (first.finished, first.trial, first.problem) == (True, None, None)

    wait_until(lambda: second.finished)
    assert second.progress == (1, "Done")
    assert second.trial.model.name == "mine"
    (comparison,) = second.trial.comparisons
    assert comparison.new.first == comparison.shipped.first == START + 3200 * STEP


def test_a_waiting_training_gives_up_its_place_when_cancelled(start):
    queue = TrainingQueue(at_once=1, most_unfinished=2)
    running = start(queue, ENDLESS)
    wait_until(lambda: running.process)
    for _ in range(2):
        waiting = start(queue, QUICK)
        waiting.cancel()
        assert waiting.process is None


def test_too_little_data_is_explained(start):
    training = start(TrainingQueue(), QUICK, site(steps=60))
    wait_until(lambda: training.finished)
    assert training.problem.startswith("Too few ramps to train on")


def test_a_killed_process_is_reported(start):
    training = start(TrainingQueue(), ENDLESS)
    wait_until(lambda: training.process)
    training.process.kill()
    wait_until(lambda: training.finished)
    assert "stopped unexpectedly" in training.problem


SERVER = """
from tests.core.training.test_background import *
training = Training(TrainingQueue(), site(), ENDLESS, "mine")
wait_until(lambda: training.progress[0] > 0)
print(training.process.pid, flush=True)
input()
"""


def test_a_training_does_not_outlive_a_killed_server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SERVER], cwd=REPOSITORY, **pipes) as server:
        child = psutil.Process(int(server.stdout.readline()))
        server.kill()

    def ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(ended)
