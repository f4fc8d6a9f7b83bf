"""What the agent's calls and folds would have won against the real Slumbot.

    python benchmarks/opponent/imitation.py HANDS        # fits the model that is responded to
    python benchmarks/opponent/calls.py HANDS

Where Slumbot bet the river or went all-in, a call's result and a fold's are both known. The hands
are held out from the model. A raise counts as a call, as Slumbot's answer to it is unknown.
Results are kept in --work, so a stopped run resumes.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
from hands import joined, split
from intervals import mean

from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.equity import equity
from hunl.evaluator import board_strengths
from hunl.hands import hand_index, live
from hunl.rules import RIVER, Betting
from hunl.state import Hand

STRATEGIES = ("cdbr", "cdrnr", "nash")


def spots(hands: list[Hand]) -> Iterator[tuple[Hand, Betting]]:
    for hand in hands:
        for betting, _ in hand.state.betting.history():
            ours = betting.actor == hand.state.position and betting.to_call
            if ours and (betting.street == RIVER or betting.bet_limits is None):
                yield hand, betting
                break


def results(agents: dict[str, Agent], hand: Hand, betting: Betting) -> dict[str, dict[str, float]]:
    """In mbb, with the cards that were held; on the river, also the mean over all other cards."""
    state, theirs = hand.state, hand.opponent_hole
    board, mbb = state.board_on(betting.street), 1000 / betting.table.big_blind
    folded = -betting.spent[betting.actor] * mbb
    stake = -folded + betting.to_call * mbb
    folds = {"always call": np.zeros(1326), "always fold": np.ones(1326)}
    for name, agent in agents.items():
        moves, probabilities = agent.policy(betting, board)
        folds[name] = probabilities[moves.index("f")].astype(float)

    def won(held, lead) -> dict[str, float]:
        return {
            name: float(np.mean(fold[held] * folded + (1 - fold[held]) * stake * lead))
            for name, fold in folds.items()
        }

    found = {
        "the cards held": won(hand_index(state.hole), 2 * equity(state.hole, theirs, board) - 1)
    }
    if betting.street == RIVER:
        held, strengths = live(board + theirs), board_strengths(board)
        found["any cards"] = won(held, np.sign(strengths[held] - strengths[hand_index(theirs)]))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hands", type=Path)
    parser.add_argument("--work", type=Path, default=Path("runs/opponent-model"))
    parser.add_argument("--spots", type=int, help="a random sample of this many; default: all")
    given = parser.parse_args()
    every = list(spots(joined(split(given.hands)[1])))
    chosen = np.random.default_rng(0).permutation(len(every))[: given.spots]
    model = str(given.work / "network.safetensors")
    agents = {name: Agent(Settings(strategy=name, model=model)) for name in STRATEGIES}
    path = given.work / "calls.jsonl"
    with path.open("a+", buffering=1) as file:
        file.seek(0)
        rows = [json.loads(line) for line in file][: len(chosen)]
        for index in chosen[len(rows) :]:
            rows.append(results(agents, *every[index]))
            file.write(json.dumps(rows[-1]) + "\n")
    for cards in ("the cards held", "any cards"):
        some = [row[cards] for row in rows if cards in row]
        won = {name: np.array([row[name] for row in some]) for name in some[0]}
        print(f"With {cards}, in mbb a spot, over {len(some)} of {len(every)} spots")
        for name in won:
            gain = won[name] - won["always fold"]
            print(f"  {name}: {mean(won[name])}; over always folding: {mean(gain)}")
        for one, other in combinations(STRATEGIES, 2):
            print(f"  {one} less {other}: {mean(won[one] - won[other])}")


if __name__ == "__main__":
    main()
