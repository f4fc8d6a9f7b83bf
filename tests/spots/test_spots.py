import json

import pytest

from agent.spots.files import read_spots
from agent.spots.solve import solve_spot
from hunl.errors import InputError

TINY = {
    "name": "tiny",
    "board": "Kh9h4c2d",
    "pot": 9000,
    "range_oop": {"AhQh": 1, "Js Kd": 0.5, "7s6s": 1},
    "range_ip": {"9s8s": 1, "Ah3c": 0.7},
}


@pytest.fixture
def write(tmp_path):
    def write(encoding="utf-8", **changes):
        path = tmp_path / "spots.json"
        path.write_text(json.dumps({"spots": [TINY | changes]}), encoding)
        return str(path)

    return write


def test_reference_rivers_and_a_turn(shared):
    path = shared / "spots" / "reference.json"
    for spot, record in zip(
        read_spots(str(path)), json.loads(path.read_text())["spots"], strict=True
    ):
        if spot.name.startswith(("river", "turn_5400")):
            result, (low, high) = solve_spot(spot, 0.1), record["value_oop_bounds"]
            assert result["exploitability_pct"] <= 0.1
            assert low - record["pot"] / 1000 <= result["value_oop"] <= high + record["pot"] / 1000


@pytest.mark.parametrize("leaves", ["exact", "net", "equity"])
def test_solve_prints_a_line_per_spot(counterplay, write, leaves):
    done = counterplay("solve", write("utf-16"), "--leaves", leaves, "--json")
    result = json.loads(done.stdout)
    assert ("exploitability_pct" in result) == (leaves == "exact")
    assert set(result["strategy"]["kb9000"]) == {"f", "c", "b15500"}
    assert set(result["strategy"][""]["k"]) == set(TINY["range_oop"])
    assert sum(hands["9s8s"] for hands in result["strategy"]["k"].values()) == pytest.approx(
        1, 1e-5
    )


def test_a_spot_that_will_not_fit_is_refused_first(counterplay, write):
    done = counterplay("solve", write(board="Kh9h4c", pot=200), "--memory", "0.01")
    assert (done.returncode, done.stdout) == (2, "")
    assert "tiny needs" in done.stderr and "GB of memory" in done.stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"board": "KhKh4c2d"}, "Kh appears twice"),
        ({"board": "Kh9h"}, "2 cards"),
        ({"pot": 40_000}, "less than both stacks"),
        ({"range_ip": {"AhAd": -1}}, "range_ip: .* greater than or equal to 0"),
        ({"range_ip": {"KhQd": 1}}, "no weight"),
        ({"range_ip": {"AsAd": 1, "AdAs": 1}}, "twice"),
        ({"range_oop": {"AhQh": 1}, "range_ip": {"Ah3c": 1}}, "cannot meet"),
        ({"action": "b300c/kk/"}, "does not lead"),
    ],
)
def test_bad_spots_name_the_cause(write, changes, cause):
    with pytest.raises(InputError, match=f"tiny: .*{cause}"):
        read_spots(write(**changes))
