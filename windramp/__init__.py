"""Wind power ramp warnings. What is named here is the public API; all else is internal."""

from typing import TYPE_CHECKING, Any

from core.errors import InputError, ModelError, WindrampError

if TYPE_CHECKING:
    from windramp.api import evaluate, score, train

__all__ = ["InputError", "ModelError", "WindrampError", "evaluate", "score", "train"]


def __getattr__(name: str) -> Any:
    """Load pandas and numba on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'windramp' has no attribute {name!r}")
    from windramp import api

    return getattr(api, name)
