"""The adapting agent against opponents that it is told nothing about. It resumes if stopped.

    python -m benchmarks.league [OPPONENT...] [--seeds 1 2 3] [--hands 300] [--beside cdbr]

An opponent is any player, a caricature, or A,B for one that plays as A for 200 hands and then as B.
The agent plays dealt hands and adapts. Then it is measured as it stands, with all hands at once.
Results are kept in --work by name alone: empty it when the agent changes.
"""

import argparse
import re
from functools import cache, partial
from pathlib import Path

import numpy as np

from agent.api.league import league
from agent.histories.records import HandLine, TrustRecord
from agent.player.agent import Agent
from agent.player.seating import Player, deal_hand, player
from agent.player.trust import StoredHand
from benchmarks.league.caricatures import HABITS, Caricature
from benchmarks.strength.work import Work
from hunl.dealer import HandSeed
from hunl.rules import STANDARD
from hunl.state import Hand
from plumbing.estimates import Estimate, paired_difference
from plumbing.files import write_whole

MEMBERS = ("always-call", "always-raise", "call-raise", *HABITS, "examples/many_bot.py:Bot")
STRETCH = 50  # hands between saves
CHANGE = 200  # the hand at which an opponent of two styles takes up the second


@cache
def known(name: str) -> Player:
    return Player(name, Caricature(name)) if name in HABITS else player(name)


def opposite(name: str, ours: Player) -> Player:
    return player(name, facing=ours) if name == "lbr" else known(name)


def as_it_stands(agent: Agent) -> Player:
    settings, model = agent.standing
    return Player("cdrnr", settings, Player(settings.model, model) if settings.p else None)


class Season:
    """One opponent's hands against one agent."""

    def __init__(self, opponent: str, seed: int, given: argparse.Namespace) -> None:
        self.styles, self.seed, self.given = opponent.split(","), seed, given
        self.work = Work(given.work, (), report_only=False)
        self.name = f"{file_name(opponent)}{'-hidden' * given.hidden}-{seed}"
        self.name += f"-expecting-{file_name(given.expect)}" if given.expect else ""
        self.player = player(None, stranger=True, likely=given.expect)
        self.agent, self.lines = self.player.seated(), []

    def style(self, hand: int) -> str:
        return self.styles[-1 if hand >= CHANGE else 0]

    def play_until(self, hands: int) -> None:
        for first in range(len(self.lines), hands, STRETCH):
            numbers = range(first, min(first + STRETCH, hands))
            name = f"{self.name}-hands-{first}-{numbers.stop}"
            stretch = self.work.result(name, partial(self._play, numbers))
            self.lines += map(HandLine.model_validate, stretch)
        self._catch_up()
        write_whole(self._saved(hands), self.agent.trust.dump(self.name))

    def _saved(self, hands: int | str) -> Path:
        return self.work.folder / f"{self.name}-{hands}.safetensors"

    def _catch_up(self) -> None:
        if self.agent.trust.hands != len(self.lines):
            files = filter(Path.exists, map(self._saved, (len(self.lines), "latest")))
            store = [StoredHand(line, line.aivat, line.trust.p) for line in self.lines]
            self.agent.resume(next(map(Path.read_bytes, files), None), store, self.name)

    def _play(self, numbers: range) -> list[dict]:
        self._catch_up()
        agent, hidden, lines = self.agent, self.given.hidden, []
        house = cache(lambda style: opposite(style, self.player).seated(agent))
        for number in numbers:
            trust = TrustRecord(**agent.trust.record())
            theirs, seed = house(self.style(number)), HandSeed(self.seed, number)
            hand, _ = deal_hand(agent, theirs, STANDARD, seed)
            if hidden and not hand.state.betting.showdown:
                hand = Hand(hand.state, hand.winnings, None)
            value = agent.finish(hand, not hidden)
            lines.append(HandLine.of_hand(hand, match="", aivat=value, trust=trust).model_dump())
        write_whole(self._saved("latest"), agent.trust.dump(self.name))
        return lines

    def measure(self, label: str, first: Player, style: str) -> list[float]:
        """Every player meets the same cards."""
        given, second = self.given, opposite(style, first)
        state = given.work / f"{label}-against-{file_name(style)}-{given.cards}.json"
        options = {"samples": given.samples, "seed": given.cards, "workers": 1, "slow": False}
        (values,) = league(first, second, state=state, **options).values.values()
        return values

    def row(self, hands: int) -> tuple[float, str]:
        """With what it wins, to find the worst seed by."""
        self.play_until(hands)
        given, stance = self.given, self.agent.trust.stance
        style = given.against or self.style(hands)
        won = self.measure(f"{self.name}-{hands}", as_it_stands(self.agent), style)
        beside = ""
        if given.beside:
            other = player(given.beside, facing=None if style == "lbr" else known(style))
            theirs = self.measure(file_name(given.beside), other, style)
            beside = f"{Estimate.of(theirs)}; difference {paired_difference(won, theirs)}"
        played = Estimate.of([10 * line.aivat for line in self.lines])
        late = [line.trust.p >= 0.5 for line in self.lines[min(200, hands // 2) :]]
        cells = [",".join(self.styles), f"{hands:,}", self.seed, played, f"{np.mean(late):.0%}"]
        cells += [f"{stance.name}, {stance.p}", Estimate.of(won), beside]
        return float(np.mean(won)), f"| {' | '.join(map(str, cells))} |"


def file_name(spelling: str) -> str:
    return re.sub(r"\W+", "-", Path(spelling).name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opponents", nargs="*", default=MEMBERS, help=f"as {', '.join(MEMBERS)}")
    parser.add_argument("--hands", type=int, nargs="+", default=[300], help="measure after these")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="a match for each")
    parser.add_argument("--samples", type=int, default=8)
    parser.add_argument("--cards", type=int, default=0, help="the seed of the samples")
    parser.add_argument("--beside", help="a strategy to compare with; cdbr is given the opponent")
    parser.add_argument("--against", help="measure against this player, not the opponent")
    parser.add_argument("--expect", help="start by trusting this model, as `play slumbot` does")
    parser.add_argument("--hidden", action="store_true", help="show cards only at a showdown")
    parser.add_argument("--work", type=Path, default=Path("runs/league"))
    given = parser.parse_args()
    print("| Opponent | Hands | Seed | Won in them | p ≥ 0.5 | Then trusts | And wins | Beside |")
    for opponent in given.opponents:
        seasons = [Season(opponent, seed, given) for seed in given.seeds]
        for hands in sorted(given.hands):
            for _, row in sorted(season.row(hands) for season in seasons):  # the worst first
                print(row, flush=True)


if __name__ == "__main__":
    main()
