"""The matches: with all hands at once, and dealt hand by hand through `counterplay play`."""

import json
import subprocess
import sys
import tempfile
from functools import cache, partial
from math import ceil
from pathlib import Path
from zlib import crc32

import numpy as np

from agent.evaluation.duels.duel import Duel
from agent.player.seating import pair
from benchmarks.strength.work import Work
from plumbing.estimates import Estimate, unpaired_difference

CLONE, HALF_A, HALF_B = "slumbot-clone", "half-a", "half-b"
AS_CLONE = f"cdrnr --model {CLONE}"

# Name: samples, and the two players. The half-models are filled in.
ALL_HANDS = {
    "other-default": (48, "cdrnr --model {half-a}", "{half-b}"),
    "other-nash": (10, "nash", "{half-b}"),
    "wrong-nash": (36, AS_CLONE, "nash"),
    "wrong-caller": (8, AS_CLONE, "always-call"),
    "attacked-nash": (80, "nash", "lbr"),
    "attacked-sizes": (24, "nash", "lbr --bets 0.33,0.5,2"),
    "clone-default": (16, AS_CLONE, CLONE),
    "clone-half-pot": (12, f"{AS_CLONE} --bets 0.5", CLONE),
    "clone-cdbr": (24, "cdbr", CLONE),
    "clone-lbr": (40, "lbr", CLONE),
    "caller-lbr": (40, "lbr --lbr-streets turn,river", "always-call"),
    "caller-cdbr": (20, "cdbr", "always-call"),
}
COMPARED = (
    ("other-default", "other-nash"),
    ("clone-cdbr", "clone-lbr"),
    ("clone-half-pot", "clone-default"),
)

# Name: hands, and the options of `counterplay play`.
DEALT = {
    "dealt-default": (1000, ""),
    "dealt-nash": (600, "--strategy nash"),
    "dealt-half-pot": (200, "--bets 0.5"),
    "dealt-always-call": (200, "--strategy cdbr --opponent always-call"),
    "dealt-always-raise": (200, "--strategy cdbr --opponent always-raise"),
    "dealt-call-raise": (200, "--strategy cdbr --opponent call-raise"),
    "dealt-random": (200, "--strategy cdbr --opponent random"),
}
CHUNK = 200  # hands with one seed


@cache
def _duel(first: str, second: str, seed: int) -> Duel:
    return Duel.between(*pair(first, second, {}), seed)


def _sample(players: list[str], seed: int, number: int) -> list[float]:
    """Our chips a hand over both seats, by street."""
    return (_duel(*players, seed).sample(number).mbb.mean(axis=0) / 10).tolist()


def all_hands(work: Work, files: dict[str, str | None], scale: float, seed: int) -> None:
    """`files` says where the half-models are, if anywhere."""
    print("| Match | Samples | mbb/hand | Preflop | Flop | Turn | River |")
    results = {}
    for name, (count, *spelled) in ALL_HANDS.items():
        players = [each.format_map(files) for each in spelled]
        if not work.wants(name) or ("None" in players and not work.report_only):
            continue
        sample = partial(_sample, players, seed << 32 | crc32(name.encode()))
        samples = [
            work.result(f"{name}-{seed}-{n}", partial(sample, n))
            for n in range(ceil(scale * count))
        ]
        if len(samples := [each for each in samples if each]) > 1:
            results[name] = mbb = 10 * np.sum(samples, axis=1)
            streets = " | ".join(f"{10 * chips:+,.0f}" for chips in np.mean(samples, axis=0))
            print(f"| {name} | {len(samples)} | {Estimate.of(mbb)} | {streets} |", flush=True)
    for one, other in COMPARED:
        if {one, other} <= results.keys():
            print(f"{one} less {other}: {unpaired_difference(results[one], results[other])}")


def _play(options: str, seed: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "match.jsonl")
        command = f"-m agent play {options} --hands {CHUNK} --seed {seed} --workers 1 --log".split()
        subprocess.run([sys.executable, *command, log], stdout=subprocess.DEVNULL, check=True)
        return [
            line for line in map(json.loads, log.read_text().splitlines()) if "winnings" in line
        ]


def dealt(work: Work, scale: float, seed: int) -> None:
    print("| Match | Hands | Raw | AIVAT | Narrower by | s a hand | p99 s | Fallbacks |")
    for name, (count, options) in DEALT.items():
        hands = []
        for n in range(ceil(scale * count / CHUNK) if work.wants(name) else 0):
            hands += (
                work.result(f"{name}-{seed}-{n}", partial(_play, options, seed * 10_000 + n)) or []
            )
        if hands:
            raw, aivat = (
                Estimate.of([10 * hand[key] for hand in hands]) for key in ("winnings", "aivat")
            )
            decisions = [decision for hand in hands for decision in hand["decisions"]]
            seconds = [decision["seconds"] for decision in decisions]
            print(
                f"| {name} | {len(hands):,} | {raw} | {aivat} "
                f"| {1 - aivat.ci95 / raw.ci95:.0%} "
                f"| {sum(seconds) / len(hands):.2f} | {np.quantile(seconds, 0.99):.2f} "
                f"| {sum(bool(decision.get('fallback')) for decision in decisions)} |",
                flush=True,
            )
