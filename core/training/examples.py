"""Turn series into training examples: features under the live mask, and what came next."""

from dataclasses import dataclass, replace

import numpy as np

from core.alarms.episodes import curtailed_or_commanded
from core.arrays import Codes, Indices, Mask, Matrix
from core.features.complexity import ComplexityTables
from core.features.matrix import FeatureSource
from core.forecasting.assembly import Moments, assemble
from core.forecasting.batch import labelled_checked, segment_checked
from core.inputs import OUTSIDE
from core.labeling.classes import NO_CLASS, in_mode
from core.labeling.outcomes import labels_after, onsets
from core.models.model import features_of
from core.models.settings import ONSET_WINDOW, ModelSettings
from core.sampling.preparation import CheckedSeries
from core.training.columns import Columns


@dataclass(frozen=True, eq=False)
class Examples(Columns):
    """Moments to learn from, one to a row."""

    features: Matrix
    has_outside: Mask
    """Where this is false, the outside forecast's columns hold NaN."""
    provisional: Codes
    targets: Codes
    """One column per horizon, then the onset. NO_CLASS where there is no answer."""
    site: Indices
    position: Indices


def examples_of(
    checked: CheckedSeries,
    settings: ModelSettings,
    tables: ComplexityTables,
    site: int,
    left_out: Mask | None = None,
) -> Examples:
    """Every moment of one site's series at which a forecast can be issued.

    The steps `left_out` are neither moments nor answers.
    """
    segmentation = segment_checked(checked, settings.labels)
    source = FeatureSource.of(segmentation, tables, settings.classes)
    rows = source.rows_with_window()
    labels = source.labels
    if left_out is not None:
        rows, labels = rows[~left_out[rows]], np.where(left_out, np.int8(NO_CLASS), labels)
    provisional = in_mode(segmentation.provisional, settings.classes)
    targets = [labels_after(labels, h // settings.step_minutes) for h in settings.horizons_minutes]
    targets.append(onsets(labels, provisional, max(ONSET_WINDOW // settings.step, 1)))
    features, has_outside = assemble(settings, source, rows, Moments.of(checked, rows))
    width = len(features_of(settings, outside=settings.outside_unit is not None))
    return Examples(
        features=np.pad(features, [(0, 0), (0, width - features.shape[1])], constant_values=np.nan),
        has_outside=has_outside,
        provisional=provisional[rows],
        targets=np.stack(targets, axis=1)[rows],
        site=np.full(len(rows), site),
        position=rows,
    )


def unteachable(checked: CheckedSeries, settings: ModelSettings) -> Mask:
    """The steps to keep out of training: curtailed time and commanded ramps."""
    if not checked.curtailed.any():
        return checked.curtailed
    return curtailed_or_commanded(labelled_checked(checked, settings))


def mirrored(checked: CheckedSeries, *, outside_is_power: bool) -> CheckedSeries:
    """The series upside down. Rises and falls behave much alike, so it doubles the rare ramps."""
    series, inputs = checked.series, dict(checked.series.inputs)
    if (outside := inputs.get(OUTSIDE)) and outside.about[0] <= series.starts[-1]:
        rows = series.starts.searchsorted(outside.about).clip(max=len(series) - 1)
        # The rest of a file may lie beyond the part that is learnt from.
        past = outside.values[outside.about <= series.starts[-1]]
        top = checked.capacity_mw[rows] if outside_is_power else 2 * past.mean()
        inputs[OUTSIDE] = replace(outside, values=top - outside.values)
    return replace(checked, power_pu=1 - checked.power_pu, series=replace(series, inputs=inputs))
