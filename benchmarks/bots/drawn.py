"""Bots that return only the move that they drew, and the mixed strategy behind one of them."""

import os
import random
import runpy
from functools import cache


def draw(odds):
    return random.choices(list(odds), list(odds.values()))[0]


@cache
def _rival():
    file, _, name = os.environ["RIVAL"].rpartition(":")
    return runpy.run_path(file)[name]


def rival(state):
    return draw(_rival()(state))


def mixed(state):
    if state["to_call"]:
        return {"f": 0.5, "c": 0.5}
    size = min(max(state["pot"], state["min_raise_to"]), state["max_raise_to"])
    return {"k": 0.5, f"b{size}": 0.5}


def coin(state):
    return draw(mixed(state))
