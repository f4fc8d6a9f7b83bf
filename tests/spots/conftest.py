import json

import pytest
from typer.testing import CliRunner

from agent.cli.commands import app


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """Runs `solve` in this process, on the spots of a file if some are given."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, file=None, encoding="utf-8"):
        if file is not None:
            (tmp_path / "spots.json").write_text(json.dumps(file), encoding)
            arguments = ("spots.json", *arguments)
        words = ["solve", "--threads", "1", *map(str, arguments)]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return run


@pytest.fixture
def solved(solve):
    """The JSON that one spot gives."""
    return lambda spot, *options: json.loads(solve("--json", *options, file=spot).stdout)
