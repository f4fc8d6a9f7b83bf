"""Campaigns against a loopback server with Slumbot's protocol, checked against its books.

python -m benchmarks.campaigns speed|kills|resume|aivat|rehearse [--hands N] [--house PLAYER]

speed: one session and four, behind 150 ms. kills: two arms and four sessions, through faults and
five kills. resume: a long log. aivat: a bot's estimate beside `duel`. rehearse: the manual's table.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from agent.player.seating import player
from plumbing.estimates import student
from tests.clients.mocks import Casino, HttpMock

DELAY = 0.15
TINY, MANY = "examples/tiny_bot.py:act", "examples/many_bot.py:Bot"
TABLE_2 = ("cdbr=cdbr", "cdrnr=cdrnr --p 0.9", "lbr=lbr", "nash=nash")


def start(*arguments: object) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "agent", *map(str, arguments), "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def run(*arguments: object) -> Any:
    return json.loads(start(*arguments).communicate()[0])


def hands_in(log: Path) -> list[dict[str, Any]]:
    lines = log.read_text().splitlines() if log.exists() else []
    return [json.loads(line) for line in lines if '"type":"hand"' in line and line.endswith("}")]


def speed(log: Path, hands: int, house: Any) -> None:
    rates = []
    for sessions in (1, 4):
        with HttpMock(casino := Casino(delay=DELAY, house=house)) as server:
            options = ("--hands", hands * sessions, "--sessions", sessions)
            run("play", server.url, "--bot", TINY, "--log", log, *options)
        rates.append(hands * sessions / (casino.last_request - casino.first_request))
        print(f"{sessions} at once: {rates[-1]:.2f} hands a second")
    print(f"four are {rates[1] / rates[0]:.2f} times as fast")


def kills(log: Path, hands: int, house: Any) -> None:
    chance = random.Random(1)
    casino = Casino(lambda: chance.random() < 0.02, 0.01, house)
    with HttpMock(casino) as server:
        command = ["play", server.url, "--until", hands, "--sessions", 4, "--log", log]
        command += ["--arm", f"tiny={TINY}", "--arm", "calls=always-call"]
        for kill in range(1, 6):
            match = start(*command)
            while len(casino.results) < kill * hands // 12:
                time.sleep(chance.random() / 10)
            match.kill()
            match.wait()
        match, memory = start(*command), {}
        with suppress(psutil.NoSuchProcess):
            while match.poll() is None:
                resident = psutil.Process(match.pid).memory_info().rss // 10**6
                memory.setdefault(len(casino.results) * 10 // hands * hands // 10, resident)
                time.sleep(0.2)
    logged = hands_in(log)
    entries = Counter(map(Casino.entry, logged))
    arms = Counter(hand["label"] for hand in logged)
    shares = Counter((hand["label"], hand["client_pos"]) for hand in logged)
    print("by arm and seat:", dict(sorted(shares.items())), "\nresident MB by hand:", memory)
    print(
        len(casino.results) - len(logged), "results were delivered to a match just as it was killed"
    )
    checks = {
        f"exactly {hands} hands": len(logged) == hands,
        "each once, as in the server's books": entries <= Counter(casino.results),
        "no move arrived twice": not casino.out_of_turn,
        "shares within a block": abs(arms["tiny"] - arms["calls"]) <= 2,
    }
    for name, ok in checks.items():
        print("ok    " if ok else "FAILED", name)
    sys.exit(not all(checks.values()))


def resume(log: Path, hands: int, house: Any) -> None:
    command = ("play", "--bot", TINY, "--workers", 1, "--log", log)
    run(*command, "--hands", 1000)
    settings, *lines = log.read_text().splitlines(keepends=True)
    log.write_text(settings + "".join(lines) * (hands // 1000))
    before = psutil.Process().cpu_times().children_user
    summary = run(*command, "--until", hands + 2)
    seconds = psutil.Process().cpu_times().children_user - before
    print(f"from {hands:,} to {summary['hands']:,} hands in {seconds:.1f} s of CPU, start included")


def aivat(log: Path, hands: int, house: Any) -> None:
    raw = run("play", "--bot", MANY, "--hands", hands, "--seed", 1, "--workers", 1, "--log", log)
    duel = run("duel", MANY, "slumbot-clone", "--minutes", 0.5, "--seed", 2, "--workers", 1)
    for name, rate in ("raw", raw), ("AIVAT", raw["aivat"]), ("duel", duel):
        print(f"{name}: {rate['mbb_per_hand']:+.0f} ± {rate['ci95']:.0f}")
    print(f"AIVAT's interval is {raw['aivat']['ci95'] / raw['ci95']:.0%} of the raw one")


def deviation(rate: dict[str, Any]) -> float:
    """Of one hand, from the interval of their mean."""
    return rate["ci95"] * rate["hands"] ** 0.5 / student(rate["hands"] - 1)


def rehearse(log: Path, hands: int, house: Any) -> None:
    arms = [word for arm in TABLE_2 for word in ("--arm", arm)]
    with HttpMock(casino := Casino(delay=DELAY, house=house)) as server:
        summary = run("play", server.url, "--until", hands, "--sessions", 4, "--log", log, *arms)
    print(f"{3600 * hands / (casino.last_request - casino.first_request):.0f} hands an hour")
    for arm in summary["groups"]:
        spreads = [deviation(rate) for rate in (arm, arm["aivat"])]
        print(
            f"{arm['label']}: {arm['seconds_per_hand']:.2f} s of thinking a hand; "
            f"{arm['fallbacks']} fallbacks; a hand's deviation is {spreads[0]:.0f} mbb, "
            f"and {spreads[1]:.0f} by AIVAT"
        )
    table = ("--by", "label", "--baseline", "nash", "--table", "markdown")
    subprocess.run([sys.executable, "-m", "agent", "report", log, *table], check=True)


def main() -> None:
    runs = {speed: 20, kills: 1200, resume: 100_000, aivat: 10_000, rehearse: 400}
    by_name = {each.__name__: each for each in runs}
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("run", choices=by_name)
    parser.add_argument("--hands", type=int)
    parser.add_argument("--house", default="slumbot-clone", help="the server's player")
    arguments = parser.parse_args()
    chosen, house = by_name[arguments.run], player(arguments.house).seated()
    with tempfile.TemporaryDirectory() as folder:
        chosen(Path(folder, "campaign.jsonl"), arguments.hands or runs[chosen], house)


if __name__ == "__main__":
    main()
