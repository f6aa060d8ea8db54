import numpy as np

from core.features.masks import MASKED, live_mask, paper_mask
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from tests.power import STEP

M = MASKED


def test_live_mask_hides_exactly_the_open_segment():
    door = segment(np.array([50, 50, 50, 50, 30, 10, 10, 10]) / 100, STEP, LabelSettings())
    assert live_mask(door.label, door, np.array([3, 4, 5, 6]), 4).tolist() == [
        [-1, M, M, M, -1],
        [2, 2, 2, M, 2],
        [2, 2, M, M, 2],
        [2, 0, 0, M, 0],
    ]


def test_paper_mask_gives_the_next_label_away():
    continues, ends = (np.array([2, 2, 3, 3, last], np.int8) for last in (3, 2))
    assert paper_mask(continues, np.array([3]), 4).tolist() == [[2, 2, M, M, 2]]
    assert paper_mask(ends, np.array([3]), 4).tolist() == [[2, 2, 3, 3, 3]]
