"""Errors that a user can mend. Their text is shown as it is, with no traceback."""

from importlib.util import find_spec

from core.advice import Advice


class WindrampError(ValueError):
    """Anything that a user can mend. `advice` holds the message's cause and mends as data."""

    def __init__(self, cause: str = "", *mends: str) -> None:
        self.advice = cause if isinstance(cause, Advice) else Advice(str(cause), *mends)
        super().__init__(self.advice)


class InputError(WindrampError):
    """A file, table or option cannot be used as given."""


class ModelError(WindrampError):
    """A model file is damaged, or does not fit the data."""


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Refuse to go on without an optional module, and say which extra installs it."""
    if find_spec(module) is None:
        raise WindrampError(
            f"{purpose} needs {module}, which is not installed. In windramp's folder, run: "
            f'pip install ".[{extra}]"'
        )
