"""The refiner learns from finer samples, and its file is checked."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from core.errors import ModelError
from core.features.refining import RefinerInputs
from core.models import refiner as refiner_file
from core.models.catalog import choose_model
from core.models.refiner import Refiner, load_refiner, save_refiner, shipped_refiner
from core.training.refiner import fit_layers, refiner_examples
from tests.power import STEP, gusty


def test_a_fitted_refiner_beats_its_model_on_other_weather(tmp_path):
    taught, other = (
        refiner_examples(gusty(9000, seed, step=timedelta(minutes=5)), choose_model(STEP))
        for seed in (1, 2)
    )
    layers = fit_layers(taught, widths=(16, 8), epochs=15)
    save_refiner(Refiner(shipped_refiner().card, *layers), tmp_path / "own.npz")
    log_chances, unturned = other.inputs[:, -5:].astype(float), np.zeros(len(other), bool)
    inputs = RefinerInputs(other.inputs[:, :-5].copy(), log_chances, unturned, unturned)
    chances = load_refiner(tmp_path / "own.npz").probabilities(inputs, 5)
    came = np.arange(len(other)), other.targets
    assert -np.log(chances[came]).mean() < 0.9 * -log_chances[came].mean()


def test_a_damaged_or_newer_file_is_refused(tmp_path, monkeypatch):
    good, path = shipped_refiner(), tmp_path / "refiner.npz"
    save_refiner(replace(good, second=good.second[1:]), path)
    with pytest.raises(ModelError, match="second layer"):
        load_refiner(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ModelError, match="not a usable refiner"):
        load_refiner(path)
    with monkeypatch.context() as later:
        later.setattr(refiner_file, "FORMAT_VERSION", 2)
        save_refiner(good, path)
    with pytest.raises(ModelError, match="format 2"):
        load_refiner(path)
