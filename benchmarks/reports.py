"""Times `counterplay report` on the same hands in each format, and measures its memory and page.

    python benchmarks/reports.py [FILE ...] [--hands 100000] [--formats log csv ...] [--html]

It repeats the hands in the files. Without files it makes up long hands with bets of
random sizes, so that little of the betting is ever met twice.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from agent.histories.entries import Played
from agent.histories.exports import CsvExport, PhhExport
from agent.histories.reader import read_hands
from agent.histories.records import DecisionRecord, HandLine, SettingsLine
from agent.player.decision import Decision
from clients.acpc.notation import format_move
from clients.messages import HandMessage
from hunl.cards import BOARD_SIZES, DECK, card_names
from hunl.evaluator import compare
from hunl.hands import HAND_COUNT
from hunl.rules import RIVER, Betting
from hunl.state import Hand, State

# Far more than any cache in the reader holds, so cycling through them helps it nothing.
DISTINCT_HANDS = 20_000
FORMATS = ("log", "jsonl", "array", "python", "csv", "acpc", "phh")
# A child starts with its parent's peak memory, so a small process stands in between.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def random_hand(rng: random.Random) -> Hand:
    betting = Betting.start()
    while not betting.over:
        moves = [betting.check_or_call] * 4 + ["f"] * bool(betting.to_call)
        if bet := betting.bet(rng.uniform(0.3, 1.3)):
            moves += [bet] * 2
        betting = betting.play(rng.choice(moves))
    cards, seat = tuple(rng.sample(DECK, 9)), rng.randrange(2)
    hole, other, board = cards[:2], cards[2:4], cards[4:]
    winnings = betting.payoff(seat, compare(hole, other, board))
    dealt = BOARD_SIZES[RIVER if betting.showdown else betting.street]
    return Hand(State(betting, seat, hole, board[:dealt]), winnings, other)


def log_line(hand: Hand) -> str:
    weights = np.linspace(0.1, 1, HAND_COUNT, dtype=np.float32)
    decisions = [
        DecisionRecord.of(
            Decision(before.action, move, dict.fromkeys(before.menu(), 0.23456), 0.2345, weights)
        )
        for before, move in hand.state.betting.history()
        if before.actor == hand.state.position
    ]
    line = HandLine.of_hand(hand, match="m", aivat=hand.winnings / 3, decisions=decisions)
    return line.model_dump_json()


def acpc_line(hand: Hand) -> str:
    state, betting = hand.state, hand.state.betting
    action = "".join(
        "/" * (before.street > 0 and not before.opened) + format_move(before, move)
        for before, move in betting.history()
    )
    order = slice(None, None, -1 if state.position else 1)
    holes = ["".join(card_names(cards or ())) for cards in (state.hole, hand.opponent_hole)]
    board = card_names(state.board)
    streets = [s for s in ("".join(board[:3]), *board[3:]) if s]
    dealt = "/".join(["|".join(holes[order]), *streets])
    nets = "|".join(map(str, [hand.winnings, -hand.winnings][order]))
    return f"STATE:0:{action}:{dealt}:{nets}:{'|'.join(['Hero', 'Slumbot'][order])}"


def write(file: TextIO, kind: str, hands: list[Hand], count: int) -> None:
    def repeated(spell: Callable[[Hand], str]) -> Iterator[str]:
        return islice(cycle(map(spell, hands)), count)

    def reply(hand: Hand) -> dict[str, object]:
        return HandMessage.of_hand(hand).model_dump()

    if kind in ("csv", "phh"):
        export = (CsvExport if kind == "csv" else PhhExport)(file)
        for hand in islice(cycle(hands), count):
            export.add(Played("", 0, hand))
    elif kind == "array":
        file.write("[" + ", ".join(repeated(lambda hand: json.dumps(reply(hand)))) + "]")
    else:
        if kind == "log":
            start = SettingsLine(match="m", started="", opponent="random", settings={})
            file.write(start.model_dump_json() + "\n")
        spellings: dict[str, Callable[[Hand], str]] = {
            "log": log_line,
            "jsonl": lambda hand: json.dumps(reply(hand)),
            "python": lambda hand: repr(reply(hand)),
            "acpc": acpc_line,
        }
        file.writelines(line + "\n" for line in repeated(spellings[kind]))


def measure(arguments: list[str]) -> tuple[dict[str, float], float, float]:
    """The summary, CPU seconds and peak megabytes of one whole command, start-up included."""
    command = [sys.executable, "-m", "agent", "report", "--json", *arguments]
    done = subprocess.run([sys.executable, "-c", METER, *command], capture_output=True, check=True)
    summary, usage = done.stdout.splitlines()
    seconds, peak = map(float, usage.split())
    return json.loads(summary), seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--hands", type=int, default=100_000)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    parser.add_argument("--html", action="store_true", help="also write the page")
    options = parser.parse_args()
    rng = random.Random(1)
    generated = (random_hand(rng) for _ in range(DISTINCT_HANDS))
    hands = list(islice(read_hands(options.files) if options.files else generated, options.hands))
    chips = sum(hand.winnings for hand in islice(cycle(hands), options.hands))
    with tempfile.TemporaryDirectory() as folder:
        path, page = Path(folder, "hands"), Path(folder, "report.html")
        for kind in options.formats:
            with path.open("w", newline="") as file:
                write(file, kind, hands, options.hands)
            summary, seconds, memory = measure([str(path), *["--html", str(page)] * options.html])
            assert (summary["hands"], summary["chips"]) == (options.hands, chips)
            size = f"  page {page.stat().st_size / 1e6:.1f} MB" if options.html else ""
            print(f"{kind:7}{options.hands:10,} hands {seconds:6.1f} s {memory:5.0f} MB{size}")


if __name__ == "__main__":
    main()
