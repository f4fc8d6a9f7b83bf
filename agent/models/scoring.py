"""What any model expected of the opponent in finished hands, and how well that held."""

from collections.abc import Iterable, Iterator
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from agent.models.base import Model
from agent.models.fitted.holdings import could_hold, opponents_moves, over_holdings
from agent.models.fitted.sizes import BET, KINDS, move_kind
from agent.models.sizes import size_distance
from hunl.cards import STREETS
from hunl.errors import InputError
from hunl.rules import Betting, Move
from hunl.state import Hand
from plumbing.estimates import Z95

KIND_NAMES = ("fold", "call", "bet")
_ALIKE = log(2.2)
_FLOOR = 1e-6  # a move that the model rules out costs this much, not infinity


class Prediction(NamedTuple):
    betting: Betting
    move: Move  # the one that was made
    stand_in: Move | None
    probabilities: dict[Move, float]

    @property
    def kinds(self) -> NDArray[np.float64]:
        """The chances of a fold, a check or call, and a bet or raise of any size."""
        kinds = list(map(move_kind, self.probabilities))
        return np.bincount(kinds, list(self.probabilities.values()), KINDS).astype(np.float64)


def predict(model: Model, hand: Hand) -> Iterator[Prediction]:
    """Each of the opponent's decisions, given its cards, or else the range that it has shown."""
    # What won a showdown was not known when the moves were made.
    held = could_hold(hand, by_result=False)
    logs = np.zeros(len(held))
    for betting, move, board in opponents_moves(hand):
        moves, rows = model.play(betting, board)
        stand_in, rows = _stand_in(betting, move, moves), rows[:, held]
        chances = rows @ over_holdings(logs)[1]
        chances /= chances.sum()
        yield Prediction(betting, move, stand_in, dict(zip(moves, chances.tolist(), strict=True)))
        alike = [each == stand_in if stand_in else each[0] == move[0] for each in moves]
        logs += np.log(rows[alike].sum(axis=0) + _FLOOR)


def _stand_in(betting: Betting, move: Move, moves: tuple[Move, ...]) -> Move | None:
    """The listed move under which this one is scored: a bet's is the nearest, if that is near."""
    if move[0] != "b":
        return move if move in moves else None
    gaps = {each: size_distance(betting, move, each) for each in moves if each[0] == "b"}
    return min((bet for bet in gaps if gaps[bet] < _ALIKE), key=gaps.__getitem__, default=None)


class Loss(BaseModel):
    decisions: int
    log_loss: float | None  # nats a decision

    @classmethod
    def of(cls, chances: NDArray[np.float64]) -> "Loss":
        mean = abs(float(np.log(np.maximum(chances, _FLOOR)).mean())) if len(chances) else None
        return cls(decisions=len(chances), log_loss=mean)


class SizeLoss(BaseModel):
    bets: int
    unlisted: int  # bets unlike any size that the model lists; they are left out of the loss
    log_loss: float | None  # of the size, given that it bet


class Decile(BaseModel):
    """The decisions at which one kind of move was given a chance within one tenth."""

    move: str
    low: float
    decisions: int
    predicted: float
    observed: float
    ci95: float  # how far `observed` would stray by chance, were the model right


class Score(Loss):
    hands: int
    hidden_decisions: int  # scored against the opponent's range, as its cards were not shown
    streets: dict[str, Loss]
    bet_sizes: SizeLoss
    calibration: list[Decile]


def score(model: Model, hands: Iterable[Hand]) -> Score:
    """The log-loss of fold / call / bet, that of bet sizes apart, and calibration."""
    rows, size_losses = [], []
    count = hidden = 0
    for hand in hands:
        count += 1
        for each in predict(model, hand):
            kinds, kind = each.kinds, move_kind(each.move)
            rows.append((*kinds, kind, each.betting.street))
            hidden += hand.opponent_hole is None
            if kind == BET and each.stand_in:
                chance = each.probabilities[each.stand_in] / max(kinds[BET], _FLOOR)
                size_losses.append(-log(max(chance, _FLOOR)))
    if not rows:
        raise InputError("these hands hold no decision of the opponent's")
    table = np.array(rows)
    chances, (made, streets) = table[:, :KINDS], table[:, KINDS:].astype(int).T
    of_made = chances[np.arange(len(made)), made]
    bets = int((made == BET).sum())
    return Score(
        **Loss.of(of_made).model_dump(),
        hands=count,
        hidden_decisions=hidden,
        streets={name: Loss.of(of_made[streets == at]) for at, name in enumerate(STREETS)},
        bet_sizes=SizeLoss(
            bets=bets,
            unlisted=bets - len(size_losses),
            log_loss=float(np.mean(size_losses)) if size_losses else None,
        ),
        calibration=[
            decile
            for kind, name in enumerate(KIND_NAMES)
            for decile in _deciles(name, chances[:, kind], made == kind)
        ],
    )


def _deciles(name: str, chances: NDArray[np.float64], made: NDArray[np.bool_]) -> Iterator[Decile]:
    tenths = np.where((chances > 0) | made, np.minimum(chances * 10, 9).astype(int), -1)
    for tenth in range(10):
        inside = chances[tenths == tenth]
        if len(inside):
            yield Decile(
                move=name,
                low=tenth / 10,
                decisions=len(inside),
                predicted=inside.mean(),
                observed=made[tenths == tenth].mean(),
                ci95=Z95 * np.sqrt(np.abs(inside * (1 - inside)).sum()) / len(inside),
            )
