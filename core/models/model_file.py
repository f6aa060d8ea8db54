"""The model file: a NumPy .npz archive of plain arrays and one JSON card.

Never a pickle, which would run code on load and break between scikit-learn releases.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from core.errors import ModelError
from core.features.complexity import ComplexityTables
from core.models.archive import DAMAGE, checked_arrays, open_archive, write_archive
from core.models.band import Band
from core.models.calibration import Calibrator
from core.models.card import Card
from core.models.forest import LEAF, Forest
from core.models.model import ONSET, WITH_OUTSIDE, Head, Model, features_of, head_names

FORMAT_VERSION = 2
_BAND = "band."

# Name: type and number of axes.
_TABLES = {"lempel_ziv": (np.float64, 1), "petrosian": (np.float64, 1)}
_FOREST = {
    "feature": (np.int16, 1),
    "threshold": (np.float32, 1),
    "shares": (np.uint8, 2),
    "tree_sizes": (np.int64, 1),
    "tree_weights": (np.float64, 1),
    "member_sizes": (np.int64, 1),
}
_CALIBRATOR = {
    "context_columns": (np.int64, 1),
    "context_scales": (np.float64, 1),
    "weights": (np.float64, 2),
}
_DECISION = {"decision_weights": (np.float64, 1)}


def save_model(model: Model, path: Path) -> None:
    """Write a model in the newest format, whole or not at all."""
    header = {"format_version": FORMAT_VERSION, "card": model.card.model_dump(mode="json")}
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= {f"tables.{name}": getattr(model.tables, name) for name in _TABLES}
    for key, head in model.heads.items():
        for part, names in (
            (head.forest, _FOREST),
            (head.calibrator, _CALIBRATOR),
            (head, _DECISION),
        ):
            arrays |= {f"{key}.{name}": getattr(part, name) for name in names}
    if model.own_band:
        arrays |= model.own_band.arrays(_BAND)
    write_archive(path, arrays)


def load_model(path: Path) -> Model:
    """Read a model of any released format. Whatever is wrong with it is a ModelError."""
    try:
        with open_archive(path) as archive:
            return _read(archive, path)
    except ModelError:
        raise
    except OSError as error:
        raise ModelError(f"Cannot open the model {path}: {error.strerror or error}.") from error
    except ValidationError as error:
        fault = error.errors()[0]
        raise _unusable(path, f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from error
    except KeyError as error:
        raise _unusable(path, f"a part is missing: {error.args[0]}") from error
    except DAMAGE as error:
        raise _unusable(path, str(error)) from error


def _unusable(path: Path, cause: str) -> ModelError:
    return ModelError(
        f"{path} is not a usable windramp model ({cause}).",
        "give a file written by {train}",
        "train it again",
    )


def _read(archive: Any, path: Path) -> Model:
    header = json.loads(archive["header"].tobytes())
    if header["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise ModelError(
            f"{path} has model format {header['format_version']}, and this windramp reads "
            f"up to format {FORMAT_VERSION}. Upgrade windramp."
        )
    card = Card.model_validate(header["card"])
    settings = card.settings
    if settings.mask != "live":
        raise ModelError(
            f"{path} was trained with the paper's mask, which sees the answer, so it cannot be "
            "served.",
            "train a model with {train}",
        )
    tables = ComplexityTables(**checked_arrays(archive, "tables.", _TABLES))
    if (len(tables.lempel_ziv), 2 * len(tables.petrosian)) != (2**settings.lags,) * 2:
        raise ValueError("its tables do not fit its lags")
    heads = {name: _read_head(archive, name, card) for name in head_names(settings)}
    computed = features_of(settings, outside=settings.outside_unit is not None)
    in_todays_order = card.model_copy(update={"features": tuple(f.name for f in computed)})
    band = (
        Band.from_arrays(archive, _BAND, source=str(path)) if f"{_BAND}header" in archive else None
    )
    return Model(in_todays_order, tables, heads, band)


def _read_head(archive: Any, name: str, card: Card) -> Head:
    head = Head(
        Forest(**checked_arrays(archive, f"{name}.", _FOREST)),
        Calibrator(**checked_arrays(archive, f"{name}.", _CALIBRATOR)),
        **checked_arrays(archive, f"{name}.", _DECISION),
    )
    classes = 2 if name.startswith(ONSET) else card.settings.classes
    head.forest.check(len(card.features), classes)
    head.calibrator.check(len(card.features), classes)
    if head.decision_weights.shape != (classes,) or head.decision_weights.min() <= 0:
        raise ValueError("its decision weights do not fit its classes")
    computed = features_of(card.settings, outside=name.endswith(WITH_OUTSIDE))
    return _renumbered(head, card.features, [feature.name for feature in computed])


def _renumbered(head: Head, stored: tuple[str, ...], computed: list[str]) -> Head:
    """Features are matched by name, so that adding one leaves older models working."""
    splits, context = head.forest.feature != LEAF, head.calibrator.context_columns
    columns = np.array([computed.index(name) if name in computed else -1 for name in stored])
    used = np.union1d(head.forest.feature[splits], context)
    if len(unknown := used[columns[used] < 0]):
        raise ValueError(f"this windramp does not compute its feature {stored[unknown[0]]!r}")
    feature = np.where(splits, columns[head.forest.feature], LEAF).astype(np.int16)
    return replace(
        head,
        forest=replace(head.forest, feature=feature),
        calibrator=replace(head.calibrator, context_columns=columns[context]),
    )
