"""The member of the EasyEnsemble that `windramp train --export-estimator` writes.

Exported estimators are pickles that name this module, so the class has to stay here. Nothing on the
way to a forecast imports it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import AdaBoostClassifier

from core.arrays import Floats, Matrix
from core.models.forest import FULL_SHARE


class LeafShareAdaBoost(AdaBoostClassifier):  # type: ignore[misc]
    """AdaBoost that averages its leaves' class shares instead of counting votes.

    Votes forget how sure a leaf was. Shares keep that, and make the score a plain sum, which
    can be split exactly between the features. They are rounded to a byte to keep files small.
    """

    def predict_proba(self, X: Matrix) -> Floats:
        """The weighted mean of the trees' class shares."""
        weights = member_weights(self)
        shares = sum(
            weight * in_bytes(tree.predict_proba(X))
            for weight, tree in zip(weights, self.estimators_, strict=True)
        )
        return np.asarray(shares / FULL_SHARE)

    def predict(self, X: Matrix) -> Any:
        """The class with the largest share."""
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def member_weights(member: AdaBoostClassifier) -> Floats:
    """The weights of a member's trees, summing to 1."""
    weights: Floats = member.estimator_weights_[: len(member.estimators_)]
    return weights / float(weights.sum())


def in_bytes(shares: Floats) -> NDArray[np.uint8]:
    """Shares out of FULL_SHARE, as model files hold them."""
    return np.round(shares * FULL_SHARE).astype(np.uint8)
