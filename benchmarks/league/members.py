"""The league's opponents, and what the agent must do against each."""

from typing import NamedTuple

from agent.evaluation.duels.players import Player
from agent.player.settings import Settings
from benchmarks.league.caricatures import HABITS, Caricature


class Member(NamedTuple):
    """`styles` maps the hand at which it takes up a style to that player's name."""

    styles: dict[int, str]
    after: tuple[int, ...]  # the agent is measured as it stands after each of these many hands
    samples: int
    beside: str | None = None  # a strategy that is given the opponent, or `nash`, to compare with
    expected: bool = False  # the agent starts by trusting a model, as `play slumbot` does

    def style(self, hand: int) -> str:
        return self.styles[max(start for start in self.styles if start <= hand)]


MEMBERS = {
    **{
        name: Member({0: name}, (100,), 8) for name in ("always-call", "always-raise", "call-raise")
    },
    **{name: Member({0: name}, (300,), 8, "cdbr") for name in HABITS},
    "many-bot": Member({0: "examples/many_bot.py:Bot"}, (300,), 8, "cdbr"),
    "slumbot-clone": Member({0: "slumbot-clone"}, (200,), 12, "cdrnr"),
    "other-half": Member({0: "other-half"}, (200,), 12, "nash"),
    "other-half-expected": Member({0: "other-half"}, (200,), 16, expected=True),
    "rival": Member({0: "rival"}, (2000, 10_000), 24, "nash"),
    "nash": Member({0: "nash"}, (2000,), 8),
    "lbr": Member({0: "lbr"}, (2000,), 8, "nash"),
    "folder-then-caller": Member({0: "always-fold", 200: "always-call"}, (300,), 8),
    "caller-then-lbr": Member({0: "always-call", 200: "lbr"}, (200, 225, 300, 500), 8),
}


def player(name: str, given: dict[str, str]) -> Player:
    """`given` says where the rival and the other half-model are."""
    if name in HABITS:
        return Player(name, Caricature(name))
    return Player.other(given.get(name, name), Settings(), slow=False)
