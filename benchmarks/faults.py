"""A long match through a loopback server that spoils replies, checked against that server's books.

python -m benchmarks.faults [--hands N] [--rate SHARE] [options of `play`]
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.clients.mocks import FAULTS, FaultyDealer, HttpMock
from tests.clients.players import OddSizes

PASSWORD = "correct horse battery"
SAMPLE_EVERY = 250  # hands


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--hands", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=0.03, help="the share of spoiled replies")
    arguments, options = parser.parse_known_args()
    chance = random.Random(1)
    dealer = FaultyDealer(
        lambda endpoint: chance.choice(FAULTS) if chance.random() < arguments.rate else None,
        OddSizes(fold=0.4),
    )
    with tempfile.TemporaryDirectory() as folder, HttpMock(dealer) as server:
        log, screen = Path(folder, "match.jsonl"), Path(folder, "screen")
        command = [sys.executable, "-m", "agent", "play", server.url, "--json", "--timeout", "2"]
        command += ["--hands", str(arguments.hands), "--log", str(log), *options]
        login = {"SLUMBOT_USERNAME": "ann", "SLUMBOT_PASSWORD": PASSWORD}
        with screen.open("w") as out:
            match = subprocess.Popen(command, stdout=out, stderr=out, env=os.environ | login)
        memory = sample_memory(match, dealer)
        shown, logged = screen.read_text(), log.read_text()
    if match.returncode:
        sys.exit(shown[-2000:])
    summary, lines = json.loads(shown.splitlines()[-1]), map(json.loads, logged.splitlines())
    hands = [(h["action"], h["hole_cards"], h["winnings"]) for h in lines if "winnings" in h]
    spoiled_acts = sum(count for (name, _), count in dealer.faults.items() if name == "act")
    checks = {
        "the log holds each delivered result once, in order": hands == dealer.results,
        "each spoiled act is one abandoned hand": summary["abandoned"] == spoiled_acts,
        "no move was sent again": dealer.blind_moves == 0,
        "every request had the newest token": dealer.stale_tokens == 0,
        "no secret is shown or logged": not any(
            secret in text for secret in (PASSWORD, *dealer.tokens) for text in (shown, logged)
        ),
    }
    print("faults:", {" ".join(key): count for key, count in sorted(dealer.faults.items())})
    print({name: summary[name] for name in ("hands", "abandoned", "decisions", "fallbacks")})
    print("resident MB by hand:", memory)
    for name, held in checks.items():
        print("ok    " if held else "FAILED", name)
    sys.exit(not all(checks.values()))


def sample_memory(match: subprocess.Popen[bytes], dealer: FaultyDealer) -> dict[int, float]:
    """Until the match ends. Each figure is the most that was seen in the hands up to it."""
    process, memory = psutil.Process(match.pid), {}
    while match.poll() is None:
        hands = -(-max(len(dealer.results), 1) // SAMPLE_EVERY) * SAMPLE_EVERY
        memory[hands] = max(memory.get(hands, 0), round(process.memory_info().rss / 1e6, 1))
        time.sleep(0.2)
    return memory


if __name__ == "__main__":
    main()
