"""`duel` and `exploit` as users run them, with the examples."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from agent.evaluation.attacks import questions
from agent.evaluation.duels.duel import Duel
from agent.models.fitted import fit

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
TINY, MANY = f"{EXAMPLES}/tiny_bot.py:act", f"{EXAMPLES}/many_bot.py:Bot"
FOLDER = 'act = lambda state: "f" if state["to_call"] else "k"'


@pytest.fixture
def http_example():
    command = [sys.executable, EXAMPLES / "http_bot.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.kill()


@pytest.mark.usefixtures("small_samples")
def test_always_raise_wins_exactly_the_blinds_from_a_bot_that_folds(figures, write_bot, serve_bot):
    remote = serve_bot(lambda state: {"move": "f" if state["to_call"] else "k"})
    for bot in (write_bot(FOLDER), remote):
        result = figures("duel", "always-raise", bot, "--samples", 2)
        assert (result["mbb_per_hand"], result["ci95"], result["samples"]) == (750, 0, 2)
        assert result["by_street"] == {"preflop": 750, "flop": 0, "turn": 0, "river": 0}
        assert result["by_seat"] == {"big_blind": 500, "button": 1000}
    table = "--small-blind", 2, "--big-blind", 5
    assert figures("duel", remote, "always-raise", "--samples", 1, *table)["mbb_per_hand"] == -700


def test_a_seed_gives_one_figure_with_any_number_of_workers_though_the_bot_draws(
    figures, write_bot
):
    bot = write_bot('import random\nact = lambda s: random.choice("fc") if s["to_call"] else "k"')
    duel = "duel", MANY, bot, "--samples", 2, "--stack", 200, "--fast"
    alone = figures(*duel)
    assert alone == figures(*duel, "--workers", 2) and alone["ci95"] > 0


@pytest.mark.usefixtures("small_samples")
def test_an_attacker_never_meets_the_draws_that_it_has_seen(figures, write_bot):
    """The attacker asks about a node once, and each sample asks again."""
    bot = write_bot("""
        import random
        def many(state, holes):
            seen.write(f"{state['action']} {random.random()}\\n")
            return {"c" if state["to_call"] else "k": [1] * len(holes)}
        act = lambda state: "c" if state["to_call"] else "k"
        act.many, seen = many, open("seen", "a", buffering=1)
    """)
    figures("duel", bot, "lbr", "--samples", 3, "--stack", 200, "--fast")
    draws = [line for line in Path("seen").read_text().splitlines() if line.startswith("b200 ")]
    assert len(draws) == len(set(draws)) == 1 + 3


@pytest.mark.usefixtures("small_samples")
def test_after_some_hands_the_agent_is_measured_as_it_then_stands(in_process):
    duel = "duel cdrnr always-fold --samples 1 --stack 300 --seed 1 --workers 1 --after"
    before, after = (in_process(*duel.split(), hands).stdout for hands in (0, 20))
    assert "expecting nobody" in before and "+750" not in before.splitlines()[0]
    assert "(expecting always-fold with p" in after


def test_ctrl_c_prints_the_samples_so_far(figures, in_process, monkeypatch):
    sample = Duel.sample

    def interrupted(duel, number):
        if number == last:
            raise KeyboardInterrupt
        return sample(duel, number)

    monkeypatch.setattr(Duel, "sample", interrupted)
    last = 3
    assert figures("duel", "always-raise", "always-fold", "--minutes", 60)["samples"] == 3
    last = 0
    done = in_process("duel", "always-raise", "always-fold", "--workers", 1)
    assert done.returncode == 1 and "before the first sample" in done.stderr


@pytest.mark.usefixtures("small_samples")
def test_exploit_names_the_tiny_bots_leaks_and_draws_them(figures, request, tmp_path):
    result = figures("exploit", TINY, "--samples", 1, "--stack", 300, "--fast", "--html", "a.html")
    assert (result["method"], result["way"]) == ("cdbr", "own strategy")
    worths = [leak["mbb_per_hand"] for leak in result["leaks"]]
    assert worths == sorted(worths, reverse=True) and result["mbb_per_hand"] > worths[0] > 20
    page, errors = request.getfixturevalue("browser").new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "a.html").as_uri())
    for row, leak in zip(page.locator("#leaks tbody tr").all(), result["leaks"], strict=True):
        row.click()
        assert leak["what"] in row.inner_text() and page.locator(".plays > div").count() == 338
        assert "This is the leak" in page.inner_text("#decision")
    assert not errors


@pytest.mark.usefixtures("small_samples")
def test_a_remote_bot_is_attacked_through_a_model_within_its_questions(
    in_process, http_example, monkeypatch
):
    monkeypatch.setattr(questions, "ROUNDS", (0.5, 1))
    monkeypatch.setattr(questions, "_SCOUTS", 1)
    monkeypatch.setattr(fit, "_EPOCHS", 2)
    options = "--method", "lbr", "--questions", 1000, "--stack", 200, "--samples", 1, "--workers", 1
    done = in_process("exploit", http_example, *options, "--seed", 1)
    words = " ".join(done.stdout.split())
    assert done.returncode == 0 and words.startswith(f"lbr against {http_example}: +")
    assert "a model fitted to" in words and "lower bound" in words and "Example: " in words
    fitted, measured = map(int, re.search(r"fitted to (\d+) .* with (\d+) more", words).groups())
    assert 200 < fitted < 500 and 0 < measured <= 1000 - fitted


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("duel nobody nash", "no player 'nobody'"),
        ("duel nash nash --samples 0", "--samples must be"),
        ("duel nash nash --minutes nan", "--minutes must be"),
        ("duel nash nash --seconds 1", "give --minutes"),
        ("duel nash nash --strategy cdbr", "A names the strategy"),
        ("duel nash nash --after 10", "--after takes"),
        ("duel cdrnr nobody --after 10", "no player 'nobody'"),
        ("exploit nash --method best", "unknown method"),
        ("exploit nash --model always-call", "the bot itself"),
        ("exploit nash --questions 5", "--questions must be"),
        ("exploit nash --generations 3", "for --method abr"),
        ("exploit nash --method abr --generations 0", "give its file"),
        ("exploit nash --method abr --bets 0.5", "leave out --bets"),
        ("exploit nash --method abr --attacker . --workers 1", "not an attacker"),
        ("exploit nash --html .", "is a folder"),
        ("exploit missing.py:act", "there is no file"),
    ],
)
def test_bad_input_is_one_line(in_process, arguments, words):
    done = in_process(*arguments.split())
    assert done.returncode == 2 and words in done.stderr and done.stderr.count("\n") == 1
