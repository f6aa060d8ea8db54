"""The model of the hours ahead, as plain arrays and one JSON card."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from core.arrays import Floats
from core.errors import ModelError
from core.features.band.layout import FEATURES, REGRESSORS
from core.features.band.trust import prior_sums
from core.models.archive import checked_arrays
from core.models.band_trees import BandTrees
from core.models.card import TrainingData

FORMAT_VERSION = 1

# Name: type and number of axes.
_PRIORS = {"prior_leads_minutes": (np.float64, 1), "priors": (np.float64, 3)}
_TREES = {"feature": (np.uint8, 2), "threshold": (np.float32, 2), "leaves": (np.float16, 3)}
_FORESTS = ("alone", "informed")


class BandCard(BaseModel, frozen=True):
    """What a band says about itself. None of it changes a forecast."""

    name: str
    step_minutes: int
    """The step that it was fitted for. It serves others too."""
    training_data: tuple[TrainingData, ...] = ()
    continues: str | None = None
    """The id of the band that it was fitted on top of."""
    settings: dict[str, float] = {}
    tests: dict[str, dict[str, Any]] = {}
    """Scores on held-out data, by its name. `core.evaluation.band_scores` writes and reads them."""


class _Header(BaseModel, frozen=True):
    format_version: int
    features: tuple[str, ...]
    regressors: tuple[str, ...]
    card: BandCard


@dataclass(frozen=True, eq=False)
class Band:
    """Where each site's regressions start from, and the trees that shape a band around them."""

    card: BandCard
    prior_leads_minutes: Floats
    priors: Floats
    """Weights by lead, kind (power alone, informed) and regressor."""
    alone: BandTrees
    informed: BandTrees
    """For the leads that an outside forecast reaches."""

    @cached_property
    def id(self) -> str:
        """A digest of all that changes a forecast."""
        digest = hashlib.sha256(repr((FORMAT_VERSION, FEATURES, REGRESSORS)).encode())
        for name, array in self._numbers().items():
            digest.update(f"{name}{array.shape}".encode() + array.tobytes())
        return digest.hexdigest()[:12]

    def priors_at(self, leads_minutes: tuple[int, ...]) -> Floats:
        """Where a site's regressions start at any leads, interpolated between the fitted ones."""
        if leads_minutes not in self._priors_by_leads:
            self._priors_by_leads[leads_minutes] = prior_sums(self._weights_at(leads_minutes))
        return self._priors_by_leads[leads_minutes]

    @cached_property
    def _priors_by_leads(self) -> dict[tuple[int, ...], Floats]:
        return {}

    def _weights_at(self, leads_minutes: tuple[int, ...]) -> Floats:
        knots = self.prior_leads_minutes
        place = np.interp(leads_minutes, knots, np.arange(len(knots)))
        below, share = place.astype(np.int64), (place % 1)[:, None, None]
        above = np.minimum(below + 1, len(knots) - 1)
        return np.asarray((1 - share) * self.priors[below] + share * self.priors[above])

    def arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """All of it, for a file of its own or, under a prefix such as "band.", for a model's."""
        header = _Header(
            format_version=FORMAT_VERSION, features=FEATURES, regressors=REGRESSORS, card=self.card
        )
        text = np.frombuffer(header.model_dump_json().encode(), np.uint8)
        return {prefix + name: one for name, one in ({"header": text} | self._numbers()).items()}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "", *, source: str = "The band"
    ) -> "Band":
        """The reverse of `arrays`. Anything unsound raises a ModelError that names `source`."""
        try:
            return _read(arrays, prefix, source)
        except ModelError:
            raise
        except ValidationError as error:
            fault = error.errors()[0]
            cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
            raise unusable_band(source, cause) from error
        except KeyError as error:
            raise unusable_band(source, f"a part is missing: {error.args[0]}") from error
        except (ValueError, TypeError) as error:
            raise unusable_band(source, str(error)) from error

    def _numbers(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _PRIORS} | {
            f"{forest}.{name}": getattr(getattr(self, forest), name)
            for forest in _FORESTS
            for name in _TREES
        }


def unusable_band(source: str, cause: str) -> ModelError:
    """The error for a band that is damaged."""
    return ModelError(
        f"{source} is not a usable model of the hours ahead ({cause}). "
        "Train it again with `windramp train`, or reinstall windramp if it is a shipped one."
    )


def _read(arrays: Mapping[str, NDArray[Any]], prefix: str, source: str) -> Band:
    written = json.loads(arrays[f"{prefix}header"].tobytes())
    if written["format_version"] != FORMAT_VERSION:
        raise ModelError(
            f"{source} has band format {written['format_version']}, and this windramp reads "
            f"format {FORMAT_VERSION}. Upgrade windramp."
        )
    header = _Header.model_validate(written)
    leads, stored = checked_arrays(arrays, prefix, _PRIORS).values()
    if not len(leads) or (np.diff(leads) <= 0).any():
        raise ValueError("its leads do not ascend")
    if stored.shape != (len(leads), len(_FORESTS), len(header.regressors)):
        raise ValueError("its weights do not fit its leads and regressors")
    # Both are matched by name, so that adding one leaves older bands working.
    priors = np.zeros((*stored.shape[:2], len(REGRESSORS)))
    priors[..., _columns(header.regressors, REGRESSORS)] = stored
    columns, forests = _columns(header.features, FEATURES), []
    for forest in _FORESTS:
        trees = BandTrees(**checked_arrays(arrays, f"{prefix}{forest}.", _TREES))
        trees.check(len(columns))
        forests.append(replace(trees, feature=columns[trees.feature]))
    return Band(header.card, leads, priors, *forests)


def _columns(stored: tuple[str, ...], computed: tuple[str, ...]) -> NDArray[np.uint8]:
    if unknown := [name for name in stored if name not in computed]:
        raise ValueError(f"this windramp does not compute its feature {unknown[0]!r}")
    return np.array([computed.index(name) for name in stored], np.uint8)
