"""The entry point: errors as one line with an exit status."""

import atexit
import gc
import os
import sys

from agent.cli.commands import app
from agent.cli.shared.streams import make_streams_safe
from hunl.errors import Failure, InputError, printable


def main() -> None:
    # Our matrices are small, and processes, not BLAS threads, share out the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A last search for garbage among numba's many objects would add a third of a second.
    atexit.register(gc.freeze)
    make_streams_safe(as_json="--json" in sys.argv and "--help" not in sys.argv)
    try:
        app(prog_name="counterplay")
    except (InputError, Failure, OSError) as error:
        print(f"error: {printable(str(error), 2000)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("error: the machine ran out of memory")
