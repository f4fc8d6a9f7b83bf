"""Generations of training: the workers play with the latest network, and then it is fitted."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from agent.evaluation.attacks.learning.attacker import Attacker, Generation
from agent.evaluation.attacks.learning.episodes import Episodes, Played
from agent.evaluation.duels.duel import TRAINING, UPDATING, Duel
from agent.evaluation.duels.limit import Limit, Progress
from agent.strategies.abr.guide import Guide
from hunl.errors import Failure

JOBS, HANDS_A_SEAT = 12, 4  # in a generation, and in a job


class Training(NamedTuple):
    file: Path  # where the attacker is saved after each generation; one that is there goes on
    generations: int | None  # in all, with those that the file has had

    def run(self, pool: Executor, duel: Duel, minutes: float, progress: Progress) -> Attacker:
        saved = self.file.exists()
        attacker = Attacker.read(self.file) if saved else Attacker.untrained(duel.rng(UPDATING))
        if self.generations == 0:
            return attacker
        attacker.write(self.file)
        limit = Limit(self.generations, minutes)
        try:
            for attacker in _generations(pool, duel, attacker, limit, progress):  # noqa: B020
                attacker.write(self.file)
        except KeyboardInterrupt:
            raise Failure(f"stopped while training: --attacker {self.file} goes on") from None
        return attacker


def _generations(
    pool: Executor, duel: Duel, attacker: Attacker, limit: Limit, progress: Progress
) -> Iterator[Attacker]:
    """The attacker after each. It plays the opponent that the duel's first player expects."""
    from agent.evaluation.attacks.learning import fitting  # workers need no torch

    guide, replay, curve = attacker
    last = curve[-1] if curve else Generation(hands=0, seconds=0, expected_mbb_per_hand=0)
    while limit.done(number := len(curve)) < 1:
        began, played = time.monotonic(), []
        for each in duel.run(pool, partial(_play, guide, number), limit.in_time(range(JOBS))):
            played.append(each)
            last = Generation(
                hands=last.hands + 2 * HANDS_A_SEAT,
                seconds=last.seconds,
                expected_mbb_per_hand=round(1000 * each.expected / duel.table.big_blind, 1),
            )
            words = f"Training: {last.hands:,} hands, expects {last.expected_mbb_per_hand:+,.0f}"
            progress(f"{words} mbb/hand", limit.done(number + len(played) / JOBS))
        first = not len(replay.gains)
        replay = replay.extended([each.examples for each in played])
        if len(replay.gains):  # there is nothing to learn about a bot that is always all-in
            guide = guide._replace(stack_share=fitting.stack_share(replay)) if first else guide
            guide = fitting.fit(guide, replay, duel.rng(UPDATING, number))
        last.seconds = round(last.seconds + time.monotonic() - began, 1)
        curve = [*curve, last]
        yield Attacker(guide, replay, curve)


def _play(guide: Guide, generation: int, duel: Duel, job: int) -> Played:
    assert duel.first.expects
    opponent, rng = duel.seating.model(duel.first.expects), duel.rng(TRAINING, generation, job)
    return Episodes(opponent, guide, duel.seating.networks, rng).play(duel.table, HANDS_A_SEAT)
