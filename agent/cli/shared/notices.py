"""What several commands say on standard error."""

import sys


def say_compiling() -> None:
    print("Compiling the solver; this happens once.", file=sys.stderr)
