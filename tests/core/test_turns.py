from functools import partial

from core.turns import in_turns, next_stage


def job(name, stages, done):
    for stage in range(stages):
        done.append(f"{name}{stage}")
        next_stage()
    return name


def test_jobs_take_turns_and_their_results_keep_their_order():
    done = []
    assert in_turns([partial(job, "a", 3, done), partial(job, "b", 1, done)]) == ["a", "b"]
    assert done == ["a0", "b0", "a1", "a2"]


def test_many_jobs_and_one_alone():
    assert in_turns([partial(job, n, n % 3, []) for n in range(200)]) == list(range(200))
    assert job("alone", 2, []) == "alone"
