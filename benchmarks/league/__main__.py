"""The adapting agent against opponents that it is told nothing about. It resumes if stopped.

    python -m benchmarks.league [MEMBER...] [--rival FILE.py:NAME] [--halves A B] [--hidden]

The agent plays dealt hands and adapts. Then it is measured as it stands, with all hands at once.
Results are kept in --work by name alone: empty it when the agent changes.
"""

import argparse
from collections.abc import Iterator
from functools import cache, partial
from math import ceil
from pathlib import Path
from zlib import crc32

import numpy as np

from agent.evaluation.duels.dealing import drawing, play_out
from agent.evaluation.duels.duel import Duel
from agent.evaluation.duels.figures import Rate
from agent.evaluation.duels.players import Player, Seating
from agent.player.agent import Agent, make_opponent
from agent.player.settings import Settings
from benchmarks.league.members import MEMBERS, Member, player
from benchmarks.strength.work import Work
from hunl.rules import Betting
from hunl.state import Hand
from valuefn.networks import Networks

STRETCH = 25  # hands between saves
HIDDEN_HANDS = 3  # times as many, where only a showdown reveals cards


class Season:
    """One member's hands against one agent."""

    def __init__(self, name: str, member: Member, work: Work, given: argparse.Namespace) -> None:
        self.name, self.member, self.work, self.given = name, member, work, given
        self.seed = given.seed << 32 | crc32(name.encode())
        self.player = cache(partial(player, given=dict(given.players)))
        expecting = {"model": given.halves[0], "expect_model": True} if member.expected else {}
        self.agent = Agent(Settings(adapt=True, **expecting))
        self._seating = Seating(Networks.load())

    def play_until(self, hands: int) -> Iterator[float]:
        """Each hand's AIVAT value in mbb, from the first. The agent then stands after the last."""
        for first in range(0, hands, STRETCH):
            name = f"{self.name}-{self.given.seed}-hands-{first}"
            yield from self.work.result(name, partial(self._stretch, first))
        self.agent.resume(self._saved(hands))

    def _saved(self, hands: int) -> Path:
        return self.work.folder / f"{self.name}-{self.given.seed}-after-{hands}.safetensors"

    def _stretch(self, first: int) -> list[float]:
        if first != self.agent.trust.candidates.hands:
            self.agent.resume(self._saved(first))
        values = [10 * self._hand(number) for number in range(first, first + STRETCH)]
        self.agent.trust.save(self._saved(first + STRETCH))
        return values

    def _hand(self, number: int) -> float:
        agent, style = self.agent, self.member.style(number)
        deck, ours, theirs = (np.random.default_rng([self.seed, number, use]) for use in range(3))
        if style == "lbr":
            opponent = make_opponent(style, agent.settings, agent).model
        else:
            opponent = self._seating.model(self.player(style))
        cards, seat = tuple(deck.permutation(52)[:9].tolist()), number % 2
        movers = [lambda state: agent.decide(state, ours).move, drawing(opponent, theirs)]
        movers = movers[:: -1 if seat else 1]
        hand = play_out(Betting.start(), movers, (cards[:2], cards[2:4]), cards[4:], seat)
        if self.given.hidden and not hand.state.betting.showdown:
            hand = Hand(hand.state, hand.winnings, None)
        return agent.finish(hand, cards_always_shown=not self.given.hidden)

    def measure(self, label: str, first: Player, style: str) -> Rate:
        """Every player meets the same cards."""
        second = first.attacker(Settings("lbr")) if style == "lbr" else self.player(style)
        duel = Duel(first, second, self.seed)

        def sample(number: int) -> float:
            return float(duel.sample(number).mbb.mean(axis=0).sum())

        numbers = range(ceil(self.given.scale * self.member.samples))
        name = f"{self.name}-{self.given.seed}-{label}"
        return Rate.of([self.work.result(f"{name}-{n}", partial(sample, n)) for n in numbers])

    def rows(self) -> Iterator[str]:
        for hands in self.member.after:
            hands *= HIDDEN_HANDS if self.given.hidden else 1
            if hands > self.given.most:
                break
            played, style = Rate.of(list(self.play_until(hands))), self.member.style(hands)
            settings, model = self.agent.standing
            standing = Player.responding(settings, Player(settings.model, model))
            rate, beside = self.measure(f"at-{hands}", standing, style), ""
            if strategy := self.member.beside:
                told = None if strategy == "nash" else self.player(style)
                other = self.measure(strategy, Player.responding(Settings(strategy), told), style)
                beside = f"`{strategy}` {other}"
            guarded = settings.p and self.agent.trust.stance.guarded
            trust = f"{settings.model}, p = {settings.p}{', guarded' if guarded else ''}"
            yield f"| {self.name} | {hands:,} | {played} | {trust} | {rate} | {beside} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("members", nargs="*", help=f"of {', '.join(MEMBERS)}")
    parser.add_argument("--rival")
    parser.add_argument("--halves", nargs=2, default=(None, None), help="we meet the second")
    parser.add_argument("--hidden", action="store_true", help="show cards only at a showdown")
    parser.add_argument("--most", type=int, default=10_000, help="hands against any member")
    parser.add_argument("--scale", type=float, default=1, help="times each measurement's samples")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--work", type=Path, default=Path("runs/league"))
    given = parser.parse_args()
    given.players = {"rival": given.rival, "other-half": given.halves[1]}
    work = Work(given.work / ("hidden" if given.hidden else "shown"), (), report_only=False)
    print("| Opponent | Hands | Won in them | Then trusts | And wins | Beside |")
    for name in given.members or MEMBERS:
        if given.players.get(MEMBERS[name].style(0), name):
            for row in Season(name, MEMBERS[name], work, given).rows():
                print(row, flush=True)


if __name__ == "__main__":
    main()
