"""Training ABR in generations: the workers play with the latest network, and then it is fitted.

A hand of training follows one line of betting, and searches with all our cards on it. What a search
finds at the start of a street is the target for the end of the street before. The river's search is
exact, so the truth works its way back from there.
"""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.evaluation.attacks.attacker import HANDS_A_STATE, Attacker, Generation, ReplayBuffer
from agent.evaluation.duels.duel import TRAINING, UPDATING, Duel, Limit
from agent.models.base import Model
from agent.strategies.abr.guide import GAIN, Guide, policy_outputs, pot_and_stack
from agent.strategies.abr.search import Search
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.lanes import zeros
from hunl.errors import Failure
from hunl.hands import HAND_COUNT, HANDS, Floats, Ints, live
from hunl.ranges import normalised, uniform
from hunl.rules import Betting, Table
from plumbing.progress import Progress
from valuefn.networks import Networks

JOBS, HANDS_A_SEAT = 12, 4  # in a generation, and in a job

_DECISIONS = 0.3  # the share of searches that leave an example of a decision; these matter less

_PASSES = 8  # how often a state is fitted to in each generation, while there are few
_MOST_STEPS, _STATES, _HANDS = 250, 192, 4  # a step takes this many hands from each of its states
_RATE, _DECAY = 2e-3, 0.05
_POLICY_WEIGHT = 0.1  # the policy only steers the search, while the value decides the move


class Lessons(NamedTuple):
    examples: ReplayBuffer
    expected: float  # chips a hand, as the search before the flop sees it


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
            while limit.done(len(attacker.curve)) < 1:
                attacker = _generation(pool, duel, attacker, limit, progress)
                attacker.write(self.file)
        except KeyboardInterrupt:
            raise Failure(f"stopped while training: --attacker {self.file} goes on") from None
        return attacker


def _generation(
    pool: Executor, duel: Duel, attacker: Attacker, limit: Limit, progress: Progress
) -> Attacker:
    """The attacker after one more. It plays the opponent that the duel's first player expects."""
    (guide, replay, curve), number, began = attacker, len(attacker.curve), time.monotonic()
    hands, seconds = (curve[-1].hands, curve[-1].seconds) if curve else (0, 0.0)
    examples = []
    left = limit.seconds - limit.elapsed
    for lessons in duel.run_for(left, pool, partial(_play, guide, number), range(JOBS)):
        examples.append(lessons.examples)
        hands += 2 * HANDS_A_SEAT
        mbb = round(1000 * lessons.expected / duel.table.big_blind, 1)
        done = limit.done(number + len(examples) / JOBS)
        progress(f"Training: {hands:,} hands, expects {mbb:+,.0f} mbb/hand", done)
    first, replay = not len(replay.gains), replay.extended(examples)
    if len(replay.gains):  # there is nothing to learn about a bot that is always all-in
        guide = guide._replace(stack_share=stack_share(replay)) if first else guide
        guide = fit(guide, replay, duel.rng(UPDATING, number))
    seconds = round(seconds + time.monotonic() - began, 1)
    point = Generation(hands=hands, seconds=seconds, expected_mbb_per_hand=mbb)
    return Attacker(guide, replay, [*curve, point])


def _play(guide: Guide, generation: int, duel: Duel, job: int) -> Lessons:
    assert duel.first.expects
    opponent, rng = duel.model(duel.first.expects), duel.rng(TRAINING, generation, job)
    return Episodes(opponent, guide, duel.networks, rng).play(duel.table, HANDS_A_SEAT)


