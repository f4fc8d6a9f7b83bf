import json

import pytest


@pytest.fixture
def solve(tmp_path, in_process):
    """Runs `solve` in this process, on the spots of a file if some are given."""

    def run(*arguments, file=None, encoding="utf-8"):
        if file is not None:
            (tmp_path / "spots.json").write_text(json.dumps(file), encoding)
            arguments = ("spots.json", *arguments)
        return in_process("solve", "--threads", 1, *arguments)

    return run


@pytest.fixture
def solved(solve):
    """The JSON that one spot gives."""
    return lambda spot, *options: json.loads(solve("--json", *options, file=spot).stdout)
