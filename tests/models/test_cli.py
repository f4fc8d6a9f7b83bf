import json
import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from agent.api.fit import fit
from agent.cli.model import model_app
from agent.histories.records import HandLine, SettingsLine
from clients.messages import HandMessage
from hunl.errors import InputError
from tests.models.players import calls, prods, seated


def run(*arguments):
    return CliRunner().invoke(model_app, list(map(str, arguments)), catch_exceptions=False)


def write(path, hands):
    path.write_text("".join(HandMessage.of_hand(hand).model_dump_json() + "\n" for hand in hands))
    return path


def test_score_is_the_log_loss_of_what_predict_prints(clone, deal, tmp_path):
    hands = deal(prods, seated(clone), 30, shown=False)
    log = write(tmp_path / "hands.jsonl", hands)
    lines = [json.loads(line) for line in run("predict", log, "--json").stdout.splitlines()]
    assert [(line["hand"], line["action"], line["move"]) for line in lines] == [
        (number, betting.action, move)
        for number, hand in enumerate(hands)
        for betting, move in hand.state.betting.history()
        if betting.actor != hand.state.position
    ]
    losses = [
        -math.log(sum(p for move, p in line["probabilities"].items() if move[0] == line["move"][0]))
        for line in lines
    ]
    result = json.loads(run("score", log, "--json").stdout)
    assert result["decisions"] == len(lines)
    assert result["log_loss"] == pytest.approx(sum(losses) / len(losses))
    assert f"{result['log_loss']:.3f}" in run("score", log).stdout


def test_a_bad_line_keeps_its_number(deal, tmp_path):
    log = write(tmp_path / "hands.jsonl", deal(prods, calls, 1))
    log.write_text(log.read_text().replace('"action":"', '"action":"kk') + log.read_text())
    result = run("predict", log, "--json")
    assert {json.loads(line)["hand"] for line in result.stdout.splitlines()} == {1}
    assert "line 1" in result.stderr


def test_fit_continues_from_the_clone_without_torch(deal, tmp_path):
    hands = deal(prods, calls, 120)
    log, unseen = write(tmp_path / "a.jsonl", hands[:80]), write(tmp_path / "b.jsonl", hands[80:])
    out = tmp_path / "caller.safetensors"
    script = "import sys; sys.modules['torch'] = None; from agent.cli.main import main; main()"
    arguments = ["model", "fit", log, "--model", "slumbot-clone", "--out", out, "--json"]
    figures = json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments]))
    assert (figures["hands"], figures["start_fits"]) == (80, False)
    after = json.loads(run("score", unseen, "--model", out, "--json").stdout)
    assert after["log_loss"] < figures["start_log_loss"] / 5
    assert (
        "predicts better than the given model and better than slumbot-clone" in figures["verdict"]
    )
    assert figures["promised"] > 2000 and str(out) in figures["command"]
    assert figures["thin"]["river"]["a raise"] == 0 and "no bet" not in figures["thin"]["flop"]


def test_the_verdict_claims_no_gain_over_a_model_that_is_right(clone, deal, tmp_path):
    result = fit(write(tmp_path / "a.jsonl", deal(prods, seated(clone), 100)))
    figures = result.figures
    assert figures.against["clone"] < 1 and figures.tested_hands == 20
    assert figures.log_loss < figures.held_out_log_loss > figures.clone_log_loss
    assert figures.verdict in str(result) and "Promises run high" in str(result)


def test_fit_never_overwrites_a_log(deal, tmp_path):
    log = write(tmp_path / "hands.jsonl", deal(prods, calls, 2))
    with pytest.raises(InputError, match="will not overwrite"):
        run("fit", log, "--out", log)


def test_a_file_without_hands_is_bad_input(tmp_path):
    (tmp_path / "empty.jsonl").touch()
    with pytest.raises(InputError):
        run("score", tmp_path / "empty.jsonl")


def logged(path, opponent, hands):
    lines = [SettingsLine(match=opponent, started="", opponent=opponent, settings={})]
    lines += [HandLine.of_hand(hand, match=opponent) for hand in hands]
    path.write_text("".join(line.model_dump_json() + "\n" for line in lines))
    return path


def test_fit_refuses_two_opponents_unless_told_to_pool_them(deal, tmp_path):
    hands, out = deal(prods, calls, 5), tmp_path / "m"
    logs = logged(tmp_path / "a", "ann", hands[:3]), logged(tmp_path / "b", "bob", hands[3:])
    with pytest.raises(InputError, match=r"2 opponents: ann \(3\), bob \(2\).*--pool"):
        run("fit", *logs, "--out", out)
    assert not out.exists()
    printed = json.loads(run("fit", *logs, "--out", out, "--pool", "--json").stdout)
    assert printed["hands"] == 5 and printed == fit(*logs, pool=True, out=out).to_dict()


def test_fit_replaces_what_a_match_has_learned_only_by_force(deal, tmp_path, request):
    log, out = write(tmp_path / "hands.jsonl", deal(prods, calls, 2)), tmp_path / "m"
    learned = (request.config.rootpath / "tests/fixtures/2/adapted.safetensors").read_bytes()
    out.write_bytes(learned)
    with pytest.raises(InputError, match="what a match has learned"):
        run("fit", log, "--out", out)
    assert out.read_bytes() == learned
    run("fit", log, "--out", out, "--force")
    assert out.read_bytes() != learned


def test_a_refusal_repeats_no_login(tmp_path):
    with pytest.raises(InputError, match="cannot continue") as refusal:
        fit(tmp_path / "hands.jsonl", model="http://me:secret@127.0.0.1:1/act")
    assert "secret" not in str(refusal.value)
