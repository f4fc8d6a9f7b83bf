import json

import pytest
from typer.testing import CliRunner

from agent.cli.lab import lab
from agent.lab import sweep
from agent.lab.game.games import load
from agent.lab.methods import METHODS
from agent.lab.reproduce import responses, run, searches
from hunl.errors import Failure, InputError
from plumbing.estimates import Estimate

KUHN = ["respond", "--game", "kuhn", "--opponent", "uniform", "--method"]


def invoke(*arguments):
    result = CliRunner().invoke(lab, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout), result.stderr


def test_respond_as_a_user_runs_it(counterplay):
    done = counterplay("lab", *KUHN, "br", "--seat", 1, "--json")
    # Against uniform play in Kuhn poker, seat 1 can win 5/12; the game gives it 1/18.
    assert json.loads(done.stdout)["gain"] == pytest.approx(5 / 12 - 1 / 18)
    refused = counterplay("lab", *KUHN, "best")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert refused.stderr.count("\n") == 1 and "unknown method" in refused.stderr


@pytest.mark.parametrize("method", [method for method in METHODS if method != "abr"])
def test_every_method_gains_against_uniform(method):
    figures, _ = invoke(*KUHN, method)
    assert 0 < figures["percent_of_best_response"] < 100 + 1e-6
    assert figures["exploitability"] >= 0


def test_no_percentage_where_nothing_can_be_gained():
    figures, _ = invoke("respond", "--game", "coin", "--opponent", "uniform", "--method", "br")
    assert figures["percent_of_best_response"] is None


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("--p 1.5", "p must be"),
        ("--p nan", "p must be"),
        ("--depth -1", "depth must be"),
        ("--epsilon inf", "epsilon must be"),
        ("--opponent cfr:many", "unknown opponent"),
        ("--gadget none", "unknown gadget"),
        ("--value cfr:0", "unknown value function"),
        ("--gadget resolving --value cfr:5", "exact value function"),
        ("--game goofspiel4 --method lbr", "poker"),
    ],
)
def test_bad_input_names_its_cause(extra, cause):
    with pytest.raises(InputError, match=cause):
        invoke(*KUHN, "cdrnr", *extra.split())


def test_cfr_f_repeats_with_its_seed():
    command = "cfr-f", "--game", "kuhn", "--response", "uct:10", "--iterations", 200
    figures, _ = invoke(*command)
    assert figures["value"] > figures["equilibrium_value"]
    assert figures == invoke(*command)[0] != invoke(*command, "--seed", 1)[0]


def test_reproduce_caches_repairs_and_refuses_newer_files(tmp_path, monkeypatch):
    command, saved = ("reproduce", "counterexamples", "--out", tmp_path), "counterexamples.json"
    runs = []
    monkeypatch.setattr(responses, "load", lambda game: runs.append(game) or load(game))
    first, _ = invoke(*command)
    assert "| resolving  | -3.5 |" in (tmp_path / "results.md").read_text()
    assert invoke(*command)[0] == first and runs.count("coin") == 1
    invoke(*command, "--force")
    assert runs.count("coin") == 2

    (tmp_path / saved).write_text('{"version": 1, "tab')
    invoke(*command)
    assert runs.count("coin") == 3
    (tmp_path / saved).write_text('{"version": 2}')
    with pytest.raises(InputError, match="newer"):
        invoke(*command)


@pytest.mark.parametrize("name", ["results.md", "lbr.json", "lab-lbr.png"])
def test_reproduce_keeps_the_users_own_files(tmp_path, name):
    (tmp_path / name).write_text('{"version": 1, "notes": "mine"}')
    with pytest.raises(InputError, match=f"will not overwrite .*{name}.*--force"):
        invoke("reproduce", "lbr", "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_reproduce_replaces_its_own_listing_until_the_user_writes_in_it(tmp_path):
    command, listing = ("reproduce", "counterexamples", "--out", tmp_path), tmp_path / "results.md"
    invoke(*command)
    listing.write_text(listing.read_text().partition("\n<!--")[0])  # as 0.2.0 wrote it
    listing.chmod(0o600)
    invoke(*command)
    assert listing.stat().st_mode & 0o777 == 0o600
    listing.write_text("My notes\n" + listing.read_text())
    with pytest.raises(InputError, match="did not write"):
        invoke(*command)
    invoke(*command, "--force")
    assert "My notes" not in listing.read_text()


def test_reproduce_keeps_each_game_as_it_is_finished(tmp_path, monkeypatch):
    def load_or_stop(game):
        if game == "goofspiel5":
            raise Failure("stopped")
        return load("kuhn")

    monkeypatch.setattr(sweep, "load", load_or_stop)
    monkeypatch.setattr(responses, "FEW", ["cfr:2", "random:0"])
    monkeypatch.setattr(responses, "WEIGHTS", (0.5,))
    with pytest.raises(Failure, match="stopped"):
        invoke("reproduce", "tradeoff", "--out", tmp_path)
    assert (tmp_path / "lab-tradeoff.png").exists()
    assert len(sweep.read_points(tmp_path / "tradeoff-leduc.csv")) == 10
    monkeypatch.setattr(run, "PLOTS", {})
    found, _ = invoke("reproduce", "--game", "kuhn", "--out", tmp_path)
    assert list(found) == ["table1", "tradeoff"]
    assert {row[0] for row in found["tradeoff"]["tables"][1]["rows"]} == {"kuhn"}
    assert "| leduc | CDRNR" in (tmp_path / "results.md").read_text()
    with pytest.raises(InputError, match="pruning runs on leduc alone"):
        invoke("reproduce", "pruning", "--game", "kuhn", "--out", tmp_path)


def test_every_plot_is_drawn(tmp_path, monkeypatch):
    for module in (responses, searches, sweep):
        monkeypatch.setattr(module, "load", lambda _: load("kuhn"))
    monkeypatch.setattr(responses, "FEW", ["cfr:2", "random:0"])
    monkeypatch.setattr(responses, "WEIGHTS", (0.5,))
    monkeypatch.setattr(
        searches, "cfr_f", lambda tree, seat, *_, **__: tree.treeplexes[seat].uniform()
    )
    monkeypatch.setattr(searches, "response_value", lambda *_, **__: Estimate(0.1, 0.01))
    invoke("reproduce", "tradeoff", "lbr", "cfr-uct", "--game", "leduc", "--out", tmp_path)
    assert {path.name for path in tmp_path.glob("*.png")} == set(run.PLOTS)
