"""What several commands say on standard error."""

import sys


def say_compiling() -> None:
    print("Compiling the solver. This happens once, and takes a minute or so.", file=sys.stderr)
