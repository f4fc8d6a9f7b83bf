"""Learning from nothing (`--model none --learn`) against `nash`, on the same deals.

    python benchmarks/opponent_model_learning.py [OPPONENT...]

The first 500 hands are for learning, and the rest are compared. Called all-ins count at their
equity. Hands are kept in --work, so a stopped run resumes; --report prints what is there so far.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from opponent_model import mean

from agent.histories import read_hands
from agent.models.base import Model
from agent.models.load import load_model
from agent.models.seat import ModelPlayer
from agent.player import Agent
from agent.settings import Settings
from clients.messages import HandMessage
from hunl.cards import BOARD_SIZES, Cards
from hunl.equity import equity
from hunl.evaluator import CATEGORY_STARTS, board_strengths, compare
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting, Move
from hunl.state import Hand, State

OPPONENTS = ("always-call", "call-raise", "needs-a-pair")
PLAYERS = {
    "learner": Settings(model="none", learn=True),
    "nash": Settings(strategy="nash", model="none"),
}
WARM_UP = 500


class NeedsAPair(Model):
    """Checks and calls, but folds after the flop whenever it has no pair or better."""

    def moves(self, betting: Betting) -> tuple[Move, ...]:
        return ("f", "c") if betting.to_call else ("k",)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        folds = board_strengths(board) < CATEGORY_STARTS[1] if board else np.zeros(HAND_COUNT, bool)
        rows = {"f": folds, "c": ~folds, "k": np.ones(HAND_COUNT)}
        return np.array([rows[move] for each in bettings for move in self.moves(each)], np.float32)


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


def run(path: Path, settings: Settings, name: str, hands: int, seed: int) -> None:
    numbers, done = range(0 if settings.learn else WARM_UP, hands), kept(path)
    if len(done) >= len(numbers):
        return
    agent = Agent(settings)
    opponent = ModelPlayer(NeedsAPair() if name == "needs-a-pair" else load_model(name))
    for hand in done if settings.learn else ():
        agent.model.observe(hand)
    with path.open("a", buffering=1) as file:
        for number in numbers[len(done) :]:
            hand = play(agent, opponent, seed, number)
            agent.finish(hand)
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
    parser.add_argument("--report", action="store_true", help="play nothing")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    for name in given.opponents:
        paths = {each: given.work / f"{name}-{each}-{given.seed}.jsonl" for each in PLAYERS}
        for each in () if given.report else PLAYERS:
            run(paths[each], PLAYERS[each], name, given.hands, given.seed)
        pairs = zip(
            kept(paths["learner"])[WARM_UP : given.hands], kept(paths["nash"]), strict=False
        )
        learner, nash = np.array([list(map(mbb, pair)) for pair in pairs]).reshape(-1, 2).T
        if len(nash) > 1:
            print(
                f"{name}, hands {WARM_UP + 1} to {WARM_UP + len(nash):,}, in mbb/hand: learner "
                f"{mean(learner)}, nash {mean(nash)}, difference {mean(learner - nash)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
