import json
import time

from agent.histories.records import HandLine


def read_log(path, kind=None):
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    return [line for line in lines if kind in (None, line["type"])]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def wait_for_lines(path, count):
    wait_for(lambda: path.exists() and path.read_text().count("\n") >= count)


def hand_line(match="m", **more):
    return HandLine(
        match=match, action="f", client_pos=0, hole_cards=["As", "Kd"], winnings=50, **more
    )
