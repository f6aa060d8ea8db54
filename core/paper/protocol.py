"""How the examples of a benchmark are made and split."""

from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import StratifiedKFold, TimeSeriesSplit

from core.arrays import Indices, Matrix
from core.errors import InputError
from core.features.masks import paper_mask
from core.features.matrix import FeatureSource, paper_features
from core.forecasting.batch import segment_checked
from core.labeling.classes import NO_CLASS, classes_of, in_mode
from core.labeling.outcomes import labels_after
from core.models.settings import ModelSettings
from core.sampling.preparation import prepare
from core.series import PowerSeries
from core.training.fitting import complexity_tables

FOLDS = 5
_TRAINING_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class BenchmarkRows:
    """The examples of one part of a split, with classes counted from 0."""

    rows: Indices
    features: Matrix
    """The paper's features, under the protocol's mask."""
    live_features: Matrix
    """Every feature, under the live mask. The paper's come first."""
    provisional: Indices
    current: Indices
    """The class now, as the protocol knows it: final for the paper, provisional live."""
    targets: Indices


@dataclass(frozen=True, eq=False)
class Split:
    """A series' examples under one protocol, divided in time into training and test."""

    settings: ModelSettings
    series: PowerSeries
    training: BenchmarkRows
    test: BenchmarkRows

    @property
    def class_entropy(self) -> float:
        """How evenly the classes occur: 1 when equally common, 0 when there is only one."""
        counts = np.bincount(np.concatenate([self.training.targets, self.test.targets]))
        shares = counts / counts.sum()
        return float(-shares @ np.log(shares) / np.log(self.settings.classes))

    def folds(self) -> list[tuple[Indices, Indices]]:
        """The training part's rows to fit and to validate on, for each fold of a search.

        Live rows overlap, so only a split in time keeps them apart.
        """
        splitter = (
            StratifiedKFold(FOLDS, shuffle=True, random_state=0)
            if self.settings.mask == "paper"
            else TimeSeriesSplit(FOLDS, gap=self.settings.gap_steps)
        )
        return list(splitter.split(self.training.features, self.training.targets))


def split_series(series: PowerSeries, settings: ModelSettings) -> Split:
    """Make a series' examples: the first 80 % to train on, and the rest to test.

    `settings.mask` is the protocol.
    """
    checked, lags, paper = prepare(series, settings.step), settings.lags, settings.mask == "paper"
    segmentation = segment_checked(checked, settings.labels)
    source = FeatureSource.of(segmentation, complexity_tables(lags), settings.classes)
    rows, targets = source.rows_with_window(), labels_after(source.labels, 1)
    rows = rows[targets[rows] != NO_CLASS]
    if paper:
        # A stride of l + h, so that no two examples share a sample.
        rows = rows[rows % (lags + 1) == lags - 1]
    first_class = int(classes_of(settings.classes)[0])
    provisional = in_mode(segmentation.provisional, settings.classes)

    def part(chosen: Indices) -> BenchmarkRows:
        live = source.features(chosen)
        shown = source.features(chosen, paper_mask(source.labels, chosen, lags)) if paper else live
        return BenchmarkRows(
            rows=chosen,
            features=np.ascontiguousarray(shown[:, : len(paper_features(lags))]),
            live_features=live,
            provisional=provisional[chosen].astype(np.int64) - first_class,
            current=(source.labels if paper else provisional)[chosen].astype(np.int64)
            - first_class,
            targets=targets[chosen].astype(np.int64) - first_class,
        )

    training, test = np.split(rows, [int(len(rows) * _TRAINING_SHARE)])
    if len(test) and not paper:
        training = training[training < test[0] - settings.gap_steps]
    counts = {ramp.key: (targets[training] == ramp).sum() for ramp in classes_of(settings.classes)}
    if min(counts.values()) < 2 * FOLDS:
        found = ", ".join(f"{name} {count}" for name, count in counts.items())
        raise InputError(
            f"Too few ramps to compare models on: each class needs {2 * FOLDS} training examples, "
            f"and there are: {found}.",
            "give more data",
            "use {classes} 3",
        )
    return Split(settings, checked.series, part(training), part(test))
