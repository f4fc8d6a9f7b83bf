"""The lines of a match log. Only a finished hand has `winnings`."""

import base64
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, PositiveInt

from agent.player.decision import Decision
from clients.messages import HandMessage, StateMessage
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, Floats
from hunl.rules import Betting
from hunl.state import State

# Format 2 adds decision lines, antes, and folds where checking was free. A line without them is
# written as format 1, which every release can read.
LOG_VERSION = 2
# The reason of a hand that 0.2.0's server logged as abandoned, though it charged the guest for it.
FORFEITED = "the guest asked for a new hand"

_Share = Annotated[float, Field(ge=0, le=1)]
_T = TypeVar("_T")
# A field that is left out of the line, not written as null.
_Optional = Annotated[_T | None, Field(exclude_if=lambda value: value is None)]


def now() -> str:
    """As a log writes a time: ISO 8601, in UTC."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def least_format(betting: Betting) -> int:
    """The first format of a log, and of our CSV, that can hold a hand."""
    is_free_fold = betting.folded and not betting.to_call
    return 2 if betting.table.ante or betting.table.big_blind_ante or is_free_fold else 1


def range_grid(weights: Floats) -> str:
    """Base64 of a byte for each cell of the 13×13 grid: weight per combination, the most at 255."""
    cells = np.bincount(CLASS_OF, weights, CLASS_COUNT) / CLASS_SIZES
    return base64.b64encode(np.rint(255 * cells / cells.max()).astype(np.uint8).tobytes()).decode()


class LogLine(BaseModel):
    counterplay_log: int = 1
    match: str  # ties a line to its match's settings line
    label: _Optional[str] = None  # the user's name for the match, or for its arm
    time: _Optional[str] = None  # when the hand ended


class _StateLine(StateMessage, LogLine):
    @classmethod
    def of(cls, state: State, **more: object) -> Self:
        version = max(least_format(state.betting), cls.model_fields["counterplay_log"].default)
        return super().of(state, counterplay_log=version, **more)


class SettingsLine(LogLine):
    type: Literal["settings"] = "settings"
    started: str  # ISO 8601, UTC
    opponent: str  # a local opponent's name, or the server's address without credentials
    settings: dict[str, Any]
    bot: str | None = None  # the player in our seat, if it was not the agent
    service: str | None = None  # "gtowizard" or "chipzen", by the protocol that was spoken
    server_hands: int | None = None  # how many hands of ours the server had counted before


class DecisionRecord(BaseModel):
    action: str
    move: str
    probabilities: dict[str, float]
    seconds: float
    range: str | None = None  # the opponent's, as `range_grid` writes it
    fallback: str | None = None

    @classmethod
    def of(cls, decision: Decision) -> Self:
        weights = decision.opponent_range
        return cls(
            action=decision.action,
            move=decision.move,
            probabilities={move: round(p, 5) for move, p in decision.probabilities.items()},
            seconds=round(decision.seconds, 5),
            range=None if weights is None else range_grid(weights),
            fallback=decision.fallback,
        )

    def grid(self) -> list[float] | None:
        """The 169 cells, row by row from AA, each from 0 to 1."""
        return [level / 255 for level in base64.b64decode(self.range)] if self.range else None


class TrustRecord(BaseModel):
    """What an adapting agent responded to in one hand."""

    model: str  # the one that fitted the opponent best, or "learned"
    p: _Share  # its weight; at 0 the agent played an equilibrium
    posterior: _Share = 1.0  # how sure the agent was that this model fitted best
    hands: _Optional[int] = None  # how many it had learned from
    reason: _Optional[str] = None  # a code for why p was what it was
    promised: _Optional[float] = None  # the chips that the model expected the hand to win


class DecisionLine(_StateLine):
    """A move that a server was asked for, in a hand whose end it may never hear of."""

    counterplay_log: int = 2
    type: Literal["decision"] = "decision"
    decision: DecisionRecord
    hand_id: str | None = None
    trust: _Optional[TrustRecord] = None


class HandLine(HandMessage, _StateLine):
    type: Literal["hand"] = "hand"
    aivat: float | None = None  # in chips, like `winnings`
    baseline_winnings: float | None = None
    expected_winnings: int | None = None  # what the cards say, where the server paid otherwise
    server_aivat: float | None = None  # GTO Wizard's own AIVAT value, in chips
    hand_id: str | None = None  # the server's name for the hand
    opponent: _Optional[str] = None  # where a match has several
    trust: _Optional[TrustRecord] = None
    decisions: list[DecisionRecord] = []


class AbandonedLine(_StateLine):
    """The last state that we saw of a hand whose result never came."""

    type: Literal["abandoned"] = "abandoned"
    at_stake: int  # the chips that a forfeit costs, with a move that may have arrived
    reason: str
    hand_id: str | None = None
    decisions: list[DecisionRecord] = []


class ResultLine(LogLine):
    """A finished hand whose result we know, but which cannot be replayed. It counts as a hand."""

    type: Literal["result"] = "result"
    winnings: int | FiniteFloat
    big_blind: PositiveInt
    client_pos: Literal[0, 1] | None = None
    reason: str
    server_aivat: float | None = None
    hand_id: str | None = None
    trust: _Optional[TrustRecord] = None
    decisions: list[DecisionRecord] = []


class MissingLine(LogLine):
    """Hands that the server played or counted, and that we never saw to their end."""

    type: Literal["missing"] = "missing"
    hands: PositiveInt
    chips: int | FiniteFloat | None = None  # what they won in all, if the stacks tell
    reason: str
    hand_id: str | None = None  # of the last of them


class EndLine(LogLine):
    """The end of one of the server's matches, which go on until a player has no chips."""

    type: Literal["end"] = "end"
    server_match: str
    opponent: str
    won: bool | None  # None for a draw, a cancelled match, or an end that we did not see
    reason: str


ReportedLine = AbandonedLine | ResultLine | MissingLine | EndLine  # no hand to replay
PlayedLine = HandLine | ReportedLine  # every line that follows a match's settings
