import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from core.errors import ModelError
from core.features.band.layout import FEATURES
from core.models.band import Band
from core.models.band_file import load_band, save_band, shipped_band, shipped_band_path
from tests.band_sites import assert_same, issued, windy_site


@pytest.fixture
def band():
    return shipped_band(timedelta(minutes=15))


def with_header(arrays, **changes):
    header = json.loads(arrays["header"].tobytes()) | changes
    return arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}


def test_a_band_survives_a_file_and_a_prefix(band, tmp_path):
    save_band(band, tmp_path / "band.npz")
    site = windy_site(1, unit="MW")
    for copy in (load_band(tmp_path / "band.npz"), Band.from_arrays(band.arrays("b."), "b.")):
        assert (copy.id, copy.card) == (band.id, band.card)
        assert_same(issued(site, band=copy), issued(site))


def test_the_id_follows_the_numbers_and_not_the_card(band):
    assert replace(band, card=band.card.model_copy(update={"name": "other"})).id == band.id
    changed = (replace(band, priors=band.priors / 2), replace(band, informed=band.alone), band)
    assert len({one.id for one in changed}) == 3


def test_features_are_matched_by_name(band):
    arrays = with_header(band.arrays(), features=FEATURES[::-1])
    for name in ("alone.feature", "informed.feature"):
        arrays[name] = len(FEATURES) - 1 - arrays[name]
    assert Band.from_arrays(arrays).id == band.id


@pytest.mark.parametrize(("minutes", "lender"), [(1, 10), (5, 10), (20, 15), (45, 60), (120, 60)])
def test_other_steps_borrow_the_nearest(minutes, lender):
    assert shipped_band(timedelta(minutes=minutes)).card.step_minutes == lender


DAMAGE = {
    "a part is missing": lambda a: {k: v for k, v in a.items() if k != "informed.leaves"},
    "Upgrade windramp": lambda a: with_header(a, format_version=99),
    "card.name": lambda a: with_header(a, card={}),
    "does not compute its feature 'moon'": lambda a: with_header(a, features=["moon"]),
    "Expecting value": lambda a: a | {"header": np.frombuffer(b"junk", np.uint8)},
    "priors has the wrong type or values": lambda a: a | {"priors": a["priors"] * np.nan},
    "weights do not fit": lambda a: a | {"priors": a["priors"][1:]},
    "leads do not ascend": lambda a: a | {"prior_leads_minutes": a["prior_leads_minutes"][::-1]},
    "not consistent": lambda a: a | {"alone.feature": a["alone.feature"] | 128},
    "trees are not": lambda a: a | {"alone.leaves": a["alone.leaves"][:, 1:]},
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damaged_arrays_are_refused_by_name(band, message):
    with pytest.raises(ModelError, match=f"^mine.npz .*{message}"):
        Band.from_arrays(DAMAGE[message](band.arrays()), source="mine.npz")


def test_damaged_files_are_refused(band, tmp_path):
    path, whole = tmp_path / "band.npz", shipped_band_path(15).read_bytes()
    with pytest.raises(ModelError, match="Cannot open"):
        load_band(path)
    for content in (b"", whole[:5000], whole[:50_000] + bytes(100) + whole[50_100:]):
        path.write_bytes(content)
        with pytest.raises(ModelError, match="not a usable"):
            load_band(path)
    np.savez(path, **(band.arrays() | {"priors": np.array([{}], object)}))
    with pytest.raises(ModelError, match="not a usable"):
        load_band(path)
