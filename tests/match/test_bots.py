"""`play --bot` and `play --opponent` with a user's own bot."""

import json

import pytest
from typer.testing import CliRunner

from agent.cli.commands import app
from agent.models.bots.bot import BotError
from tests.clients.mocks import DealerMock, FaultyDealer, HttpMock
from tests.match.logs import read_log
from tests.services.chipzen_server import TOKEN, ChipzenServer
from tests.services.gtowizard_server import KEY, GtoWizardServer

BOT = """
def calls(state):
    return "c" if state["to_call"] else "k"

def fails_on_the_river(state):
    return 1 / 0 if len(state["board"]) == 5 else calls(state)
"""


@pytest.fixture
def log(tmp_path):
    return tmp_path / "match.jsonl"


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(BOT)
    monkeypatch.chdir(tmp_path)
    keys = {"GTOWIZARD_API_KEY": KEY, "CHIPZEN_TOKEN": TOKEN}
    keys |= {"SLUMBOT_USERNAME": None, "SLUMBOT_PASSWORD": None}

    def command(*arguments):
        words = [*map(str, arguments), "--json"]
        return json.loads(CliRunner().invoke(app, words, env=keys, catch_exceptions=False).stdout)

    return command


def test_a_bot_takes_our_seat_with_the_same_log_and_report(run, log):
    with HttpMock(dealer := FaultyDealer()) as server:
        summary = run("play", server.url, "--bot", "mine.py:calls", "--hands", 10, "--log", log)
    hands = read_log(log, "hand")
    assert [(h["action"], h["hole_cards"], h["winnings"]) for h in hands] == dealer.results
    assert {each["move"] for hand in hands for each in hand["decisions"]} == {"c", "k"}
    reported = run("report", log)
    assert (reported["player"], reported["chips"]) == ("mine.py:calls", summary["chips"])
    assert summary["aivat"]["hands"] == 10


@pytest.mark.parametrize(
    ("failing", "other", "workers"),
    [("--bot", "--opponent", 1), ("--opponent", "--bot", 1), ("--opponent", "--bot", 2)],
)
def test_a_bot_that_fails_at_a_local_table_ends_the_match_in_its_own_words(
    run, failing, other, workers
):
    seats = (failing, "mine.py:fails_on_the_river", other, "always-call")
    with pytest.raises(BotError, match=r"fails_on_the_river.*ZeroDivisionError"):
        run("play", *seats, "--workers", workers)


@pytest.mark.parametrize(
    "server", [lambda: HttpMock(FaultyDealer()), ChipzenServer, GtoWizardServer]
)
def test_a_bot_that_fails_at_a_server_makes_no_move_and_loses_no_hand(run, log, server):
    with server() as table, pytest.raises(BotError, match="ZeroDivisionError"):
        login = [] if isinstance(table, HttpMock) else ["--login"]
        run("play", table.url, *login, "--bot", "mine.py:fails_on_the_river", "--log", log)
    if isinstance(table, GtoWizardServer):
        assert len(table.open) == 1  # for the next match to finish
    else:
        (line,) = read_log(log, "abandoned")
        assert len(line["board"]) == 5


def test_a_bot_plays_at_an_acpc_dealer(run, log):
    turn, end = b"MATCHSTATE:0:0:r20000:8dJd|", b"MATCHSTATE:0:0:r20000c///:8dJd|Td4d/As9d6s/3d/6c"
    dealer = DealerMock(turn + b"\r\n", None, end + b"\r\n")
    summary = run("play", "127.0.0.1", dealer.port, "--bot", "mine.py:calls", "--log", log)
    assert (dealer.wait()[1], summary["chips"]) == (turn + b":c\r\n", 20_000)
