import json
import socket

import pytest
from typer.testing import CliRunner

from agent.cli.commands import app
from clients.addresses import is_loopback
from clients.http.backoff import Backoff
from tests.services import chipzen_server, gtowizard_server


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """No test here may so much as look up a live service."""
    look_up = socket.getaddrinfo

    def guarded(host, *more, **options):
        if not is_loopback(host):
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *more, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "match.jsonl"


@pytest.fixture
def command():
    def run(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
        return json.loads(done.stdout), done.stderr

    return run


@pytest.fixture
def play(command, log, monkeypatch):
    """In this process, with the loopback servers' keys and hardly any waiting."""
    monkeypatch.setenv("GTOWIZARD_API_KEY", gtowizard_server.KEY)
    monkeypatch.setenv("CHIPZEN_TOKEN", chipzen_server.TOKEN)
    monkeypatch.setattr(Backoff, "wait", lambda self, failures: 0.001)

    def run(server, *arguments, bot="random", login=True):
        seated = ("--bot", bot) if bot else ()
        options = ("--log", log, "--seed", 1, *["--login"] * login)
        return command("play", server.url, *options, *seated, *arguments)

    return run
