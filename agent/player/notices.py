"""What several commands say on standard error."""

import sys


def say_compiling() -> None:
    from hunl.compiled.jit import is_cached

    if is_cached():
        words = "Compiling the solver. This happens once, and takes a minute or so."
    else:
        words = (
            "Compiling the solver, which takes a minute or so. No folder is writable, so every "
            "run does: set NUMBA_CACHE_DIR to one that is."
        )
    print(words, file=sys.stderr)
