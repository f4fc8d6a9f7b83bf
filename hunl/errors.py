"""The two kinds of error that a user sees as one line."""


class InputError(ValueError):
    """The caller's input is wrong. The message names the cause."""


class Failure(RuntimeError):
    """The input was fine, but the work could not be done."""
