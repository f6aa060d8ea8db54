"""The paper's LSTM classifier, with class weights in its loss. Needs the `lstm` extra."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from core.arrays import Indices, Matrix
from core.features.masks import MASKED
from core.features.matrix import paper_features
from core.labeling.classes import RampClass

_LABEL_CODES = len(RampClass) - MASKED
_BATCH_ROWS = 256


class _Network(nn.Module):  # type: ignore[misc]
    """Reads the window step by step; the window's statistics join at the last layer."""

    def __init__(self, statistics: int, hidden: int, layers: int, classes: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1 + _LABEL_CODES, hidden, layers, batch_first=True)
        self.output = nn.Linear(hidden + statistics, classes)

    def forward(self, window: Tensor, statistics: Tensor) -> Tensor:
        logits: Tensor = self.output(torch.cat([self.lstm(window)[0][:, -1], statistics], dim=1))
        return logits


@dataclass
class WeightedLstm:
    """An LSTM with scikit-learn's `fit` and `predict`, on rows of the paper's features.

    The paper gives no optimiser or number of epochs.
    """

    hidden: int
    layers: int
    learning_rate: float
    weight_decay: float
    epochs: int = 8

    def fit(self, features: Matrix, targets: Indices) -> Self:
        """Train from a fixed seed on classes counted from 0. It limits PyTorch to one thread."""
        # On a busy machine, threads that wait for each other make so small a network far slower.
        torch.set_num_threads(1)
        torch.manual_seed(0)
        self._mean, self._spread = features.mean(axis=0), features.std(axis=0) + np.float32(1e-6)
        window, statistics = self._inputs(features)
        counts, answers = np.bincount(targets), torch.from_numpy(targets)
        self._network = _Network(statistics.shape[1], self.hidden, self.layers, len(counts))
        loss = nn.CrossEntropyLoss(torch.from_numpy(counts.mean() / counts.clip(min=1)).float())
        optimiser = torch.optim.AdamW(
            self._network.parameters(), lr=self.learning_rate, weight_decay=self.weight_decay
        )
        for _ in range(self.epochs):
            for batch in torch.randperm(len(answers)).chunk(-(-len(answers) // _BATCH_ROWS)):
                optimiser.zero_grad()
                loss(self._network(window[batch], statistics[batch]), answers[batch]).backward()
                optimiser.step()
        return self

    def predict(self, features: Matrix) -> Indices:
        """The likeliest class of each row, counted from 0."""
        with torch.no_grad():
            return np.asarray(self._network(*self._inputs(features)).argmax(dim=1))

    def _inputs(self, features: Matrix) -> tuple[Tensor, Tensor]:
        lags = (features.shape[1] - len(paper_features(0))) // 2
        scaled = torch.from_numpy((features - self._mean) / self._spread)
        codes = torch.from_numpy(features[:, : lags + 1]).long() - MASKED
        labels = nn.functional.one_hot(codes, _LABEL_CODES).float()
        powers = scaled[:, lags + 1 : 2 * lags + 1, None]
        return (
            torch.cat([powers, labels[:, :lags]], dim=2),
            torch.cat([labels[:, lags], scaled[:, 2 * lags + 1 :]], dim=1),
        )
