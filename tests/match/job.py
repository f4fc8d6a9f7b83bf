"""A job that is quick to import in a worker."""

import os
import time
from pathlib import Path


def reciprocal(job):
    """Notes who runs it, and kills its worker if it finds a file that says so."""
    number, folder = job
    time.sleep(0.01 * (number % 3))
    order = Path(folder, f"die-{number}")
    if order.exists():
        if order.read_text() == "once":
            order.unlink()
        os.kill(os.getpid(), 9)
    return 1 / (number + 1), os.getpid()