class Episodes:
    def __init__(
        self, opponent: Model, guide: Guide, networks: Networks, rng: np.random.Generator
    ) -> None:
        self._opponent, self._guide, self._networks, self._rng = opponent, guide, networks, rng

    def play(self, table: Table, count: int) -> Lessons:
        """`count` hands in each seat."""
        examples, expected = [], 0.0
        for us in (0, 1):
            preflop = self._search(us, Betting.start(table), (), uniform())
            expected += float(preflop.deal.expand(preflop.values[0]).mean()) / 2
            examples += [each for _ in range(count) for each in self._follow(us, preflop)]
        return Lessons(ReplayBuffer.empty().extended(examples), expected)

    def _search(self, us: int, root: Betting, board: Cards, reach: Floats) -> Search:
        return Search(self._opponent, self._guide, self._networks.deal(board), us, root, reach)

    def _follow(self, us: int, search: Search) -> Iterator[ReplayBuffer]:
        nodes, street = search.nodes, search.nodes[0].betting.street
        choices = [bool(n.ours and n.children and n.betting.bet_limits) for n in nodes]
        if any(choices) and self._rng.random() < _DECISIONS:
            yield self._decision(search, self._pick(search, np.flatnonzero(choices)))
        ends = np.flatnonzero([node.betting.street > street for node in nodes])
        if not len(ends):
            return
        number = self._pick(search, ends)
        betting, reach = nodes[number].betting, nodes[number].reach
        board = self._next_board(search.deal.board, reach)
        later = self._search(us, betting, board, normalised(reach * live(board)))
        # Checking down is worth the same before the card as on average after it. Leaving it out
        # of both sides takes most of the card's luck out of the target.
        gains = later.deal.expand(later.values[0] - later.checked_down[0])
        yield self._example(search, number, later.deal.hands, gains, zeros(GAIN, HAND_COUNT))
        yield from self._follow(us, later)

    def _pick(self, search: Search, numbers: Ints) -> int:
        """The root flattens the odds, since a line that is never learned is never chosen."""
        odds = np.sqrt(search.visits[numbers].sum(axis=1, dtype=np.float64) + 1)
        return int(self._rng.choice(numbers, p=odds / odds.sum()))

    def _next_board(self, board: Cards, reach: Floats) -> Cards:
        """Dealt around a hand that the opponent may hold."""
        hole = HANDS[self._rng.choice(HAND_COUNT, p=normalised(reach.astype(np.float64)))]
        cards = self._rng.permutation(np.setdiff1d(DECK, [*board, *hole])).tolist()
        return (*board, *cards)[: BOARD_SIZES[BOARD_SIZES.index(len(board)) + 1]]

    def _decision(self, search: Search, number: int) -> ReplayBuffer:
        node, deal = search.nodes[number], search.deal
        visits = deal.expand(search.visits[node.children])
        policies = zeros(GAIN, HAND_COUNT)
        policies[policy_outputs(node.betting)] = visits / np.maximum(visits.sum(axis=0), 1)
        gains = deal.expand(search.values[number] - search.checked_down[number])
        return self._example(search, number, np.flatnonzero(live(deal.board)), gains, policies)

    def _example(
        self, search: Search, number: int, hands: Ints, gains: Floats, policies: Floats
    ) -> ReplayBuffer:
        """For a few of `hands`. The targets are over all 1,326."""
        hands = self._rng.choice(hands, HANDS_A_STATE, replace=False)
        places = search.deal.expand(np.arange(search.deal.width, dtype=np.float32))[hands]
        public, cards, (matchups,) = search.features([number])
        private = np.c_[cards, matchups][places.astype(int)]
        stakes = np.array(pot_and_stack(search.nodes[number].betting), np.float32)
        rows = public[0], private, policies.T[hands], gains[hands], stakes
        return ReplayBuffer(*(row[None] for row in rows))


def stack_share(replay: ReplayBuffer) -> float:
    """For `Guide`: the typical gain in the smaller pots, over the stack that is left."""
    sizes = np.sqrt(np.square(replay.gains, dtype=np.float64).mean(axis=1)) / replay.stakes[:, 1]
    return float(np.quantile(sizes, 0.25))


def fit(guide: Guide, replay: ReplayBuffer, rng: np.random.Generator) -> Guide:
    """One update. The loss is the paper's, with the search's value as the return.

    The optimiser starts afresh, so a guide and its replay are all that a resumed run needs.
    """
    import torch  # workers need none

    torch.set_num_threads(1)  # the workers have the other cores, and sums keep their order
    weights = [torch.tensor(each, requires_grad=True) for each in guide.weights]
    biases = [torch.tensor(each, requires_grad=True) for each in guide.biases]
    optimiser = torch.optim.AdamW(weights + biases, _RATE, weight_decay=_DECAY)
    units = replay.stakes @ np.array([1, guide.stack_share], np.float32)
    steps = min(_PASSES * len(units) // _STATES + 1, _MOST_STEPS)
    for step in range(steps):
        states = rng.integers(len(units), size=_STATES).repeat(_HANDS)
        rows = states, rng.integers(HANDS_A_STATE, size=len(states))
        inputs = np.c_[replay.public[states], replay.private[rows]]
        layer = torch.from_numpy(inputs).float() @ weights[0] + biases[0]
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            layer = layer.relu() @ weight + bias
        errors = layer[:, GAIN] - torch.from_numpy(replay.gains[rows] / units[states])
        likelihood = torch.from_numpy(replay.policies[rows]) * layer[:, :GAIN].log_softmax(1)
        optimiser.zero_grad()
        (errors**2 - _POLICY_WEIGHT * likelihood.sum(1)).mean().backward()
        optimiser.param_groups[0]["lr"] = _RATE * min((step + 1) / 10, 1 - step / steps)
        optimiser.step()
    return guide._replace(
        weights=[each.detach().numpy() for each in weights],
        biases=[each.detach().numpy() for each in biases],
    )
