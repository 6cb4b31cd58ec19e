"""The errors and warnings that are meant for users."""


class RangegateError(Exception):
    """A failure whose message says all that a user needs; commands print it without a traceback."""


class InputError(RangegateError, ValueError):
    """A file, message, setting or argument is wrong. The message names the cause."""


class RangegateWarning(UserWarning):
    """Work goes on, but the user should know."""
