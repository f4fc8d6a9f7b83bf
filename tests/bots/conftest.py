import json
import textwrap
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from agent.evaluation.duels import all_hands, duel
from agent.evaluation.leaks import locking, survey
from agent.models.bots.bot import Bot


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(Bot, "trial_hands", 16)


@pytest.fixture
def write_bot(tmp_path):
    """Writes a bot's source, and returns its name on the command line."""

    def write(source, name="act", file="bot.py"):
        (tmp_path / file).write_text(textwrap.dedent(source).lstrip("\n"))
        return f"{tmp_path / file}:{name}"

    return write


@pytest.fixture
def serve_bot():
    """Serves a function from state to reply on loopback, and returns its address."""
    servers = []

    def serve(reply, status=200):
        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_POST(self):
                state = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                body = json.dumps(reply(state | {"path": self.path})).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}/move"

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def figures(in_process):
    def run(*arguments):
        workers = () if "--workers" in arguments else ("--workers", 1)
        done = in_process(*arguments, *workers, "--seed", 1, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def small_samples(monkeypatch):
    """In this process only."""
    for module in (all_hands, survey):
        monkeypatch.setattr(module, "LINES", (1, 1, 1))
    monkeypatch.setattr(locking, "ITERATIONS", (30, 10, 10, 30))
    monkeypatch.setattr(duel, "DEALT", 8)
