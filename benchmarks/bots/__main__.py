"""The figures of docs/bots.md. Stop it at any time; it resumes.

    python -m benchmarks.bots RIVAL.py:NAME [ROW...] [--scale X] [--report]

The rival is a Python bot with `many`. A ROW is the start of a row's name: cdbr, lbr, abr, slow,
dealt, coin or planted. Results are kept in --work by name alone: empty it if the code changes.
"""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import replace
from functools import cache, partial
from math import ceil, inf
from pathlib import Path

import numpy as np
import psutil

from agent.evaluation.attacks.exploit import Attack
from agent.evaluation.attacks.training import Training
from agent.evaluation.duels.duel import SURVEYING, Duel, win_rate
from agent.evaluation.leaks.ledger import Ledger
from agent.models.bots.bot import Question
from agent.models.bots.pace import Pace
from agent.player.seating import pair
from benchmarks.bots.planted import LEAKS
from benchmarks.strength.work import Work
from hunl.cards import STREETS
from hunl.dealer import GUEST, HOUSE, DealtHand, HandSeed
from hunl.hands import hand_index
from hunl.rules import STANDARD, Table
from plumbing.estimates import Estimate
from plumbing.jobs import executor
from plumbing.progress import unseen
from plumbing.user_code import UserFunction

HERE = Path(__file__).parent
CHEAP = f"{HERE.parents[1] / 'examples' / 'many_bot.py'}:Bot"
CHUNK = 2_000  # dealt hands
GENERATIONS = 40


def cpu_seconds() -> float:
    """Ours and our bots'."""
    own = psutil.Process()
    return sum(own.cpu_times()[:4]) + sum(sum(c.cpu_times()[:2]) for c in own.children(True))


@cache
def attack(bot: str, method: str, seed: int, table: Table = STANDARD) -> Attack:
    """As `counterplay exploit BOT --fast` sets it up."""
    return Attack.between(*pair(method, bot, {"answer_seconds": 600}), seed, table, slow=False)


def trained(bot: str, seed: int, file: Path) -> Attack:
    stand_in = attack(bot, "lbr", seed)
    with executor(1) as pool:
        attacker = Training(file, GENERATIONS).run(pool, stand_in, inf, unseen)
    return replace(stand_in, guide=attacker.guide)


def samples(work: Work, name: str, make, count: int) -> Estimate | None:
    def sample(number: int) -> list[float]:
        began = cpu_seconds()
        return [make().sample(number).mbb.sum() / 2, cpu_seconds() - began]

    done = [work.result(f"{name}-{n}", partial(sample, n)) for n in range(count)]
    if not (done := [each for each in done if each]):
        return None
    mbb, seconds = np.transpose(done)
    print(f"{name}: {win_rate(mbb)} from {len(mbb)} samples, {seconds.sum():.0f} core-seconds")
    return win_rate(mbb)


def slow(rival: str, seed: int) -> dict:
    command = f"-m agent exploit {HERE}/drawn.py:rival --slow --samples 50 --json --workers 1"
    began, environment = cpu_seconds(), os.environ | {"RIVAL": rival}
    out = subprocess.check_output(
        [sys.executable, *command.split(), f"--seed={seed}"], env=environment
    )
    return json.loads(out) | {"core_seconds": cpu_seconds() - began}


function_of = cache(UserFunction)


def dealt(rival: str, seed: int, chunk: int) -> list[float]:
    """At the dealer, with both bots called directly: nothing is shared with `duel`."""

    def move(bot, rng, state):
        hands = np.array([hand_index(state.hole)])
        odds = function_of(bot)(Question(state.betting, state.board, hands, 0).fields(0))
        weights = np.array(list(odds.values()), float)
        return list(odds)[rng.choice(len(odds), p=weights / weights.sum())]

    mbb = []
    for number in range(chunk * CHUNK, (chunk + 1) * CHUNK):
        cards = HandSeed(seed, number)
        movers = partial(move, CHEAP, cards.rng(GUEST)), partial(move, rival, cards.rng(HOUSE))
        hand = DealtHand.of(STANDARD, cards).played_on(movers[:: -1 if cards.guest else 1])
        mbb.append(10 * hand.result(cards.guest).winnings)
    return mbb


def planted(name: str, seed: int, count: int) -> list[list[str]]:
    """The leaks that `exploit --samples COUNT` reports, without its measurement."""
    study, ledger = (
        attack.__wrapped__(f"{HERE}/planted.py:{name}", "cdbr", seed),
        Ledger.of(STANDARD),
    )
    for number in range(count):
        ledger.add(study.survey.sample(study.rng(SURVEYING, number)))
    return [[STREETS[leak.street], leak.what, str(leak.worth)] for leak in ledger.suspects()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rival")
    parser.add_argument("rows", nargs="*", default=[""])
    parser.add_argument("--scale", type=float, default=1, help="times each row's samples")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--work", type=Path, default=Path("runs/bots"))
    parser.add_argument("--report", action="store_true", help="run nothing")
    given = parser.parse_args()
    rival, seed = given.rival, given.seed
    work = Work(given.work / str(seed), tuple(given.rows), given.report)

    def row(name: str, make, count: int) -> None:
        if work.wants(name):
            samples(work, name, cache(make), ceil(given.scale * count))

    row("cdbr", partial(attack, rival, "cdbr", seed), 40)
    row("lbr", partial(attack, rival, "lbr", seed), 24)
    row("abr", partial(trained, rival, seed, work.folder / "abr.safetensors"), 40)
    if work.wants("slow") and (found := work.result("slow", partial(slow, rival, seed))):
        rate = Estimate(found["mbb_per_hand"], found["ci95"])
        cost = f"{found['questions']:,} questions, {found['core_seconds']:.0f} core-seconds"
        print(f"slow: {rate}, {cost}")

    def cheap_duel(slow: bool) -> Duel:
        cheap, other = pair(CHEAP, rival, {})
        return Duel(cheap, other, seed, paces={other: Pace.SLOW} if slow else {})

    row("dealt-duel", partial(cheap_duel, False), 60)
    row("dealt-duel-slow", partial(cheap_duel, True), 60)
    if work.wants("dealt-hands"):
        chunks = (work.result(f"hands-{n}", partial(dealt, rival, seed, n)) for n in range(90))
        if hands := [mbb for chunk in chunks for mbb in chunk or ()]:
            print(f"dealt-hands: {win_rate(hands)} from {len(hands):,} hands")

    for name in ("coin", "mixed"):
        short = Table((1000, 1000))
        row(f"coin-{name}", partial(attack, f"{HERE}/drawn.py:{name}", "cdbr", seed, short), 12)

    for name, (street, words) in {**LEAKS, "sound": ("", "")}.items():
        survey = partial(planted, name, seed, ceil(given.scale * 2))
        if work.wants(f"planted-{name}") and (leaks := work.result(name, survey)) is not None:
            places = [
                n for n, leak in enumerate(leaks, 1) if leak[0] == street and words in leak[1]
            ]
            print(f"planted-{name}: " + (f"reported as leak {places[0]}" if places else "-"))
            for _, what, worth in leaks[:2]:
                print(f"    {worth}: {what}")


if __name__ == "__main__":
    main()
