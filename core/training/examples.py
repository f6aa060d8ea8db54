"""Turn series into training examples: features under the live mask, and what came next."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from core.arrays import Codes, Indices, Mask, Matrix
from core.features.complexity import ComplexityTables
from core.features.matrix import FeatureSource
from core.forecasting.batch import outlook_matrix
from core.labeling.classes import in_mode
from core.labeling.outcomes import labels_after, onsets
from core.labeling.swinging_door import segment
from core.models.settings import ONSET_WINDOW, ModelSettings
from core.sampling.preparation import CheckedSeries


@dataclass(frozen=True, eq=False)
class Examples:
    features: Matrix
    outlook: Matrix
    """No columns for a model without an outlook; NaN in a row that lacks it."""
    provisional: Codes
    targets: Codes
    """One column per horizon, then the onset. NO_CLASS where there is no answer."""
    site: Indices
    position: Indices

    def where(self, chosen: Mask) -> "Examples":
        return Examples(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def examples_of(
    checked: CheckedSeries, settings: ModelSettings, tables: ComplexityTables, site: int
) -> Examples:
    segmentation = segment(checked.good_power_pu, settings.step, settings.labels)
    source = FeatureSource.of(segmentation, tables, settings.classes)
    rows = source.rows_with_window()
    provisional = in_mode(segmentation.provisional, settings.classes)
    targets = [
        labels_after(source.labels, h // settings.step_minutes) for h in settings.horizons_minutes
    ]
    targets.append(onsets(source.labels, provisional, max(ONSET_WINDOW // settings.step, 1)))
    outlook = np.empty((len(rows), 0), np.float32)
    if settings.outlook_column:
        outlook = outlook_matrix(checked, rows, is_power=settings.outlook_is_power)
    return Examples(
        features=source.features(rows),
        outlook=outlook,
        provisional=provisional[rows],
        targets=np.stack(targets, axis=1)[rows],
        site=np.full(len(rows), site),
        position=rows,
    )


def mirrored(checked: CheckedSeries, *, outlook_is_power: bool) -> CheckedSeries:
    """The series upside down. Rises and falls behave much alike, so it doubles the rare ramps."""
    outlook = checked.series.outlook
    if outlook is not None:
        outlook = (checked.capacity_mw if outlook_is_power else 2 * np.nanmean(outlook)) - outlook
    return replace(
        checked, power_pu=1 - checked.power_pu, series=replace(checked.series, outlook=outlook)
    )
