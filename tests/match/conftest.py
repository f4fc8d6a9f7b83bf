import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def start(tmp_path):
    """Starts `python -m MODULE ...` in an empty folder, and ends it after the test."""
    started = []

    def run(module, *arguments, env=(), **options):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SLUMBOT_")}
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            env=inherited | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path)} | dict(env),
            text=True,
            **{"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        started.append(process)
        return process

    yield run
    for process in started:
        process.kill()
        process.communicate()
