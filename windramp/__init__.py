"""Wind power ramp warnings. What is named here is the public API; all else is internal."""

from typing import TYPE_CHECKING, Any

from windramp.name_clashes import require_own

# The API works beside a user's dashboard.py, so only the commands that need ours check for it.
require_own("core", "trained_models")

from core.errors import InputError, ModelError, WindrampError  # noqa: E402

if TYPE_CHECKING:
    from windramp.api import ahead, evaluate, score, train

__all__ = ["InputError", "ModelError", "WindrampError", "ahead", "evaluate", "score", "train"]


def __getattr__(name: str) -> Any:
    """Load pandas and numba on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'windramp' has no attribute {name!r}")
    from windramp import api

    return getattr(api, name)
