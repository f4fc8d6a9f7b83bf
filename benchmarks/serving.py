"""`counterplay serve` as a house bot: throughput, latency under a time limit, and memory.

python -m benchmarks.serving speed     # about a minute and a half, on an idle machine
python -m benchmarks.serving memory
"""

import argparse
import io
import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory
from threading import Thread

import numpy as np
import psutil

from clients.messages import HandMessage, StateMessage
from hunl.dealer import GUEST, DealtHand, HandSeed
from hunl.rules import STANDARD

RAISED = {"action": "b250", "client_pos": 0, "hole_cards": "7s2d"}
FOLDED = {"action": "b250f", "winnings": -100}


@contextmanager
def server(*options):
    command = [sys.executable, "-m", "agent", "serve", "--port", "0", "--seed", "1", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not (found := re.search(r"127.0.0.1:(\d+)", process.stderr.readline())):
            assert process.poll() is None, "the server did not start"
        Thread(target=copyfileobj, args=(process.stderr, io.StringIO()), daemon=True).start()
        try:
            yield psutil.Process(process.pid), int(found[1])
        finally:
            process.terminate()
            process.wait()


def post(port, path, body):
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST", path, json.dumps(body))
        response = connection.getresponse()
        assert response.status == 200, response.read()
        return json.load(response)


def customer(rng):
    """Folds, calls and bets sizes of its own, whatever it holds."""

    def move(state):
        betting, draw = state.betting, rng.random()
        if draw < 0.25 and betting.to_call:
            return "f"
        return (draw > 0.7 and betting.bet(rng.uniform(0.4, 1.2))) or betting.check_or_call

    return move


def play(port, name, number, **more):
    """One hand. Gives each move's latency, and whether it was a fallback."""
    seed, moves = HandSeed(1, number), []

    def ours(state):
        body = StateMessage.of(state).model_dump() | {"opponent": name} | more
        began, reply = time.perf_counter(), post(port, "/move", body)
        moves.append((time.perf_counter() - began, "fallback" in reply))
        return reply["move"]

    theirs = customer(seed.rng(GUEST))
    hand = DealtHand.of(STANDARD, seed).played_on([theirs, ours] if number % 2 else [ours, theirs])
    body = HandMessage.of_hand(hand.result(number % 2)).model_dump()
    post(port, "/hand", body | {"opponent": name, "hand_id": number})
    return moves


def cpu_seconds(process):
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children()))


def at_tables(process, port, tables, numbers, **more):
    """Each table has an opponent of its own, and takes the next hand when it is free."""
    waiting, began, cpu = iter(numbers), time.perf_counter(), cpu_seconds(process)

    def table(number):
        return [move for hand in waiting for move in play(port, f"table {number}", hand, **more)]

    with ThreadPoolExecutor(tables) as pool:
        moves = np.array([move for each in pool.map(table, range(tables)) for move in each])
    seconds, (latency, fallbacks) = time.perf_counter() - began, moves.T
    print(
        f"{len(numbers) / seconds:.2f} hands and {len(moves) / seconds:.1f} moves a second, "
        f"{(cpu_seconds(process) - cpu) / len(moves):.3f} CPU s a move; of {len(moves)} replies "
        f"half within {np.median(latency):.2f} s, 99% within {np.quantile(latency, 0.99):.2f} s, "
        f"all within {latency.max():.2f} s; {fallbacks.mean():.1%} fallbacks"
    )
    return len(numbers) / seconds


def speed(hands, tables):
    rates = []
    for workers in ("1", "2"):
        with server("--workers", workers) as running:
            print(f"--workers {workers}: ", end="")
            rates.append(at_tables(*running, tables, range(hands)))
            if workers == "2":
                print("with a limit of 2 s: ", end="")
                at_tables(*running, tables, range(hands, 2 * hands), seconds=2)
    print(f"Two workers have {rates[1] / rates[0]:.2f} times the throughput of one.")


def memory(opponents):
    with TemporaryDirectory() as folder:
        state = Path(folder) / "state.db"
        with server("--state", state) as (process, port):
            for number in range(1, opponents + 1):
                if number % 10 == 0:
                    play(port, f"player {number}", number // 10)
                else:  # a hand that needs no new solve, to keep this short
                    post(port, "/move", RAISED | {"opponent": f"player {number}"})
                    post(port, "/hand", RAISED | FOLDED | {"opponent": f"player {number}"})
                if number % (opponents // 10) == 0:
                    held, kept = process.memory_info().rss / 1e6, state.stat().st_size / 1e6
                    print(f"{number:5} opponents: {held:.0f} MB in memory, {kept:.1f} MB on disk")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "memory"])
    parser.add_argument("--hands", type=int, default=128)
    parser.add_argument("--tables", type=int, default=16)
    parser.add_argument("--opponents", type=int, default=1000)
    given = parser.parse_args()
    speed(given.hands, given.tables) if given.what == "speed" else memory(given.opponents)
