"""Long matches at loopback servers with GTO Wizard's and Chipzen's protocols, against their books.

python -m benchmarks.services gtowizard|chipzen [--hands N] [--rate SHARE] [--kills N] [--clock S]
    [options of `play`]

pokerkit deals and settles every hand. `--rate` spoils that share of replies or breaks the
connection at that share of frames, and `--kills` ends the client that often with `kill -9`.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from tests.services.chipzen_server import TOKEN, ChipzenServer
from tests.services.gtowizard_server import FAULTS, KEY, GtoWizardServer


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("service", choices=["gtowizard", "chipzen"])
    parser.add_argument("--hands", type=int, default=1000)
    parser.add_argument("--rate", type=float, default=0.0)
    parser.add_argument("--kills", type=int, default=0)
    parser.add_argument("--clock", type=float, default=30.0, help="Chipzen's seconds a move")
    parser.add_argument("--rise", type=int, default=20, help="hands until Chipzen's blinds double")
    arguments, options = parser.parse_known_args()
    chance, hands = random.Random(1), arguments.hands

    def spoiled(request):
        return chance.choice(FAULTS) if chance.random() < arguments.rate else None

    if arguments.service == "gtowizard":
        server = GtoWizardServer(spoiled, cap=hands)
    else:
        server = ChipzenServer(hands, hands, 1, spoiled, clock=arguments.clock, rise=arguments.rise)
    with tempfile.TemporaryDirectory() as folder, server:
        lines, shown = play(server, Path(folder), hands, arguments.kills, options)
    checks = check(server, lines, faultless=not (arguments.rate or arguments.kills))
    checks["no key is shown or logged"] = not any(
        key in text for key in (KEY, TOKEN) for text in (shown, json.dumps(lines))
    )
    for name, held in checks.items():
        print("ok    " if held else "FAILED", name)
    sys.exit(not all(checks.values()))


def play(server, folder, hands, kills, options):
    """Until the server deals no more. Gives the log's lines and all that was printed."""
    log, screen = folder / "match.jsonl", folder / "screen"
    command = [sys.executable, "-m", "agent", "play", server.url, "--log", str(log)]
    command += ["--login", "--hands", str(2 * hands), *options]
    keys = os.environ | {"GTOWIZARD_API_KEY": KEY, "CHIPZEN_TOKEN": TOKEN}
    with screen.open("w") as out:
        for run in range(1, kills + 2):
            client = subprocess.Popen(command, stdout=out, stderr=out, env=keys)
            if run <= kills:
                while client.poll() is None and len(server.results) < hands * run / (kills + 1):
                    time.sleep(0.01)
                client.kill()
            client.wait()
    if client.returncode:
        sys.exit(screen.read_text()[-2000:])
    lines = []
    for text in log.read_text().splitlines():
        with suppress(ValueError):  # a kill may tear a line
            lines.append(json.loads(text))
    return lines, screen.read_text()


def check(server, lines, faultless):
    results = {str(name): result[0] for name, result in server.results.items()}
    moves = {str(name): made for name, made in server.moves.items()}
    logged = [line for line in lines if "winnings" in line]
    missing = sum(line.get("hands", line["type"] == "abandoned") for line in lines)
    decisions = [decision for line in lines for decision in line.get("decisions", ())]
    fallbacks = Counter(each["fallback"] for each in decisions if each["fallback"])
    ours, theirs = sum(line["winnings"] for line in logged), sum(results.values())
    print(f"the server: {len(results)} hands, {theirs:+} chips,", dict(server.counts))
    print(f"the log: {len(logged)} hands, {ours:+} chips, {missing} abandoned or missing")
    print("lines:", dict(Counter(line["type"] for line in lines)))
    print(f"{len(decisions)} decisions, fallbacks:", dict(fallbacks))
    if isinstance(server, ChipzenServer):
        depths = np.percentile(server.depths, [0, 10, 50, 100]).round(1)
        print(
            f"won {server.won} of {len(server.tables)} matches; slowest turn {server.slowest:.2f} s"
        )
        print("big blinds deep (least, a tenth, half, most):", *depths)

    def played_as_decided(line):
        """A hand that was taken up after a kill has only its later decisions."""
        decided, made = [each["move"] for each in line["decisions"]], moves[line["hand_id"]]
        return decided == made[len(made) - len(decided) :]

    return {
        "no move was refused or late": not (server.counts["refused"] or server.counts["timeouts"]),
        "no hand is logged twice": len({line["hand_id"] for line in logged}) == len(logged),
        "each move was played once": all(map(played_as_decided, logged)),
        "each result is the server's": all(results[h["hand_id"]] == h["winnings"] for h in logged),
        "each hand is logged or reported missing": len(logged) + missing == len(results),
        "under 1% of decisions fell back": fallbacks.total() < 0.01 * len(decisions),
    } | ({"our total is the server's": ours == theirs and not missing} if faultless else {})


if __name__ == "__main__":
    main()
