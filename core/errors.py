"""Errors that a user can mend. Their text is shown as it is, with no traceback."""


class WindrampError(ValueError):
    """The message names the cause and the mend."""


class InputError(WindrampError):
    """A file, table or option cannot be used as given."""


class ModelError(WindrampError):
    """A model file is damaged, or does not fit the data."""
