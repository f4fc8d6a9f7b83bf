"""Judged hands added up: the loss, the costliest decisions, and the habits behind them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from agent.evaluation.leaks.ledger import Leak, Ledger
from agent.evaluation.leaks.survey import (
    LOG_SIZE,
    PLAYED,
    SOUND,
    STRENGTHS,
    SWAPS,
    Example,
    Finding,
)
from agent.evaluation.review.decisions import ERRORS, JudgedMove
from agent.evaluation.summary import SEATS
from agent.histories.entries import Played
from agent.models.fitted.sizes import move_kind
from hunl.cards import STREETS, Cards
from hunl.rules import Betting, Move
from plumbing.estimates import Estimate


class Reviewed(NamedTuple):
    """One decision, in its hand."""

    number: int  # the hand's place in the input, from 1
    played: Played
    betting: Betting
    judged: JudgedMove

    @property
    def board(self) -> Cards:
        return self.played.hand.state.board_on(self.betting.street)

    @property
    def loss_bb(self) -> float:
        return self.judged.loss / self.betting.table.big_blind

    @property
    def error_bb(self) -> float:
        betting = self.betting
        return ERRORS[betting.street] * 2 * max(betting.spent) / betting.table.big_blind

    @property
    def is_mistake(self) -> bool:
        return self.loss_bb > self.error_bb and not self.judged.mixed_in

    @property
    def missed_bb(self) -> float:
        """Against the model: what the best move wins beyond the one made, if that has a value."""
        values, move = self.judged.against_model or {}, self.judged.move
        gain = max(values.values()) - values[move] if move in values else 0
        return gain / self.betting.table.big_blind


class ReviewedHand(NamedTuple):
    number: int
    played: Played
    decisions: list[Reviewed]

    @classmethod
    def of(cls, number: int, played: Played, judged: Sequence[JudgedMove]) -> "ReviewedHand":
        state = played.hand.state
        ours = (before for before, _ in state.betting.history() if before.actor == state.position)
        pairs = zip(ours, judged, strict=True)
        return cls(number, played, [Reviewed(number, played, *pair) for pair in pairs])


class Review:
    """Losses are in mbb/hand, and positive. The streets sum to the whole."""

    def __init__(
        self, hands: Sequence[ReviewedHand], model: str | None = None, notes: Sequence[str] = ()
    ) -> None:
        """`model` names the opponent against whom the moves were valued too."""
        self.hands, self.model, self.notes = hands, model, list(notes)
        self.decisions = [each for hand in hands for each in hand.decisions]
        mbb = np.zeros((len(hands), len(STREETS)))
        for row, hand in zip(mbb, hands, strict=True):
            for each in hand.decisions:
                row[each.betting.street] += 1000 * each.loss_bb
        seats = np.array([hand.played.hand.state.position for hand in hands])
        self.values = mbb.sum(axis=1)
        self.loss = Estimate.of(self.values).rounded(1)
        self.by_street = {
            name: Estimate.of(column).rounded(1)
            for name, column in zip(STREETS, mbb.T, strict=True)
        }
        self.by_seat = {
            SEATS[seat]: Estimate.of(self.values[seats == seat]).rounded(1)
            for seat in np.unique(seats)
        }

    @cached_property
    def mistakes(self) -> list[Reviewed]:
        """The costliest first."""
        found = (each for each in self.decisions if each.is_mistake)
        return sorted(found, key=lambda each: -each.loss_bb)

    @cached_property
    def missed(self) -> list[Reviewed]:
        """Where another move would have won clearly more against the model, the most first."""
        found = (each for each in self.decisions if each.missed_bb > each.error_bb)
        return sorted(found, key=lambda each: -each.missed_bb)

    @cached_property
    def leaks(self) -> list[Leak]:
        ledger = Ledger(big_blind=1)
        for hand in self.hands:
            ledger.add(list(map(_finding, hand.decisions)))
        return ledger.leaks()


def _finding(decision: Reviewed) -> Finding:
    """As `exploit` finds it of a whole range, here of one hand. A sample there is two hands."""
    _, played, betting, judged = decision
    move, strength = judged.move, judged.strength
    chips, bolder = np.zeros((2, len(SWAPS), len(STRENGTHS)))
    moves = np.zeros((2, LOG_SIZE + 1, len(STRENGTHS)))
    for side, mix in ((PLAYED, {move: 1.0}), (SOUND, judged.sound)):
        for each, share in mix.items():
            moves[side, move_kind(each), strength] += share
            moves[side, LOG_SIZE, strength] += share * _log_size(betting, each)
    worst, examples = 0.0, {}
    for other, swap, direction in _swaps(betting, judged):
        lost = judged.sound[other] * (judged.values[other] - judged.values[move])
        chips[swap, strength] += 2 * lost / betting.table.big_blind
        bolder[swap, strength] += direction * judged.sound[other]
        if decision.is_mistake and lost > worst:
            hole, no_grids = played.hand.state.hole, np.zeros(0, np.float32)
            example = Example(betting, decision.board, hole, move, other, (), no_grids)
            worst, examples = lost, {(swap, strength, direction > 0): example}
    return Finding(betting, chips, bolder, moves, examples)


def _swaps(betting: Betting, judged: JudgedMove) -> Iterator[tuple[Move, int, int]]:
    """Each other move of the mix, the swap, and +1 if the move that was made is the bolder."""
    made = move_kind(judged.move), _log_size(betting, judged.move)
    for other in judged.sound:
        if other != judged.move:
            sound = move_kind(other), _log_size(betting, other)
            timid, bold = sorted((made, sound))
            yield other, SWAPS.index((timid[0], bold[0])), 1 if made == bold else -1


def _log_size(betting: Betting, move: Move) -> float:
    return log(betting.pot_share(move)) if move[0] == "b" else 0.0
