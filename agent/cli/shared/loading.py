"""Starting quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """numba's many objects last as long as the process, so the collector is kept off them."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()
