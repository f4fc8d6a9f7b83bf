"""Learning from nothing (`--model none --learn`) against `nash`, on the same deals.

    python benchmarks/opponent/learning.py [OPPONENT...]

The first 500 hands are for learning, and the rest are compared. Called all-ins count at their
equity. Hands are kept in --work, so a stopped run resumes; a bare --play only reports.
"""

import argparse
from collections.abc import Sequence
from itertools import chain, product
from pathlib import Path

import numpy as np
from intervals import mean

from agent.histories import read_hands
from agent.models.base import Model
from agent.models.load import load_model
from agent.player.agent import Agent
from agent.player.seat import ModelPlayer
from agent.player.settings import Settings
from clients.messages import HandMessage
from hunl.cards import BOARD_SIZES, Cards
from hunl.equity import equity
from hunl.evaluator import CATEGORY_STARTS, board_strengths, compare
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting, Move
from hunl.state import Hand, State

OPPONENTS = ("always-call", "call-raise", "needs-a-pair")
LEARNER, NASH = Settings(model="none", learn=True), Settings(strategy="nash", model="none")
WARM_UP = 500


class NeedsAPair(Model):
    """Checks and calls, but folds after the flop whenever it has no pair or better."""

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return ("f", "c") if betting.to_call else ("k",)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        folds = board_strengths(board) < CATEGORY_STARTS[1] if board else np.zeros(HAND_COUNT, bool)
        rows = {"f": folds, "c": ~folds, "k": np.ones(HAND_COUNT)}
        return np.array(
            [rows[move] for each in bettings for move in self.moves(each, board)], np.float32
        )


def play(agent: Agent, opponent: ModelPlayer, seed: int, number: int) -> Hand:
    deck, ours, theirs = (np.random.default_rng([seed, number, part]) for part in range(3))
    cards = tuple(deck.permutation(52)[:9].tolist())
    seat, betting, board = number % 2, Betting.start(), cards[4:]
    seats = {seat: (agent, cards[:2], ours), 1 - seat: (opponent, cards[2:4], theirs)}
    while not betting.over:
        player, hole, rng = seats[betting.actor]
        state = State(betting, betting.actor, hole, board[: BOARD_SIZES[betting.street]])
        betting = betting.play(player.decide(state, rng).move)
    won = betting.payoff(seat, compare(cards[:2], cards[2:4], board))
    board = board if betting.showdown else board[: BOARD_SIZES[betting.street]]
    return Hand(State(betting, seat, cards[:2], board), won, cards[2:4])


def kept(path: Path) -> list[Hand]:
    return list(read_hands([path])) if path.exists() and path.stat().st_size else []


def run(paths: dict[str, Path], settings: Settings, hands: int, seed: int) -> None:
    """One agent against each opponent of `paths`, deal by deal, so that they share its solves."""
    first, done = 0 if settings.learn else WARM_UP, {name: kept(paths[name]) for name in paths}
    if first + min(map(len, done.values())) >= hands:
        return
    agent = Agent(settings)
    opponents = {
        name: ModelPlayer(NeedsAPair() if name == "needs-a-pair" else load_model(name))
        for name in paths
    }
    for hand in chain(*done.values()) if settings.learn else ():
        agent.model.observe(hand)
    for number, name in product(range(first, hands), paths):
        if number >= first + len(done[name]):
            hand = play(agent, opponents[name], seed, number)
            if settings.learn and agent.model.observe(hand):
                agent.strategy.forget()
            with paths[name].open("a") as file:
                file.write(HandMessage.of_hand(hand).model_dump_json() + "\n")


def mbb(hand: Hand) -> float:
    state, won = hand.state, hand.winnings
    if state.betting.showdown:
        share = equity(state.hole, hand.opponent_hole, state.board_on(state.betting.street))
        won = min(state.betting.spent) * (2 * share - 1)
    return 1000 * won / state.betting.table.big_blind


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opponents", nargs="*", default=OPPONENTS)
    parser.add_argument("--hands", type=int, default=2500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path("runs/opponent-learning"))
    parser.add_argument("--play", nargs="*", default=("learner", "nash"), help="or just one")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    learners, nashes = (
        {name: given.work / f"{name}-{player}-{given.seed}.jsonl" for name in given.opponents}
        for player in ("learner", "nash")
    )
    if "nash" in given.play:
        run(nashes, NASH, given.hands, given.seed)
    for name in given.opponents:
        if "learner" in given.play:
            run({name: learners[name]}, LEARNER, given.hands, given.seed)
        pairs = zip(kept(learners[name])[WARM_UP : given.hands], kept(nashes[name]), strict=False)
        learner, nash = np.array([list(map(mbb, pair)) for pair in pairs]).reshape(-1, 2).T
        if len(nash) > 1:
            print(
                f"{name}, hands {WARM_UP + 1} to {WARM_UP + len(nash):,}, in mbb/hand: learner "
                f"{mean(learner)}, nash {mean(nash)}, difference {mean(learner - nash)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
