"""The matches: with all hands at once, and dealt hand by hand through `counterplay play`."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import cache, partial
from math import ceil
from pathlib import Path
from zlib import crc32

import numpy as np
from scipy.stats import t as student

from agent.evaluation.duels.duel import Duel
from agent.evaluation.duels.pace import Pace
from agent.evaluation.duels.players import Player
from agent.player.named import make_strategy
from agent.player.settings import Settings
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from benchmarks.strength.work import Work
from hunl.rules import STANDARD
from valuefn.networks import Networks

CLONE, HALF_A, HALF_B = "slumbot-clone", "half-a", "half-b"
NASH = Settings("nash")
LBR_WITH_SIZES = "lbr-with-sizes"
EARLIER = "earlier-nash"  # with the networks and the iterations of the first release

# Name: samples, our settings and the opponent.
ALL_HANDS = {
    "other-default": (48, Settings(model=HALF_A), HALF_B),
    "other-nash": (10, NASH, HALF_B),
    "wrong-nash": (36, Settings(), "nash"),
    "wrong-caller": (8, Settings(), "always-call"),
    "attacked-nash": (80, NASH, "lbr"),
    "attacked-sizes": (24, NASH, LBR_WITH_SIZES),
    "earlier-nash": (24, NASH, EARLIER),
    "clone-default": (16, Settings(), CLONE),
    "clone-half-pot": (12, Settings(bets=(0.5, 1.0)), CLONE),
    "clone-cdbr": (24, Settings("cdbr"), CLONE),
    "clone-lbr": (40, Settings("lbr"), CLONE),
    "caller-lbr": (
        40,
        Settings("lbr", model="always-call", lbr_streets=("turn", "river")),
        "always-call",
    ),
    "caller-cdbr": (20, Settings("cdbr", model="always-call"), "always-call"),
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


def interval(chips: list[float]) -> tuple[float, float]:
    """The mean and Student's 95% half-width, in mbb."""
    error = np.std(chips, ddof=1) / np.sqrt(len(chips))
    return 10 * np.mean(chips), 10 * student.ppf(0.975, len(chips) - 1) * error


def shown(mean: float, width: float) -> str:
    return f"{mean:+,.0f} ± {width:,.0f}"


@cache
def _duel(settings: Settings, opponent: str) -> Duel:
    first = Player.named(settings.strategy, settings)
    if opponent == LBR_WITH_SIZES:
        second = first.attacker(Settings("lbr", bets=(0.33, 0.5, 1.0, 2.0)))
    elif Path(opponent).is_dir():
        setup = Setup(Networks.load(opponent), tuning=Tuning(iterations=(160, 40, 70, 300)))
        second = Player(EARLIER, make_strategy(NASH, None, setup), pace=Pace.SOLVING)
    else:
        second = first.opponent(opponent, settings)
    return Duel.between(first, second, settings, STANDARD)


def _sample(settings: Settings, opponent: str, number: int) -> list[float]:
    """Our chips a hand over both seats, by street."""
    return (_duel(settings, opponent).sample(number).mbb.mean(axis=0) / 10).tolist()


def all_hands(work: Work, files: dict[str, str | None], scale: float, seed: int) -> None:
    """`files` says where the half-models and the earlier networks are, if anywhere."""
    print("| Match | Samples | mbb/hand | Preflop | Flop | Turn | River |")
    results = {}
    for name, (count, settings, opponent) in ALL_HANDS.items():
        if not work.wants(name) or not (files.get(opponent, opponent) or work.report_only):
            continue
        model = files.get(settings.model) or settings.model
        ours = replace(settings, model=model, seed=seed << 32 | crc32(name.encode()))
        sample = partial(_sample, ours, files.get(opponent, opponent))
        samples = [
            work.result(f"{name}-{seed}-{n}", partial(sample, n))
            for n in range(ceil(scale * count))
        ]
        if len(samples := [each for each in samples if each]) > 1:
            results[name] = interval(np.sum(samples, axis=1))
            streets = " | ".join(f"{10 * chips:+,.0f}" for chips in np.mean(samples, axis=0))
            print(f"| {name} | {len(samples)} | {shown(*results[name])} | {streets} |", flush=True)
    for one, other in COMPARED:
        if {one, other} <= results.keys():
            means, widths = zip(results[one], results[other], strict=True)
            print(f"{one} less {other}: {shown(means[0] - means[1], np.hypot(*widths))}")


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
            raw, aivat = (interval([hand[key] for hand in hands]) for key in ("winnings", "aivat"))
            decisions = [decision for hand in hands for decision in hand["decisions"]]
            seconds = [decision["seconds"] for decision in decisions]
            print(
                f"| {name} | {len(hands):,} | {shown(*raw)} | {shown(*aivat)} "
                f"| {1 - aivat[1] / raw[1]:.0%} "
                f"| {sum(seconds) / len(hands):.2f} | {np.quantile(seconds, 0.99):.2f} "
                f"| {sum(bool(decision.get('fallback')) for decision in decisions)} |",
                flush=True,
            )
