"""The two kinds of error that a user sees as one line, and users' text made fit for such a line."""


class InputError(ValueError):
    """The caller's input is wrong. The message names the cause."""


class Failure(RuntimeError):
    """The input was fine, but the work could not be done."""


def printable(words: str, limit: int = 300) -> str:
    """Users' text on one line, without the control characters that a terminal would obey."""
    shown = words if len(words) <= limit else words[: limit - 1] + "…"
    return shown if shown.isprintable() else "".join(c if c.isprintable() else " " for c in shown)
