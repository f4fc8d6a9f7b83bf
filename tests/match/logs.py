import json
import time

from agent.histories.records import HandLine
from agent.match.campaign import Arm, Campaign, Goal
from agent.match.loop import Visit
from agent.match.places.sessions import play_at
from hunl.rules import STANDARD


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


def play_hand(client, player):
    """The line of one hand at that client's server."""
    campaign = Campaign([Arm(None, None, player)], Goal(1))
    return next(play_at([client], Visit(campaign, 1, STANDARD, None, lambda: False, None)))[0]
