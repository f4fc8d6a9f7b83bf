"""Logs of both services as a release wrote them. The figures are from the servers' own books."""

from pathlib import Path

VERSION_2 = Path(__file__).parents[1] / "fixtures" / "2"


def test_a_log_of_the_benchmark(command):
    summary, _ = command("report", VERSION_2 / "gtowizard.jsonl")
    counts = [summary[key] for key in ("hands", "chips", "abandoned", "missing")]
    assert counts == [5, 40_250, 3, 1]
    assert summary["server_aivat"]["mbb_per_hand"] == 20_130


def test_a_log_of_chipzen(command):
    summary, _ = command("report", VERSION_2 / "chipzen.jsonl")
    counts = [summary[key] for key in ("hands", "chips", "big_blinds", "matches", "matches_won")]
    assert counts == [7, 0, 3.5, 2, 1]
